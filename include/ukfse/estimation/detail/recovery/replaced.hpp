#pragma once

// The filter that a recovery replaced. A lasting jump of the state and a passing error of a sensor look alike until
// time has gone by. So that filter keeps running, with gating, and comes back if the measurements do.

#include <cstdint>
#include <optional>

#include "ukfse/estimation/detail/recovery/candidates.hpp"

namespace ukfse::detail::recovery {

template <Estimator Filter>
class Replaced {
  using T = ScalarOf<Filter>;

 public:
  Replaced(const Filter& like, int patience) : filter_(like), patience_(static_cast<T>(patience)) {}

  explicit operator bool() const { return bool{filter_}; }
  const Filter& filter() const { return *filter_; }
  /// How many measurements it had accepted when it was replaced.
  std::uint64_t accepted_count() const { return accepted_count_; }

  /// The odds that it is right, against the filter in use. The longer an error has lasted, the less likely it is to
  /// pass. And two sensors are not taken to share one.
  T odds() const {
    const bool is_plausible = filter_ && !two_sensors_reject_ && age_ < patiences_to_cover * patience_;
    return is_plausible ? patience_ / (patience_ + age_) : 0;
  }

  /// Keeps a filter that has accepted `accepted_count` measurements. It is kept for no longer than it had been right,
  /// so a bad prior is not kept at all. Of two, the one with more time left stays.
  void keep(const Filter& filter, std::uint64_t accepted_count, const Source& source) {
    const T lifetime = smaller(static_cast<T>(accepted_count), patiences_to_undo * patience_);
    if (lifetime <= (filter_ ? lifetime_ - age_ : 0)) return;
    filter_.hold(filter);
    accepted_count_ = accepted_count;
    lifetime_ = lifetime;
    age_ = 0;
    log_odds_ = 0;
    cause_ = source;
    two_sensors_reject_ = false;
  }

  void release() { filter_.release(); }

  template <class Step>
  UKFSE_DETAIL_APART void step(const Step& step) {
    if (filter_ && !step(*filter_)) release();
  }

  /// Gives it a measurement, for which the filter in use had the result `of_filter`. Gives its own result if it should
  /// now come back. fuse(filter, gated) is the update.
  template <class Outcome, class Fuse>
  std::optional<Outcome> weigh(const Filter& filter, const Outcome& of_filter, const Source& source, const Fuse& fuse) {
    Outcome result = fuse(*filter_, true);
    age_ += 1;
    if (!result) {
      log_odds_ = 0;
      if (of_filter && source.sensor != cause_.sensor) two_sensors_reject_ = true;
    } else if (!source.repeats || cause_.repeats) {
      // A value that only repeats may be stuck, so it counts only against evidence that also came from repeats.
      const T log_ratio = result.log_likelihood() - of_filter.log_likelihood();
      log_odds_ = larger(log_odds_ + smaller(log_ratio, T(most_odds_per_measurement)), T(0));
      if (log_odds_ >= decisive_odds) return result;
    }
    if (!was_judged(result) || age_ >= lifetime_ || (result && have_met(filter, *filter_))) release();
    return std::nullopt;
  }

 private:
  Spare<Filter> filter_;
  T patience_;
  std::uint64_t accepted_count_ = 0;
  T lifetime_ = 0;  ///< In measurements.
  T age_ = 0;       ///< In measurements.
  T log_odds_ = 0;  ///< For it, from the measurements that it has accepted in a row.
  Source cause_;    ///< Of the measurement that replaced it.
  bool two_sensors_reject_ = false;
};

}  // namespace ukfse::detail::recovery
