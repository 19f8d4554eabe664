#pragma once

// A robot on a floor, with wheel odometry and position fixes. docs/your-model.md walks through this file.

#include <cmath>
#include <ukfse/ukfse.hpp>

namespace robot {

using ukfse::named, ukfse::stack, ukfse::Vector;

inline constexpr ukfse::Pose<2> pose;

/// The pose, and the factors that correct the odometry's speed and turn rate.
inline constexpr ukfse::Product state{named<"pose">(pose), named<"scale">(ukfse::Reals<2>{})};

/// dx/dt. The inputs are the odometry: m/s forward and to the left, and rad/s anticlockwise.
struct Drive {
  static constexpr bool vectorised = true;
  double forward_noise = 0.02;    ///< m/√s. Each of the three, when raised, trusts the odometry less.
  double sideways_noise = 0.007;  ///< m/√s.
  double turn_noise = 0.02;       ///< rad/√s.

  template <ukfse::Scalar T>
  Vector<8, T> operator()(const Vector<8, T>& x, const Vector<2>& velocity, double turn_rate) const {
    const Vector<2, T> scale = state.part<"scale">(x);
    const Vector<3, T> twist{scale[1] * turn_rate, scale[0] * velocity[0], scale[0] * velocity[1]};
    return stack(pose.tangent(state.part<"pose">(x)) * twist, 0, 0);
  }

  /// A density.
  auto noise(const Vector<8>& x) const {
    return ukfse::TangentNoise{state, stack(turn_noise, forward_noise, sideways_noise, 0, 0)}(x);
  }
};

/// Reads the position.
struct Fix {
  static constexpr bool vectorised = true;
  double sigma = 0.1;      ///< m, on each axis.
  double gate = 0.999999;  ///< The share of good fixes to accept. This one skips those beyond about 5σ.

  template <ukfse::Scalar T>
  Vector<2, T> operator()(const Vector<8, T>& x) const {
    return pose.position(state.part<"pose">(x));
  }

  double noise(const Vector<8>& /*x*/) const { return sigma * sigma; }
};

/// What is known before the first row.
struct Start {
  double heading = 0;                         ///< rad, anticlockwise from the x axis.
  double heading_sigma = 30 * ukfse::degree;  ///< rad.
  Vector<2> position{0, 0};                   ///< m.
  double position_sigma = 0;                  ///< m.
  double scale_sigma = 0.05;                  ///< Of factors that start at 1. Zero takes the odometry as calibrated.

  ukfse::Gaussian<8> prior() const {
    return ukfse::tangent_prior(state, stack(Eigen::Rotation2Dd{heading}.matrix(), position, 1, 1),
                                stack(heading_sigma, position_sigma, position_sigma, scale_sigma, scale_sigma));
  }
};

inline auto make_filter(const Drive& drive, const Start& start) {
  return ukfse::Ukf{ukfse::Rk4{drive, {.max_step = 0.1}}, start.prior(), ukfse::Anchored{state}};
}

/// The estimate in a user's terms: radians and metres.
struct Estimate {
  double heading, heading_sigma;
  Vector<2> position, position_sigma, scale;
};

inline Estimate read_back(const ukfse::Gaussian<8>& estimate) {
  const Vector<6> place = state.part<"pose">(estimate.mean);
  return {.heading = Eigen::Rotation2Dd{pose.rotation(place)}.angle(),
          .heading_sigma = ukfse::tangent_sigma(state, estimate)[0],
          .position = pose.position(place),
          .position_sigma = pose.position(state.part<"pose">(Vector<8>{estimate.covariance.diagonal().cwiseSqrt()})),
          .scale = state.part<"scale">(estimate.mean)};
}

}  // namespace robot
