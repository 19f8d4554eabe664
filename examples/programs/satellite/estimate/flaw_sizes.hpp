#pragma once

// The flaws that `estimate` looks for in a log.

#include <array>
#include <cstddef>

#include "satellite/estimate/model.hpp"

namespace satellite {

/// The sizes that are tried for a flaw. They span those of real sensors, in steps that a fit or a state can bridge.
struct Flaw {
  std::size_t place;
  std::array<double, 3> sizes;
  int first_state = 0;  ///< If it has states, its size is their σ.
  int states = 0;
  double most = 0;  ///< If it has none, its size is then fitted with the noise levels, up to this.

  /// A state that ends many σ out stands for some other fault.
  [[nodiscard]] bool is_plausible(double size, const Estimate& end) const {
    constexpr double most_sigmas = 5;
    return (end.mean.segment(first_state, states).array().abs() < most_sigmas * size).all();
  }
};
inline constexpr std::array tried_flaws{
    Flaw{level::offset_sigma, {0.3, 1, 3}, 7, 3},
    Flaw{level::align_sigma, {3e-4, 3e-3, 3e-2}, further_states.alignment_at(), 3},
    Flaw{.place = level::star_delay, .sizes = {0.05, 0.25, 1}, .most = 2},
    Flaw{.place = level::albedo, .sizes = {0.1, 0.3, 0.6}, .most = 1},
    Flaw{level::gyro_scale_sigma, {1e-3, 4e-3, 0.015}, further_states.scale_at(), 9},
    Flaw{level::thermal_sigma, {3e-6, 3e-5, 3e-4}, further_states.slope_at(), 3},
};

}  // namespace satellite
