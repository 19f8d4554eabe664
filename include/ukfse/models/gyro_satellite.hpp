#pragma once

// A satellite's attitude and gyro bias, driven by the gyro. It needs no inertia and no torques, so it suits real logs.
//
//   const ukfse::GyroSatellite satellite;  // GyroSatellite<float> for a float filter.
//   ukfse::Ukf filter{ukfse::GyroProcess{satellite}, satellite.prior(attitude, 10 * ukfse::degree),
//                     ukfse::Anchored{ukfse::gyro_state}};
//   filter.predict(dt, gyro);  // The mean rate over the step, in rad/s.
//   filter.update(ukfse::VectorSensor{1.5}, magnetometer, field);
//
// The sensors are those of attitude.hpp. To track the magnetometer's offset too, use `offset_prior`,
// `gyro_offset_state` and `OffsetMagnetometer` with the same process.

#include <cmath>
#include <limits>

#include "ukfse/embedding/product.hpp"
#include "ukfse/embedding/reals.hpp"
#include "ukfse/embedding/uncertainty.hpp"
#include "ukfse/filter/constant_states.hpp"
#include "ukfse/filter/detail/binding/state_noise.hpp"
#include "ukfse/models/attitude.hpp"

namespace ukfse {

/// The gyro reads the rate plus the bias, in rad/s.
inline constexpr Product gyro_state{named<"attitude">(UnitQuaternion{}), named<"bias">(Reals<3>{})};
/// The magnetometer reads the field plus the offset, in µT.
inline constexpr Product gyro_offset_state{named<"attitude">(UnitQuaternion{}), named<"bias">(Reals<3>{}),
                                           named<"offset">(Reals<3>{})};

namespace detail {

/// Of a `GyroSatellite`.
bool has_valid_noise(const auto& levels) {
  return levels.gyro_noise >= 0 && levels.spin_noise >= 0 && levels.bias_walk >= 0 && levels.offset_walk >= 0;
}

}  // namespace detail

/// The defaults suit a CubeSat's uncalibrated MEMS sensors. A negative setting gives `Status::bad_process_noise` or
/// `Status::bad_prior`.
template <std::floating_point Real = double>
struct GyroSatellite {
  /// Angle random walk, rad/√s. Larger trusts the gyro less and the other sensors more.
  Real gyro_noise = static_cast<Real>(2.5e-3);
  /// Further angle random walk about the spin axis, as a share of the rate, √s. It stands for the gyro's scale error
  /// and for jitter in the time stamps. Larger follows the other sensors more closely in a fast spin.
  Real spin_noise = static_cast<Real>(0.02);
  /// Random walk of the bias, rad/s per √s. Larger follows a drifting bias sooner and averages less.
  Real bias_walk = static_cast<Real>(3e-5);
  /// Random walk of the magnetometer's offset, µT/√s, with the same effect.
  Real offset_walk = static_cast<Real>(0.01);
  /// Of the starting bias, rad/s. Larger finds a larger bias, and takes longer to settle.
  Real bias_sigma = static_cast<Real>(0.05);
  /// Of the starting offset, µT, with the same effect.
  Real offset_sigma = 3;

  /// A start at a unit quaternion, with no bias. `sigma` is in radians about the body axes: one number, three, or a
  /// `Root` of three rows.
  template <Noise Sigma>
  Gaussian<7, Real> prior(const Vector<4, Real>& attitude, const Sigma& sigma) const {
    return start<7>(attitude, sigma);
  }

  /// As `prior`, for `gyro_offset_state`, with no offset.
  template <Noise Sigma>
  Gaussian<10, Real> offset_prior(const Vector<4, Real>& attitude, const Sigma& sigma) const {
    return start<10>(attitude, sigma);
  }

  /// The rate about the body axes: the gyro's reading less the bias in x.
  template <Scalar T, int N, FixedVector Gyro>
  static Vector<3, T> rate(const Vector<N, T>& x, const Gyro& gyro) {
    static_assert(N == gyro_state.size || N == gyro_offset_state.size,
                  "ukfse: the gyro model's state is gyro_state or gyro_offset_state");
    static_assert(Gyro::SizeAtCompileTime == 3, "ukfse: a gyro reading has three components");
    const auto reading = stack(gyro);
    return {T(reading[0]) - x[4], T(reading[1]) - x[5], T(reading[2]) - x[6]};
  }

  /// The noise of `time` seconds. The bias's walk turns the attitude for `lag` seconds of them, on average.
  template <Scalar T, int N, FixedVector Gyro>
  Root<N, N - 1, T> noise(const Vector<N, T>& x, const Gyro& gyro, RealOf<T> time, RealOf<T> lag) const {
    using std::sqrt;
    using R = RealOf<T>;
    const R scale = detail::has_valid_noise(*this) ? sqrt(time) : std::numeric_limits<R>::quiet_NaN();
    const auto white = static_cast<R>(gyro_noise);
    const auto walk = static_cast<R>(bias_walk);
    const auto turn = walk * lag;

    // The root of across² I + spin spinᵀ is across I + along spin spinᵀ. These three are for one second.
    const R variance = white * white + turn * turn / 3;
    const R across = sqrt(variance);
    const Vector<3, T> spin = rate(x, gyro) * T(static_cast<R>(spin_noise));
    const T along = 1 / (sqrt(variance + spin.squaredNorm()) + (across + (std::numeric_limits<R>::min)()));
    const Matrix<4, 3, T> basis = UnitQuaternion{}.tangent(stack(x.template head<4>() * T(scale)));

    Root<N, N - 1, T> root{Matrix<N, N - 1, T>::Zero()};
    for (int i = 0; i < 4; ++i) {
      const T about_spin = along * (basis(i, 0) * spin[0] + basis(i, 1) * spin[1] + basis(i, 2) * spin[2]);
      for (int j = 0; j < 3; ++j) {
        root.factor(i, j) = across * basis(i, j) + about_spin * spin[j];
        root.factor(i, 3 + j) = -turn * basis(i, j);
      }
    }
    for (int i = 4; i < N; ++i) root.factor(i, i - 1) = T(scale * (i < 7 ? walk : static_cast<R>(offset_walk)));
    return root;
  }

 private:
  template <int N, Noise Sigma>
  Gaussian<N, Real> start(const Vector<4, Real>& attitude, const Sigma& sigma) const {
    Gaussian<N, Real> all{Vector<N, Real>::Zero(), Matrix<N, N, Real>::Zero()};
    const Gaussian<4, Real> turned = tangent_prior(UnitQuaternion{}, attitude, sigma);
    all.mean.template head<4>() = turned.mean;
    all.covariance.template topLeftCorner<4, 4>() = turned.covariance;
    for (int i = 4; i < N; ++i) {
      const Real spread = i < 7 ? bias_sigma : offset_sigma;
      all.covariance(i, i) = spread * std::abs(spread);
    }
    return all;
  }
};

/// One step of any length, exact for a constant rate: q ⊗ exp((gyro - bias) dt). It keeps ‖q‖, so it suits every
/// policy.
template <std::floating_point Real = double>
struct GyroProcess {
  static constexpr bool vectorised = true;
  GyroSatellite<Real> satellite;

  template <Scalar T, int N, FixedVector Gyro>
  Vector<N, T> operator()(const Vector<N, T>& x, RealOf<T> dt, const Gyro& gyro) const {
    const Vector<3, T> turn = satellite.rate(x, gyro) * T(dt);
    return stack(UnitQuaternion{}.plus(stack(x.template head<4>()), turn), x.template tail<N - 4>());
  }
  template <Scalar T, int N, FixedVector Gyro>
  Root<N, N - 1, T> noise(const Vector<N, T>& x, RealOf<T> dt, const Gyro& gyro) const {
    return satellite.noise(x, gyro, dt, dt / 2);
  }
};

/// The same model in continuous time, for `StableEmbedding`: `Rk4{StableEmbedding{GyroDynamics{satellite}, ...}}`.
template <std::floating_point Real = double>
struct GyroDynamics {
  static constexpr bool vectorised = true;
  GyroSatellite<Real> satellite;

  template <Scalar T, int N, FixedVector Gyro>
  Vector<N, T> operator()(const Vector<N, T>& x, const Gyro& gyro) const {
    return stack(quaternion_derivative(x.template head<4>(), satellite.rate(x, gyro)), Vector<N - 4, T>::Zero());
  }
  template <Scalar T, int N, FixedVector Gyro>
  Root<N, N - 1, T> noise(const Vector<N, T>& x, const Gyro& gyro) const {
    return satellite.noise(x, gyro, 1, 0);
  }
};

/// A magnetometer whose offset is part of `gyro_offset_state`. Its input is the field, and sigma is in µT.
template <std::floating_point Real = double>
struct OffsetMagnetometer : VectorSensor<Real> {
  constexpr explicit OffsetMagnetometer(Real microtesla) : VectorSensor<Real>{microtesla} {}

  template <Scalar T, int N, FixedVector Field>
  Vector<3, T> operator()(const Vector<N, T>& x, const Field& field) const {
    static_assert(N == gyro_offset_state.size, "ukfse: OffsetMagnetometer needs gyro_offset_state: use offset_prior()");
    return to_body(x.template head<4>(), field) + gyro_offset_state.part<"offset">(x);
  }
};

template <std::floating_point Real>
GyroProcess(GyroSatellite<Real>) -> GyroProcess<Real>;
template <std::floating_point Real>
GyroDynamics(GyroSatellite<Real>) -> GyroDynamics<Real>;

namespace detail {

template <std::floating_point Real>
inline constexpr ConstantStates constant_states_of<GyroProcess<Real>>{.first = 4, .first_unread = gyro_state.size};
template <std::floating_point Real>
inline constexpr ConstantStates constant_states_of<GyroDynamics<Real>> = constant_states_of<GyroProcess<Real>>;

template <class Manifold>
concept IsGyroState =
    std::same_as<const Manifold, decltype(gyro_state)> || std::same_as<const Manifold, decltype(gyro_offset_state)>;

/// `GyroProcess::noise` in the tangent coordinates of its own manifold. There it needs no square root of a matrix, and
/// does not wait for the predicted attitude.
template <class Process, IsGyroState Manifold, class T, int N, FixedVector Gyro>
  requires std::same_as<Process, GyroProcess<RealOf<T>>>
Sources<T, N - 1, 4> noise_formula(FormulaTag /*tag*/, const Process& process,
                                   std::type_identity<Manifold> /*manifold*/, const Vector<N, T>& x, RealOf<T> dt,
                                   const Gyro& gyro) {
  using Real = RealOf<T>;
  const GyroSatellite<Real>& levels = process.satellite;
  const Real root_dt = root_of(dt);
  const Real walk = levels.bias_walk * root_dt;
  const Real turn = walk * dt / 2;
  const Real white = levels.gyro_noise * levels.gyro_noise * dt + turn * turn / 3;
  const Real drift = levels.offset_walk * levels.offset_walk * dt;
  const Vector<3, T> spin = times(T(levels.spin_noise * root_dt), levels.rate(x, gyro));

  // The sources are the bias's walk about each axis, which also turns the attitude, and the turn about the spin axis.
  Sources<T, N - 1, 4> noise;
  loop(0, 3,
       [&](int j) { noise.columns.set_column(j, [&](int i) { return T(i == j ? -turn : (i == 3 + j ? walk : 0)); }); });
  noise.columns.set_column(3, [&](int i) { return i < 3 ? spin[i] : T(0); });
  for (int i = 0; i < N - 1; ++i) noise.variances[i] = T(i < 3 ? white : (i < 6 ? 0 : drift));
  const Real total = has_valid_noise(levels) ? white + (N > gyro_state.size ? drift : 0) : not_a_number<T>;
  noise.valid = is_finite(squared_norm(spin) + T(total));
  return noise;
}

}  // namespace detail

}  // namespace ukfse
