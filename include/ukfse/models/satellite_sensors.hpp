#pragma once

// A satellite's sensors with the flaws of real ones. Like those of attitude.hpp, they suit any state that begins with
// the quaternion.
//
//   filter.update(ukfse::CoarseSunSensor{.sigma = 0.1}, seen, sun, nadir);
//   filter.update(ukfse::HorizonSensor{0.02}, seen, nadir);
//   filter.update(ukfse::MountedTracker{.sigma = {5e-5, 5e-5, 3e-4}, .mount = mount, .delay = 0.4}, reading, rate);
//
// A direction may have any length but zero, and a σ is finite and not negative. The sensors check nothing themselves: a
// filter refuses what is not finite, and `AttitudeEstimator` also a setting that is out of range.

#include <cmath>
#include <concepts>

#include "ukfse/models/attitude.hpp"
#include "ukfse/models/wgs84.hpp"

namespace ukfse {

/// Photodiodes on opposite faces. Their differences give the net flow of light, and the Earth's light pulls that
/// toward the nadir. Its inputs are the directions to the Sun and to the Earth's centre, in the reference frame.
template <std::floating_point Real = double>
struct CoarseSunSensor {
  static constexpr bool vectorised = true;
  static constexpr UnitVector<3> manifold{};
  /// rad. It must cover the clouds, which move the albedo by a third.
  Real sigma;
  /// The share of the sunlight that the Earth sends back, from 0 to 1. The default is the global mean.
  Real albedo = static_cast<Real>(0.3);
  /// m above the ground, and not negative.
  Real height = 500'000;

  /// Where the Sun seems to be, in the reference frame. The Earth is matt, and as bright as the ground below is.
  template <FixedVector Sun, FixedVector Nadir>
  Vector<3, Real> apparent_sun(const Sun& sun, const Nadir& nadir) const {
    constexpr auto earth_radius = static_cast<Real>(wgs84::equatorial_radius);
    const Vector<3, Real> to_sun = sun.template cast<Real>().normalized();
    const Vector<3, Real> down = nadir.template cast<Real>().normalized();
    const Real sine = earth_radius / (earth_radius + height);  // Of the angle from the nadir to the limb.
    const Real daylight = detail::larger(-to_sun.dot(down), Real{0});
    return (to_sun + albedo * sine * sine * daylight * down).normalized();
  }

  template <Scalar T, int N, FixedVector Sun, FixedVector Nadir>
  Vector<3, T> operator()(const Vector<N, T>& x, const Sun& sun, const Nadir& nadir) const {
    return to_body(x.template head<4>(), apparent_sun(sun, nadir));
  }
  template <FixedVector State>
  Real noise(const State& /*x*/) const {
    return sigma * std::abs(sigma);
  }
};

/// Reads the direction to the Earth's centre in the body frame, with a σ in radians. Its input is that direction in the
/// reference frame.
template <std::floating_point Real = double>
struct HorizonSensor : DirectionSensor<Real> {
  constexpr explicit HorizonSensor(Real radians) : DirectionSensor<Real>{radians} {}
};

/// A star tracker that reads the attitude of its own axes, as it was a while ago. Its input is the body's mean rate
/// over that while, in rad/s about the body axes, which `SampleHistory` helps to find. An error of that rate is not
/// counted. So while the gyro's bias is still uncertain, call it from a sensor of your own that takes the rate from the
/// state.
template <std::floating_point Real = double>
struct MountedTracker {
  static constexpr bool vectorised = true;
  static constexpr UnitQuaternion manifold{};
  /// rad about each of its own axes. That about the line of sight is usually five to ten times the others.
  Vector<3, Real> sigma;
  /// The unit quaternion that turns its vectors into the body's axes.
  Vector<4, Real> mount{1, 0, 0, 0};
  /// s from the exposure to the update. It is finite, and negative only in a run backward in time.
  Real delay = 0;
  /// The last three numbers of the state say how it is turned from its mount, in rad about the body axes. One tracker
  /// defines the body axes, so this is for a second. The state must then end with those three.
  bool misaligned = false;

  template <Scalar T, int N, FixedVector Rate>
  Vector<4, T> operator()(const Vector<N, T>& x, const Rate& rate) const {
    static_assert(Rate::SizeAtCompileTime == 3, "ukfse: a rate has three components");
    const auto turning = stack(rate);
    const T back(static_cast<RealOf<T>>(-delay));
    const Vector<3, T> turn{T(turning[0]) * back, T(turning[1]) * back, T(turning[2]) * back};
    const Vector<4, T> then = UnitQuaternion{}.plus(stack(x.template head<4>()), turn);
    return compose(misaligned ? UnitQuaternion{}.plus(then, stack(x.template tail<3>())) : then, mount);
  }
  template <FixedVector State>
  Vector<3, Real> noise(const State& /*x*/) const {
    return sigma.cwiseProduct(sigma.cwiseAbs());
  }
};

template <class Real>
inline constexpr int detail::coordinates_read<CoarseSunSensor<Real>> = 4;
template <class Real>
inline constexpr int detail::coordinates_read<HorizonSensor<Real>> = 4;

}  // namespace ukfse
