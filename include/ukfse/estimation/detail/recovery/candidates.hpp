#pragma once

// The filters that `Guarded` runs in case a rejected measurement was right.
//
// A candidate is a copy of the filter whose covariance was inflated until it could accept such a measurement. Each
// later measurement that the filter rejects scores it: the likelihood under the candidate, against that of an outlier.
// Each one that the filter accepts may contradict it.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <utility>

#include "ukfse/estimation/detail/mixture.hpp"
#include "ukfse/estimation/detail/recovery/inflation.hpp"
#include "ukfse/estimation/detail/recovery/repeat_gate.hpp"
#include "ukfse/estimation/detail/recovery/tuning.hpp"

namespace ukfse::detail::recovery {

/// Whether a filter's mean lies within one σ of another's.
template <Estimator Filter>
UKFSE_DETAIL_APART bool have_met(const Filter& filter, const Filter& other) {
  const auto& belief = FilterAccess::belief(core_of(filter));
  return Mixture{filter.policy(), belief.mean}.squared_distance(belief.root, core_of(other).mean()) < 1;
}

template <Estimator Filter>
struct Candidate {
  using T = ScalarOf<Filter>;

  Spare<Filter> filter;
  T log_odds = 0;        ///< That it explains the rejected measurements, against their being outliers.
  int explained = 1;     ///< How many of those it explains, counting the one that started it.
  int outliers = 0;      ///< How many of those it rejects too.
  int inconclusive = 0;  ///< The measurements in a row that did not tell it from the filter.
  int accepted_streak =
      0;  ///< The measurements that it has accepted since it started. Negative once it has rejected one.
  bool accepted_last = true;  ///< Whether it accepted the latest measurement.
  Inflation inflation = Inflation::observed;

  /// The order in which candidates are kept. An empty place comes last, and a tie goes to the deep inflation.
  T rank() const { return filter ? log_odds : std::numeric_limits<T>::lowest(); }
  /// The order in which they take over. One that disturbs fewer states is preferred.
  T merit() const { return log_odds - (inflation == Inflation::deep ? deep_inflation_cost : 0); }

  void restart(const Filter& from, Inflation how) {
    filter.hold(from);
    log_odds = how == Inflation::deep ? epsilon<T> : 0;
    explained = 1;
    outliers = 0;
    inconclusive = 0;
    accepted_streak = 0;
    inflation = how;
  }

  /// Takes its own result for a measurement that the filter rejected. Gives whether it explains that measurement.
  template <class Outcome>
  bool score(const Outcome& of_candidate, const Outcome& of_filter) {
    const T log_ratio = of_candidate ? of_candidate.log_likelihood() - log_density_as_outlier(of_filter)
                                     : std::numeric_limits<T>::lowest();
    // Even if the candidate is right, half of the measurements may be outliers: add log((ratio + 1) / 2).
    log_odds += larger(log_ratio, T(0)) + std::log((1 + std::exp(-std::abs(log_ratio))) / 2);
    explained += log_ratio > 0 ? 1 : 0;
    outliers += of_candidate ? 0 : 1;
    inconclusive = 0;
    return log_ratio > 0;
  }

 private:
  /// An outlier is modelled as a Gaussian that is just wide enough for the innovation.
  template <class Outcome>
  static T log_density_as_outlier(Outcome result) {
    const auto size = static_cast<T>(result.degrees_of_freedom);
    const T variance_ratio = result.nis / size;
    result.nis = size;
    return result.log_likelihood() - size / 2 * std::log(variance_ratio);
  }
};

template <Estimator Filter>
class Candidates {
  using T = ScalarOf<Filter>;
  using One = Candidate<Filter>;

 public:
  /// A candidate, or none, with its result for a measurement.
  template <class Outcome>
  struct Choice {
    const One* candidate;
    Outcome result;
  };

  Candidates(const Filter& like, const FixedStates& fixed)
      : all_{{{Spare{like}}, {Spare{like}}, {Spare{like}}}}, fixed_(fixed) {}

  bool any() const { return all_[0].filter || all_[1].filter || all_[2].filter; }
  bool holds(const Filter& filter) const {
    return std::ranges::any_of(all_, [&](const One& one) { return one.filter && &*one.filter == &filter; });
  }
  /// Only while there is `any()`.
  const One& best() const { return *std::ranges::max_element(all_, {}, &One::rank); }

  /// Whether enough measurements speak for a candidate. Where outliers are common a run of rejections may be chance, so
  /// the run must also be improbable.
  bool is_convincing(const One& candidate, int patience) const {
    const T outlier_share = std::clamp<T>(1 - 1 / usual_run_, least_outlier_share, most_outlier_share);
    const T surprise = -static_cast<T>(run_) * std::log(outlier_share);
    // One that calls many of the measurements outliers must wait while another may yet explain them all.
    const One* other = unrefuted();
    if (other != nullptr && other->accepted_streak >= candidate.explained / 2 &&
        2 * candidate.outliers > candidate.explained)
      return false;
    return candidate.explained >= patience &&
           candidate.log_odds >= log_odds_per_patience * static_cast<T>(patience - 1) &&
           surprise >= surprise_per_patience * static_cast<T>(patience);
  }

  void clear() {
    run_ = 0;
    for (One& candidate : all_) candidate.filter.release();
  }

  /// A candidate that cannot take a step is dropped.
  template <class Step>
  UKFSE_DETAIL_APART void step(const Step& step) {
    for (One& candidate : all_) {
      if (candidate.filter && !step(*candidate.filter)) candidate.filter.release();
    }
  }

  /// Gives the candidates a measurement that the filter accepted. fuse(filter, gated) is the update.
  template <class Outcome, class Fuse>
  void weigh_accepted(const Filter& filter, const Outcome& of_filter, const Source& source, const Fuse& fuse) {
    bool contradicted = false;
    fuse_all<Outcome>(fuse, [&](One& candidate, const Outcome& result) {
      const T log_ratio = result.log_likelihood() - of_filter.log_likelihood();
      const bool fits_worse = -log_ratio > clear_log_odds;
      if (fits_worse && result.nis > of_filter.nis + clear_nis) {
        contradict(candidate, source.repeats);
        contradicted = true;
      } else if (++candidate.inconclusive > longest_ignored || have_met(filter, *candidate.filter)) {
        candidate.filter.release();
      } else if (fits_worse) {
        candidate.log_odds += log_ratio;  // It is wide enough for anything, and pays for that.
      }
    });
    if (contradicted && run_ > 0 && best().rank() <= clear_log_odds) end_run();
  }

  /// Gives the candidates a measurement that the filter rejected, and starts new ones if none explains it. Gives the
  /// best of those that do.
  template <class Sensor, class Outcome, class Fuse>
  Choice<Outcome> weigh_rejected(const Filter& filter, const Sensor& measurement, const Outcome& of_filter,
                                 const Source& source, const Fuse& fuse) {
    rejected_repeats_ = source.repeats;
    Choice<Outcome> explaining{nullptr, of_filter};
    Choice<Outcome> leader = explaining;
    fuse_all<Outcome>(fuse, [&](One& candidate, const Outcome& result) {
      const bool explains = candidate.score(result, of_filter);
      // One that is so wide that the sensor bends over it learns next to nothing, and may never narrow by itself.
      const bool is_too_wide = result && result.too_nonlinear && result.nis < static_cast<T>(result.degrees_of_freedom);
      if (is_too_wide && !explains) (void)deflate(*candidate.filter, filter);
      if (explains && (!explaining.candidate || candidate.merit() > explaining.candidate->merit())) {
        explaining = {&candidate, result};
      }
      if (!leader.candidate || candidate.log_odds >= leader.candidate->log_odds) leader = {&candidate, result};
    });
    if (run_ < (std::numeric_limits<int>::max)()) ++run_;
    return explaining.candidate ? explaining : start_new(filter, measurement, of_filter, leader, source, fuse);
  }

 private:
  /// Updates each candidate, and calls judge(candidate, result). One whose update fails is dropped.
  template <class Outcome, class Fuse, class Judge>
  void fuse_all(const Fuse& fuse, const Judge& judge) {
    for (One& candidate : all_) {
      if (!candidate.filter) continue;
      const Outcome result = fuse(*candidate.filter, true);
      candidate.accepted_last = bool{result};
      candidate.accepted_streak = result && candidate.accepted_streak >= 0 ? candidate.accepted_streak + 1 : -1;
      if (was_judged(result)) {
        judge(candidate, result);
      } else {
        candidate.filter.release();
      }
    }
  }

  /// One measurement that fits the filter and not the candidate ends the candidate, however slow its sensor is, unless
  /// it may be an outlier that fits by chance. A value that only repeats may be stuck, so it counts only against
  /// evidence that also came from repeats.
  void contradict(One& candidate, bool repeats) const {
    if (repeats) {
      candidate.explained -= rejected_repeats_ ? 1 : 0;
    } else {
      candidate.outliers -= outliers_per_forgiven_contradiction;
    }
    if (candidate.explained < 0 || candidate.outliers < 0) candidate.filter.release();
  }

  /// The run of rejections was one of outliers. A single long one must not pass for the usual.
  void end_run() {
    usual_run_ += (smaller(static_cast<T>(run_), 2 * usual_run_) - usual_run_) / run_memory;
    run_ = 0;
  }

  /// Either the observed states have jumped, or those that drive them are wrong too. Each hypothesis may get a
  /// candidate, in the places of the two weakest. If the leader rejected this measurement too, it did not go far
  /// enough, and the deep candidate builds on it.
  template <class Sensor, class Outcome, class Fuse>
  Choice<Outcome> start_new(const Filter& filter, const Sensor& measurement, const Outcome& of_filter,
                            const Choice<Outcome>& leader, const Source& source, const Fuse& fuse) {
    auto [weakest, middle, strongest] = by_rank();
    if (weakest == unrefuted()) std::swap(weakest, middle);
    const bool has_two_places = !middle->filter || !(middle->log_odds > 0 || middle->accepted_last);
    const bool may_have_jumped = of_filter.nis > drift_nis;
    const bool builds_on_leader = leader.candidate == strongest && !leader.result;
    const bool goes_deep = !may_have_jumped || has_two_places || builds_on_leader;

    Choice<Outcome> started{nullptr, of_filter};
    const auto start = [&](One& place, const Filter& from, const Outcome& rejection, Inflation how) {
      place.restart(from, how);
      if (source.budget) Wrapped::keep_likeliest(*place.filter);
      const bool inflated = inflate(*place.filter, from, filter, fixed_, measurement, rejection, how, seed_);
      // With no gate, what the inflated states do not explain would drag those that cannot jump.
      const Outcome result = inflated ? fuse(*place.filter, fixed_ != FixedStates{}) : rejection;
      if (result) {
        started = {&place, result};
      } else {
        place.filter.release();
      }
    };
    if (builds_on_leader) {
      start(*weakest, *strongest->filter, leader.result, Inflation::deep);
    } else if (goes_deep) {
      start(*weakest, filter, of_filter, Inflation::deep);
    }
    if (may_have_jumped && (has_two_places || !goes_deep)) {
      start(goes_deep ? *middle : *weakest, filter, of_filter, Inflation::observed);
    }
    return started;
  }

  /// The oldest of the candidates that have rejected nothing, or null. A wide one narrows only slowly under a nonlinear
  /// sensor, and scores little until it has. So it is not dropped for a new one.
  const One* unrefuted() const {
    const One& oldest =
        *std::ranges::max_element(all_, {}, [](const One& one) { return one.filter ? one.accepted_streak : 0; });
    return oldest.filter && oldest.accepted_streak > 0 ? &oldest : nullptr;
  }

  /// The weakest first.
  std::array<One*, 3> by_rank() {
    std::array order{all_.data(), all_.data() + 1, all_.data() + 2};
    for (const std::size_t i : {0U, 1U, 0U}) {
      if (order[i + 1]->rank() < order[i]->rank()) std::swap(order[i], order[i + 1]);
    }
    return order;
  }

  std::array<One, 3> all_;
  FixedStates fixed_;
  int run_ = 0;                    ///< The measurements rejected since the candidates were last refuted.
  T usual_run_ = 1;                ///< The recent mean of such runs.
  bool rejected_repeats_ = false;  ///< The last rejected reading was a repeat.
  std::uint32_t seed_ = 1;
};

}  // namespace ukfse::detail::recovery
