#pragma once

// The truth and the readings of the scenario `orbit`: a CubeSat that tumbles freely in a circular polar orbit, in the
// physical conventions. Each run draws its attitude, rate, gyro bias and place in the orbit, so some start in eclipse.

#include <cmath>
#include <cstdint>
#include <optional>
#include <ukfse/dynamics/integrators.hpp>
#include <ukfse/evaluation/random.hpp>
#include <ukfse/models/attitude.hpp>

#include "satellite/scenario/sample.hpp"
#include "satellite/scenario/sky.hpp"

namespace satellite {

struct OrbitSatellite {
  static constexpr double step = 1;                   ///< Seconds between samples.
  static constexpr double period = OrbitSky::period;  ///< s.
  static constexpr std::uint64_t star_spacing = 10;   ///< Samples from one star tracker reading to the next.

  double gyro_noise = 0.01 * degree;   ///< rad/√s.
  double bias_walk = 0.0005 * degree;  ///< rad/s per √s.
  double bias_sigma = 0.5 * degree;    ///< rad/s, at the start.
  double rate_sigma = degree;          ///< rad/s about each axis, at the start.
  double mag_noise = 0.5;              ///< µT.
  double sun_noise = 0.5 * degree;     ///< rad.
  double star_noise = 0.01 * degree;   ///< rad about each axis.
  bool star_tracker = false;
  std::optional<Vector<4>> start_attitude = {};  ///< Drawn from all attitudes alike if absent.
  Vector<3> start_rate = {0, 0, 0};              ///< rad/s: the mean that `rate_sigma` spreads.
};

/// Euler's equations with no torque, for the attitude and rate of a 3U CubeSat.
struct Tumble {
  // The principal moments, in kg m².
  static constexpr double a = 0.036;
  static constexpr double b = 0.034;
  static constexpr double c = 0.007;
  static Vector<3> inertia() { return {a, b, c}; }

  template <ukfse::Scalar T>
  Vector<7, T> operator()(const Vector<7, T>& x) const {
    const Vector<4, T> q = x.template head<4>();
    return ukfse::stack(ukfse::quaternion_derivative(q, x.template tail<3>()), (b - c) / a * x[5] * x[6],
                        (c - a) / b * x[6] * x[4], (a - b) / c * x[4] * x[5]);
  }
};

template <ukfse::Scalar T>
class OrbitRun {
 public:
  OrbitRun(const OrbitSatellite& satellite, const ukfse::Random<T>& random) : satellite_(satellite), random_(random) {
    const Vector<4, T> attitude = random_.normal(Vector<4>::Ones());
    const Vector<3, T> rate = satellite.start_rate.cast<T>() + noise(satellite.rate_sigma);
    state_ = ukfse::stack(satellite.start_attitude ? satellite.start_attitude->cast<T>().eval() : attitude, rate);
    bias_ = noise(satellite.bias_sigma);
    phase_[0] = random_.uniform();
  }

  /// The sample at t = 0, and then each later one.
  Sample<T> next() {
    return next_at(index_ > 0 ? ukfse::Rk4{Tumble{}, {.count = 4}}(state_, OrbitSatellite::step) : state_);
  }

  /// The next sample of a body that is steered to this attitude and rate.
  Sample<T> next_at(const Vector<7, T>& state) {
    constexpr double step = OrbitSatellite::step;
    state_ = state;
    if (index_ > 0) bias_ += noise(satellite_.bias_walk * std::sqrt(step));
    const Vector<4, T> q = ukfse::UnitQuaternion{}.nearest<T>(state_.template head<4>());
    state_.template head<4>() = q;

    Sample<T> sample{.t = static_cast<double>(index_) * step, .truth = q, .gyr = {}, .mag = {}, .field = {}};
    const OrbitSky sky{sample.t};
    sample.sun_model = sky.sun();
    const auto sun = ukfse::UnitVector<3>{}.nearest<T>(ukfse::to_body(q, sky.sun()) + noise(satellite_.sun_noise));
    for (int lane = 0; lane < width<T>; ++lane) {
      const Vector<3> up = sky.zenith(lane_of(phase_, lane)[0]);
      set_lane(sample.field, lane, sky.field(up));
      if (sky.in_eclipse(up)) continue;
      if (!sample.sun) sample.sun = Vector<3, T>::Zero();
      set_lane(*sample.sun, lane, lane_of(sun, lane));
    }
    sample.gyr = state_.template tail<3>() + bias_ + noise(satellite_.gyro_noise / std::sqrt(step));
    sample.mag = ukfse::to_body(q, sample.field) + noise(satellite_.mag_noise);
    if (index_++ % OrbitSatellite::star_spacing == 0) {
      // Drawn even without a star tracker, so that adding one changes no other reading.
      const Vector<3, T> error = noise(satellite_.star_noise);
      if (satellite_.star_tracker) sample.star = ukfse::UnitQuaternion{}.plus(q, error);
    }
    return sample;
  }

  [[nodiscard]] const Vector<7, T>& state() const { return state_; }
  /// The share of an orbit past the ascending node at which it started.
  [[nodiscard]] T phase() const { return phase_[0]; }

 private:
  Vector<3, T> noise(double sigma) { return random_.normal(Vector<3>::Constant(sigma)); }

  OrbitSatellite satellite_;
  ukfse::Random<T> random_;
  Vector<7, T> state_;
  Vector<3, T> bias_;
  Vector<1, T> phase_;
  std::uint64_t index_ = 0;
};

}  // namespace satellite
