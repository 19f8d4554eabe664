#pragma once

// A robot on a floor, with wheel odometry and position fixes. docs/estimators/wheeled-robot.md has its results.

#include <cmath>
#include <ukfse/ukfse.hpp>

#include "wheeled_robot/estimate.hpp"

namespace robot {

using ukfse::named;
using ukfse::stack;

/// The heading as (cos, sin), the position in metres, and the factors that correct the odometry's speed and turn rate.
inline constexpr ukfse::Product state{named<"heading">(ukfse::UnitVector<2>{}), named<"position">(ukfse::Reals<2>{}),
                                      named<"scale">(ukfse::Reals<2>{})};

/// dx/dt. The inputs are the odometry: m/s forward and to the left, and rad/s anticlockwise.
struct Drive {
  static constexpr bool vectorised = true;
  double forward_noise = 0.02;    ///< m/√s. Each of the three, when raised, trusts the odometry less.
  double sideways_noise = 0.007;  ///< m/√s.
  double turn_noise = 0.02;       ///< rad/√s.

  template <ukfse::Scalar T>
  Vector<6, T> operator()(const Vector<6, T>& x, const Vector<2>& velocity, double turn_rate) const {
    const Vector<2, T> forward = state.part<"heading">(x);
    const Vector<2, T> left{-forward[1], forward[0]};
    const Vector<2, T> scale = state.part<"scale">(x);
    return stack(scale[1] * turn_rate * left, scale[0] * (velocity[0] * forward + velocity[1] * left), 0, 0);
  }

  /// A density. Each column is what one independent error adds to dx/dt.
  ukfse::Root<6, 3> noise(const Vector<6>& x) const {
    const Vector<2> forward = state.part<"heading">(x);
    const Vector<2> left{-forward[1], forward[0]};
    ukfse::Root<6, 3> root;
    root.factor.col(0) = stack(turn_noise * left, 0, 0, 0, 0);
    root.factor.col(1) = stack(0, 0, forward_noise * forward, 0, 0);
    root.factor.col(2) = stack(0, 0, sideways_noise * left, 0, 0);
    return root;
  }
};

/// Reads the position.
struct Fix {
  static constexpr bool vectorised = true;
  double sigma = 0.1;      ///< m, on each axis.
  double gate = 0.999999;  ///< The share of good fixes to accept. This one skips those beyond about 5σ.

  template <ukfse::Scalar T>
  Vector<2, T> operator()(const Vector<6, T>& x) const {
    return state.part<"position">(x);
  }

  double noise(const Vector<6>& /*x*/) const { return sigma * sigma; }
};

/// What is known before the first row.
struct Start {
  double heading = 0;                         ///< rad, anticlockwise from the x axis.
  double heading_sigma = 30 * ukfse::degree;  ///< rad.
  Vector<2> position{0, 0};                   ///< m.
  double position_sigma = 0;                  ///< m.
  double scale_sigma = 0.05;                  ///< Of factors that start at 1. Zero takes the odometry as calibrated.

  ukfse::Gaussian<6> prior() const {
    return ukfse::tangent_prior(state, stack(std::cos(heading), std::sin(heading), position, 1, 1),
                                stack(heading_sigma, position_sigma, position_sigma, scale_sigma, scale_sigma));
  }
};

inline auto make_filter(const Drive& drive, const Start& start) {
  return ukfse::Ukf{ukfse::Rk4{drive, {.max_step = 0.1}}, start.prior(), ukfse::Anchored{state}};
}

inline Estimate read_back(const ukfse::Gaussian<6>& estimate) {
  const Vector<2> forward = state.part<"heading">(estimate.mean);
  const Vector<5> sigma = ukfse::tangent_sigma(state, estimate);
  return {.heading = std::atan2(forward[1], forward[0]),
          .heading_sigma = state.tangent_part<"heading">(sigma)[0],
          .position = state.part<"position">(estimate.mean),
          .position_sigma = state.tangent_part<"position">(sigma),
          .scale = state.part<"scale">(estimate.mean)};
}

}  // namespace robot
