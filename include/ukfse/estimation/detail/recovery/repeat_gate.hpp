#pragma once

// Decides which readings of one sensor reach a filter, by what its `RepeatDetector` says.
//
//   fresh    It is fused.
//   copy     It is left out.
//   frozen   It is an outlier, and starts no candidate.
//   steady   It is fused again only once the filter has lost what it knew of that value, or expects another. If the
//            gate then rejects a value that it once accepted, the sensor is frozen.

#include <algorithm>
#include <array>
#include <cstddef>
#include <limits>
#include <optional>
#include <utility>

#include "ukfse/estimation/detail/parts.hpp"
#include "ukfse/estimation/detail/recovery/tuning.hpp"
#include "ukfse/estimation/detail/signal/repeats.hpp"
#include "ukfse/filter/health.hpp"

namespace ukfse::detail::recovery {

/// Where a reading comes from, and what it may do.
struct Source {
  int sensor = 0;           ///< A number for each sensor.
  bool repeats = false;     ///< The reading is the same as that sensor's last.
  bool may_replace = true;  ///< It may make a candidate take over.
  /// The linearisations that all the filters may spend on it together. With a budget, a bank of several filters takes
  /// the textbook update, and a candidate copies only the likeliest of them.
  std::optional<int> budget = {};
};

inline void count(HealthReport& report, Status status) {
  if (status == Status::ok) {
    ++report.accepted;
  } else if (status == Status::outlier) {
    ++report.outliers;
  } else {
    ++report.refused;
  }
}

/// The result of a reading that told the filter nothing.
template <int Size, class T>
UpdateResult<Size, T> unused_reading(Status status, T log_likelihood = 0) {
  UpdateResult<Size, T> result;
  result.status = status;
  result.degrees_of_freedom = 0;
  UpdateAccess::root(result) = identity_block<T, Size>();
  UpdateAccess::add_log_likelihood(result, log_likelihood);
  return result;
}

template <std::floating_point T>
class RepeatGate {
 public:
  template <class Sensor>
  Novelty observe(const Sensor& measurement) {
    constexpr int size = ReadingShape<Sensor>::size;
    const Vector<size, T> values = values_of<T, size>(measurement.reading);
    const auto watched = folded<T>(size, [&](int i) { return measurement.has(i) ? values[i] : 0; });
    const Novelty novelty = detector_.observe(watched);
    if (novelty == Novelty::fresh && is_finite(sum_of(watched))) was_accepted_ = false;
    return novelty;
  }

  const RepeatDetector<watched_numbers, T>& detector() const { return detector_; }

  /// For a reading that is not `fresh`. Gives its result, unless it is to be fused.
  template <Estimator Filter, class Sensor, int Size = ReadingShape<Sensor>::dimension>
  UKFSE_DETAIL_RARE std::optional<UpdateResult<Size, T>> instead_of_update(const Filter& filter,
                                                                           const Sensor& measurement) {
    if (detector_.novelty() == Novelty::frozen) return unused_reading<Size, T>(Status::outlier);
    if (!was_accepted_ && detector_.novelty() == Novelty::steady) return std::nullopt;
    if (detector_.novelty() == Novelty::copy)
      return unused_reading<Size, T>(was_accepted_ ? Status::ok : Status::outlier);

    // These are summed over components of any unit. That will do, since they only decide when to look again.
    const auto& belief = FilterAccess::belief(core_of(filter));
    const auto local = about(filter.policy().chart, belief.mean);
    const auto expected = about(measurement.target(), measurement.at(belief.mean));
    const auto distance_to = [&](const auto& value) {
      return squared_norm(measurement.departure(expected, value, zeros<T, Size>()));
    };
    T variance = 0;
    for (int j = 0; j < decltype(local)::dimension; ++j) {
      variance += distance_to(measurement.at(local.plus(column_of(belief.root, j))));
    }
    least_variance_ = smaller(least_variance_, variance);
    const bool has_forgotten = variance > forgetting_ratio * least_variance_;
    const T miss = distance_to(values_of<T, ReadingShape<Sensor>::size>(measurement.reading));
    if (has_forgotten || miss > drift_nis * innovation_variance_) return std::nullopt;
    // The likelihood of a run must not depend on how often the value was fused.
    return unused_reading<Size, T>(Status::ok, log_likelihood_);
  }

  /// Takes the result of a reading that was given to the filter.
  template <int Size>
  void record(UpdateResult<Size, T>& result, Novelty novelty) {
    if (result.status == Status::outlier && was_accepted_) detector_.contradict();
    if (!result) return;
    was_accepted_ = true;
    least_variance_ = (std::numeric_limits<T>::max)() / forgetting_ratio;
    innovation_variance_ = squared_norm(UpdateAccess::root(result));
    log_likelihood_ = novelty == Novelty::steady ? result.log_likelihood() : 0;
  }

  /// The filter has started again, and knows nothing of the value.
  void forget() { was_accepted_ = false; }

 private:
  RepeatDetector<watched_numbers, T> detector_;
  bool was_accepted_ = false;  ///< The filter has accepted this value. The rest is of the last time that it did.
  T least_variance_ = 0;       ///< Of the expected reading, since then.
  T innovation_variance_ = 0;
  T log_likelihood_ = 0;
};

/// A gate for each of a filter's sensors. A sensor is known by its type, and by how many of that type have been read
/// since the last prediction.
template <std::floating_point T>
class RepeatGates {
 public:
  static constexpr int capacity = 8;

  /// The sensor's number. It is `capacity` if there is no gate left for it.
  template <class Sensor>
  int number_of() {
    // NOLINTNEXTLINE(misc-const-correctness): a linker may merge constants, and its address must be its own.
    static char type = 0;
    return next_of(&type);
  }

  RepeatGate<T>& operator[](int number) { return gates_[static_cast<std::size_t>(number)]; }

  void after_prediction() { read_ = {}; }
  void forget() {
    for (RepeatGate<T>& gate : gates_) gate.forget();
  }

 private:
  int next_of(const void* type) {
    for (std::size_t i = 0; i < capacity; ++i) {
      if (types_[i] == nullptr) types_[i] = type;
      if (types_[i] == type && !std::exchange(read_[i], true)) return static_cast<int>(i);
    }
    return std::ranges::find(types_, type) == types_.end() ? reclaim_for(type) : capacity;
  }

  /// A burst of one type's readings must not leave the others with no gate.
  UKFSE_DETAIL_RARE int reclaim_for(const void* type) {
    for (std::size_t i = capacity; i-- > 0;) {
      if (std::ranges::count(types_, types_[i]) == 1) continue;
      types_[i] = type;
      gates_[i] = {};
      read_[i] = true;
      return static_cast<int>(i);
    }
    return capacity;
  }

  std::array<RepeatGate<T>, capacity> gates_;
  std::array<const void*, capacity> types_{};
  std::array<bool, capacity> read_{};
};

}  // namespace ukfse::detail::recovery
