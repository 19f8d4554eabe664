#pragma once

// What a step reports. A step that fails leaves a `Ukf` exactly as it was.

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
  too_late,
  infeasible,
};

/// The cause, as a phrase for a log.
constexpr const char* describe(Status status) {
  switch (status) {
    case Status::ok:
      return "ok";
    case Status::bad_settings:
      return "a setting of the filter, its policy, its integrator or a part around it is out of range";
    case Status::bad_prior:
      return "the prior is not finite, or has a negative sigma or a covariance that is not symmetric and semidefinite";
    case Status::bad_process_noise:
      return "the process noise is not finite, symmetric and positive semidefinite";
    case Status::bad_sensor_noise:
      return "the sensor noise is not finite, symmetric and positive semidefinite";
    case Status::bad_time_step:
      return "the time step is negative or not finite";
    case Status::step_too_long:
      return "the time step needs too many substeps to be stable, or is longer than a timeline allows";
    case Status::bad_input:
      return "an input is not finite, or a timeline has had no predict to start it";
    case Status::bad_reading:
      return "the reading is not finite, has the wrong size, or is a direction of zero length";
    case Status::non_finite_model:
      return "the model gave a value that is not finite, or the estimate overflowed";
    case Status::singular_innovation:
      return "the innovation covariance is singular: a noiseless reading of something known exactly";
    case Status::outlier:
      return "the reading lies outside the gate";
    case Status::not_converged:
      return "the projection onto the manifold did not converge";
    case Status::too_late:
      return "the sample is older than any that the timeline still holds";
    case Status::infeasible:
      return "the estimate cannot meet the bounds, or the lower one is above the upper";
  }
  return "unknown status";
}

/// The result of a step: true if it was taken. For filters in lanes, `status` is an array with one for each.
template <Scalar T = double>
struct [[nodiscard]] Result {
  std::conditional_t<std::floating_point<T>, Status, std::array<Status, std::size_t{detail::lanes_of<T>}>> status{};

  explicit operator bool() const { return status == decltype(status){}; }
};

}  // namespace ukfse
