#pragma once

// The filters that `Guarded` runs in case a rejected measurement was right. Each is a copy that was widened to explain
// one, and is scored by how much better it predicts the next than chance would.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <utility>

#include "ukfse/estimation/detail/mixture.hpp"
#include "ukfse/estimation/detail/recovery/inflation.hpp"

namespace ukfse::detail {

template <Estimator Filter>
class Rivals {
  using T = ScalarOf<Filter>;

 public:
  struct Rival {
    Spare<Filter> filter;
    T log_odds = 0;        ///< That it explains the rejected measurements, against their being wild.
    int agreed = 1;        ///< How many of those it explains, with the one that started it,
    int missed = 0;        ///< and how many it rejects too.
    bool deep = false;     ///< It doubts the states that the sensor does not see, too.
    bool accepted = true;  ///< The latest.
    int ignored = 0;       ///< Measurements in a row that did not tell it from the filter.
  };

  explicit Rivals(const Filter& like) : all_{{{Spare{like}}, {Spare{like}}, {Spare{like}}}} {}

  bool any() const { return all_[0].filter || all_[1].filter || all_[2].filter; }
  /// Only while there is `any()`.
  const Rival& best() const { return *std::ranges::max_element(all_, {}, rank); }
  /// Whether enough measurements speak for a rival. Where many are wild, a run of rejections may be chance, so it must
  /// also be as unlikely as `patience` in a row are when one in seven is wild.
  bool is_convincing(const Rival& rival, int patience) const {
    const T surprise = -std::log(std::clamp(1 - 1 / usual_run_, T(0.1), T(0.6)));
    return rival.agreed >= patience && 2 * rival.log_odds >= static_cast<T>(patience - 1) &&
           static_cast<T>(run_) * surprise >= static_cast<T>(2 * patience);
  }
  void clear() {
    run_ = 0;
    for (Rival& rival : all_) rival.filter.release();
  }

  /// A rival that cannot take a step is dropped.
  template <class Step>
  UKFSE_DETAIL_APART void step(const Step& step) {
    for (Rival& rival : all_) {
      if (rival.filter && !step(*rival.filter)) rival.filter.release();
    }
  }

  /// Gives the rivals a measurement, for which `filter` had the result `own`. fuse(rival, gated) takes it. Gives the
  /// best of the rivals that explain it where the filter does not, with its result.
  template <class Sensor, class Outcome, class Fuse>
  std::pair<const Rival*, Outcome> weigh(const Filter& filter, const Sensor& measurement, const Outcome& own,
                                         const Fuse& fuse) {
    const T value = sum_of(values_of<T, ReadingShape<Sensor>::size>(measurement.reading));
    if (!own) rejected_repeats_ = std::exchange(last_rejected_, value) == value;
    const bool repeats = value == last_contradiction_;
    std::pair<const Rival*, Outcome> explained{nullptr, own};
    std::pair<const Rival*, Outcome> missed = explained;
    bool contradicted = false;
    for (Rival& rival : all_) {
      if (!rival.filter) continue;
      const Outcome result = fuse(*rival.filter, true);
      rival.accepted = bool{result};
      if (!was_judged(result)) rival.filter.release();
      if (!rival.filter) continue;
      if (!own) {
        const bool explains = score(rival, result ? result.log_likelihood() - log_density_if_wild(own) : -T(1000));
        if (explains && (!explained.first || merit(rival) > merit(*explained.first))) explained = {&rival, result};
        if (!missed.first || rival.log_odds >= missed.first->log_odds) missed = {&rival, result};
      } else if (result.nis > own.nis + clear_nis && own.log_likelihood() - result.log_likelihood() > clear_log_odds) {
        contradict(rival, repeats);
        last_contradiction_ = value;
        contradicted = true;
      } else if (++rival.ignored > longest_ignored || have_met(filter, *rival.filter)) {
        rival.filter.release();
      } else if (own.log_likelihood() - result.log_likelihood() > clear_log_odds) {
        rival.log_odds += result.log_likelihood() - own.log_likelihood();  // One that is wide enough for anything pays.
      }
    }
    if (!own) run_ = smaller(run_ + 1, longest_ignored * longest_ignored);
    if (own && run_ > 0 && rank(best()) <= clear_log_odds && contradicted)
      usual_run_ += (smaller(static_cast<T>(std::exchange(run_, 0)), 2 * usual_run_) - usual_run_) / 16;
    if (own || explained.first != nullptr) return explained;

    // Nothing explains it. Either the states that the sensor sees have jumped, or those that drive them are wrong too,
    // and the best rival did not go far enough. A filter that has only just left its gate has drifted, and not jumped.
    const auto start = [&](Rival& rival, const Filter& from, const Outcome& miss, bool deeply) {
      rival.filter.hold(from);
      rival.log_odds = deeply ? epsilon<T> : 0;
      rival.missed = rival.ignored = 0;
      rival.agreed = 1;
      rival.deep = deeply;
      const auto seen = explaining_variances(from, measurement, miss);
      auto added = spread_over(from, seen, filter, false);
      if (deeply && !(&from == &filter && turn_toward(*rival.filter, measurement, miss, added, seed_)))
        added = spread_over(from, seen, filter, true);
      const Outcome result =
          (*rival.filter).widen(along_tangent(filter.policy(), added)) ? fuse(*rival.filter, false) : miss;
      result ? void(explained = {&rival, result}) : rival.filter.release();
    };
    std::array order{all_.data(), all_.data() + 1, all_.data() + 2};
    for (const std::size_t i : {0U, 1U, 0U}) {
      if (rank(*order[i + 1]) < rank(*order[i])) std::swap(order[i], order[i + 1]);
    }
    const bool one_place = order[1]->filter && (order[1]->log_odds > 0 || order[1]->accepted);
    const bool jumped = own.nis > drift_nis;
    const bool builds_on = missed.first == order[2] && !missed.second;
    const bool deeply = !jumped || !one_place || builds_on;
    if (deeply) start(*order[0], builds_on ? *order[2]->filter : filter, builds_on ? missed.second : own, true);
    if (jumped && !(deeply && one_place)) start(*order[deeply ? 1 : 0], filter, own, false);
    return explained;
  }

 private:
  static constexpr T clear_log_odds = 2;
  static constexpr T clear_nis = 6;
  static constexpr T drift_nis = 50;
  static constexpr int longest_ignored = 1000;

  /// A rival that disturbs fewer states is preferred.
  static T merit(const Rival& rival) { return rival.log_odds - (rival.deep ? 5 : 0); }
  static T rank(const Rival& rival) { return rival.filter ? rival.log_odds : std::numeric_limits<T>::lowest(); }

  /// That of a Gaussian which is just wide enough for the innovation.
  template <class Outcome>
  static T log_density_if_wild(Outcome result) {
    const auto size = static_cast<T>(result.degrees_of_freedom);
    const auto scale = std::exchange(result.nis, size) / size;
    return result.log_likelihood() - size / 2 * std::log(scale);
  }

  /// Even if the rival is right, half of the measurements may be wild. Gives whether it explains this one.
  static bool score(Rival& rival, T log_ratio) {
    rival.log_odds += larger(log_ratio, T(0)) + std::log((1 + std::exp(-std::abs(log_ratio))) / 2);
    rival.agreed += log_ratio > 0 ? 1 : 0;
    rival.missed += rival.accepted ? 0 : 1;
    rival.ignored = 0;
    return log_ratio > 0;
  }

  /// One measurement that fits the filter and not the rival ends the rival, however slow its sensor is. But among
  /// several wild ones, one may fit by chance. And a value that only repeats may be stuck, so it outvotes only its
  /// like.
  void contradict(Rival& rival, bool repeats) const {
    constexpr int wild_for_each_excuse = 2;
    if (repeats) {
      rival.agreed -= rejected_repeats_ ? 1 : 0;
    } else {
      rival.missed -= wild_for_each_excuse;
    }
    if (rival.agreed < 0 || rival.missed < 0) rival.filter.release();
  }

  UKFSE_DETAIL_APART static bool have_met(const Filter& filter, const Filter& rival) {
    const auto& belief = FilterAccess::belief(core_of(filter));
    return Mixture{filter.policy(), belief.mean}.squared_distance(belief.root, core_of(rival).mean()) < 1;
  }

  std::array<Rival, 3> all_;
  T last_rejected_ = not_a_number<T>;
  T last_contradiction_ = not_a_number<T>;  ///< The sums of their numbers.
  int run_ = 0;                             ///< Measurements rejected since the rivals were last refuted,
  T usual_run_ = 1;                         ///< and the recent mean of that.
  bool rejected_repeats_ = false;
  std::uint32_t seed_ = 1;
};

}  // namespace ukfse::detail
