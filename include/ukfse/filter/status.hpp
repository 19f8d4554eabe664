#pragma once

// What a step reports. A step that fails leaves the filter exactly as it was.

#include <array>
#include <cstddef>
#include <cstdint>

#include "ukfse/filter/types.hpp"

namespace ukfse {

enum class Status : std::uint8_t {
  ok,
  bad_settings,
  bad_prior,
  bad_process_noise,
  bad_sensor_noise,
  bad_time_step,
  step_too_long,
  bad_input,
  bad_reading,
  non_finite_model,
  singular_innovation,
  outlier,
  not_converged,
};

/// The cause, as a phrase for a log.
constexpr const char* describe(Status status) {
  switch (status) {
    case Status::ok:
      return "ok";
    case Status::bad_settings:
      return "a setting of the filter, its policy or its integrator is out of range";
    case Status::bad_prior:
      return "the prior is not finite, or has a negative sigma or a covariance that is not symmetric and semidefinite";
    case Status::bad_process_noise:
      return "the process noise is not finite, symmetric and positive semidefinite";
    case Status::bad_sensor_noise:
      return "the sensor noise is not finite, symmetric and positive semidefinite";
    case Status::bad_time_step:
      return "the time step is negative or not finite";
    case Status::step_too_long:
      return "the time step needs too many substeps to be stable";
    case Status::bad_input:
      return "an input is not finite";
    case Status::bad_reading:
      return "the reading is not finite, or is a direction of zero length";
    case Status::non_finite_model:
      return "the model gave a value that is not finite, or the estimate overflowed";
    case Status::singular_innovation:
      return "the innovation covariance is singular: a noiseless reading of something known exactly";
    case Status::outlier:
      return "the reading lies outside the gate";
    case Status::not_converged:
      return "the projection onto the manifold did not converge";
  }
  return "unknown status";
}

/// The result of a step: true if it was taken. For filters in lanes, `status` is an array with one for each.
template <Scalar T = double>
struct [[nodiscard]] Result {
  std::conditional_t<std::floating_point<T>, Status, std::array<Status, std::size_t{detail::lanes_of<T>}>> status{};

  explicit operator bool() const { return status == decltype(status){}; }
};

namespace detail {

/// Records the first check that each lane of a step fails.
template <Scalar T>
class Verdict {
 public:
  explicit Verdict(Result<T>& result) : result_(result) {
    if constexpr (std::floating_point<T>) {
      alive_ = result.status == Status::ok;
    } else if (!result) {
      alive_ = T::generate([&](int i) { return RealOf<T>(status(i) == Status::ok); }) > T(0);
    }
  }

  /// Whether any lane is still worth going on with.
  UKFSE_DETAIL_INLINE bool require(const ConditionOf<T>& holds, Status otherwise) {
    if (all(holds)) [[likely]] {
      return true;
    }
    for (int i = 0; i < lanes_of<T>; ++i) {
      if (lane(alive_, i) && !lane(holds, i)) status(i) = otherwise;
    }
    alive_ = alive_ && holds;
    return any(alive_);
  }

  /// Fails every lane unless `found` is ok.
  UKFSE_DETAIL_INLINE bool require(Status found) { return found == Status::ok || require(!always<T>(), found); }

  const ConditionOf<T>& alive() const { return alive_; }
  bool any_alive() const { return any(alive_); }

 private:
  Status& status([[maybe_unused]] int index) {
    if constexpr (std::floating_point<T>) {
      return result_.status;
    } else {
      return result_.status[static_cast<std::size_t>(index)];
    }
  }

  Result<T>& result_;
  ConditionOf<T> alive_ = always<T>();
};

/// `before`, with every lane that is ok in `after` made ok.
template <Scalar T>
Result<T> revived(Result<T> before, const Result<T>& after) {
  if constexpr (std::floating_point<T>) {
    if (after) before = after;
  } else {
    for (std::size_t i = 0; i < before.status.size(); ++i) {
      if (after.status[i] == Status::ok) before.status[i] = Status::ok;
    }
  }
  return before;
}

/// Whether every number and matrix among these is finite. Other arguments are judged by what the model makes of them.
template <Scalar T, class... Values>
UKFSE_DETAIL_INLINE inline ConditionOf<T> all_finite(const Values&... values) {
  ConditionOf<T> finite = always<T>();
  [[maybe_unused]] const auto check = [&]<class V>(const V& value) UKFSE_DETAIL_INLINE {
    if constexpr (Numbers<V>) {
      using Entry = EntryOf<V>;
      if constexpr (Scalar<Entry>) {
        const auto holds = is_finite(sum_of(to_vector<Entry>(value)));
        if constexpr (std::same_as<Entry, T>) {
          finite = finite && holds;
        } else if (!all(holds)) {
          finite = !always<T>();
        }
      }
    }
  };
  (check(values), ...);
  return finite;
}

}  // namespace detail
}  // namespace ukfse
