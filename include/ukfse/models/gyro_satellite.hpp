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

#include "ukfse/embedding/product.hpp"
#include "ukfse/embedding/reals.hpp"
#include "ukfse/embedding/uncertainty.hpp"
#include "ukfse/models/attitude.hpp"

namespace ukfse {

/// The gyro reads the rate plus the bias, in rad/s.
inline constexpr Product gyro_state{named<"attitude">(UnitQuaternion{}), named<"bias">(Reals<3>{})};
/// The magnetometer reads the field plus the offset, in µT.
inline constexpr Product gyro_offset_state{named<"attitude">(UnitQuaternion{}), named<"bias">(Reals<3>{}),
                                           named<"offset">(Reals<3>{})};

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

 private:
  template <int N, Noise Sigma>
  Gaussian<N, Real> start(const Vector<4, Real>& attitude, const Sigma& sigma) const {
    Gaussian<N, Real> all{detail::zeros<Real, N>(), detail::zeros<Real, N, N>()};
    const Gaussian<4, Real> turned = tangent_prior(UnitQuaternion{}, attitude, sigma);
    detail::place(all.mean, 0, 0, turned.mean);
    detail::place(all.covariance, 0, 0, turned.covariance);
    for (int i = 4; i < N; ++i) {
      const Real spread = i < 7 ? bias_sigma : offset_sigma;
      all.covariance(i, i) = spread * std::abs(spread);
    }
    return all;
  }
};

namespace detail {

template <class T, int N, FixedVector Gyro>
UKFSE_DETAIL_INLINE inline Vector<3, T> unbiased(const Vector<N, T>& x, const Gyro& gyro) {
  static_assert(N == gyro_state.size || N == gyro_offset_state.size,
                "ukfse: the gyro model's state is gyro_state or gyro_offset_state");
  static_assert(size_of<Gyro> == 3, "ukfse: a gyro reading has three components");
  return minus(Flat{}, to_vector<T>(gyro), slice<3>(x, 4));
}

/// The noise of `time` seconds. The bias's walk turns the attitude for `lag` seconds of them, on average.
template <class Setting, class T, int N>
UKFSE_DETAIL_INLINE inline Root<N, N - 1, T> gyro_root(const GyroSatellite<Setting>& satellite, const Vector<N, T>& x,
                                                       const Vector<3, T>& rate, RealOf<T> time, RealOf<T> lag) {
  using Real = RealOf<T>;
  const bool valid = min(min(satellite.gyro_noise, satellite.spin_noise),  //
                         min(satellite.bias_walk, satellite.offset_walk)) >= 0;
  const Real scale = valid ? sqrt(time) : not_a_number<T>;
  const Real white = scale * static_cast<Real>(satellite.gyro_noise);
  const Real walk = scale * static_cast<Real>(satellite.bias_walk), turn = walk * lag;

  // The root of across² I + spin spinᵀ is across I + along spin spinᵀ.
  const Real across = sqrt(white * white + turn * turn / 3);
  const Vector<3, T> spin = times(T(scale * static_cast<Real>(satellite.spin_noise)), rate);
  const T along = 1 / (sqrt(across * across + dot(spin, spin)) + (across + tiny<T>));
  const Matrix<4, 3, T> basis = UnitQuaternion{}.tangent(slice<4>(x));
  const Vector<4, T> about_spin = times(along, product(basis, spin));

  Root<N, N - 1, T> root{zeros<T, N, N - 1>()};
  for (int j = 0; j < 3; ++j) {
    for (int i = 0; i < 4; ++i) {
      root.factor(i, j) = across * basis(i, j) + about_spin[i] * spin[j];
      root.factor(i, 3 + j) = -turn * basis(i, j);
    }
    root.factor(4 + j, 3 + j) = T(walk);
    if constexpr (N > 7) root.factor(7 + j, 6 + j) = T(scale * static_cast<Real>(satellite.offset_walk));
  }
  return root;
}

}  // namespace detail

/// One step of any length, exact for a constant rate: q ⊗ exp((gyro - bias) dt). It keeps ‖q‖, so it suits every
/// policy.
template <std::floating_point Real = double>
struct GyroProcess {
  static constexpr bool vectorised = true;
  GyroSatellite<Real> satellite;

  template <Scalar T, int N, FixedVector Gyro>
  Vector<N, T> operator()(const Vector<N, T>& x, detail::RealOf<T> dt, const Gyro& gyro) const {
    return stack(UnitQuaternion{}.plus(detail::slice<4>(x), detail::times(T(dt), detail::unbiased(x, gyro))),
                 detail::slice<N - 4>(x, 4));
  }
  template <Scalar T, int N, FixedVector Gyro>
  Root<N, N - 1, T> noise(const Vector<N, T>& x, detail::RealOf<T> dt, const Gyro& gyro) const {
    return detail::gyro_root(satellite, x, detail::unbiased(x, gyro), dt, dt / 2);
  }
};

/// The same model in continuous time, for `StableEmbedding`: `Rk4{StableEmbedding{GyroDynamics{satellite}, ...}}`.
template <std::floating_point Real = double>
struct GyroDynamics {
  static constexpr bool vectorised = true;
  GyroSatellite<Real> satellite;

  template <Scalar T, int N, FixedVector Gyro>
  Vector<N, T> operator()(const Vector<N, T>& x, const Gyro& gyro) const {
    return stack(quaternion_derivative(detail::slice<4>(x), detail::unbiased(x, gyro)), detail::zeros<T, N - 4>());
  }
  template <Scalar T, int N, FixedVector Gyro>
  Root<N, N - 1, T> noise(const Vector<N, T>& x, const Gyro& gyro) const {
    return detail::gyro_root(satellite, x, detail::unbiased(x, gyro), 1, 0);
  }
};

/// A magnetometer whose offset is part of `gyro_offset_state`. Its input is the field, and sigma is in µT.
template <std::floating_point Real = double>
struct OffsetMagnetometer : VectorSensor<Real> {
  constexpr explicit OffsetMagnetometer(Real microtesla) : VectorSensor<Real>{microtesla} {}

  template <Scalar T, int N, FixedVector Field>
  Vector<3, T> operator()(const Vector<N, T>& x, const Field& field) const {
    static_assert(N == gyro_offset_state.size, "ukfse: OffsetMagnetometer needs gyro_offset_state: use offset_prior()");
    return detail::plus(detail::Flat{}, to_body(detail::slice<4>(x), field), detail::slice<3>(x, 7));
  }
};

template <std::floating_point Real>
GyroProcess(GyroSatellite<Real>) -> GyroProcess<Real>;
template <std::floating_point Real>
GyroDynamics(GyroSatellite<Real>) -> GyroDynamics<Real>;

}  // namespace ukfse
