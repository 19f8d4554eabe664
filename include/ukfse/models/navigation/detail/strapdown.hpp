#pragma once

// The strapdown equations as a process. The public header is models/navigation.hpp.

#include "ukfse/filter/detail/binding/motion.hpp"
#include "ukfse/models/navigation/detail/motion_screen.hpp"

namespace ukfse {

namespace detail {

/// One step of the screened equations, as a process.
template <ModelPart Density>
struct ScreenedStrapdown {
  static constexpr bool vectorised = true;
  Density noise;
  InsignificantMotion motion;

  template <Scalar T, FixedVector Gyro, FixedVector Acc>
  Vector<16, T> operator()(const Vector<16, T>& x, double dt, const Gyro& gyro, const Acc& acc) const {
    return strapdown<T>(x, dt, gyro.template cast<T>(), acc.template cast<T>(), motion);
  }
};

}  // namespace detail

/// The strapdown equations, with gravity, the Earth's rate and the Coriolis force. They are of second order in the
/// step. A filter in double is linearised about only the motion that stands out from the IMU's noise, so its heading
/// grows uncertain at rest and on a straight road.
struct Strapdown {
  static constexpr bool vectorised = true;
  Density<TangentNoise<std::remove_const_t<decltype(navigation_state)>, Vector<15>>> noise;

  explicit Strapdown(const InertialNoise& levels = {})
      : noise{{navigation_state,
               stack(levels.gyro * Vector<3>::Ones(), levels.acc * Vector<3>::Ones(), Vector<3>::Zero(),
                     levels.gyro_walk * Vector<3>::Ones(), levels.acc_walk * Vector<3>::Ones())}},
        screen_(levels) {}

  template <Scalar T, FixedVector Gyro, FixedVector Acc>
  Vector<16, T> operator()(const Vector<16, T>& x, double dt, const Gyro& gyro, const Acc& acc) const {
    return detail::strapdown<T>(x, dt, gyro.template cast<T>(), acc.template cast<T>());
  }

 private:
  friend struct detail::Linearising;

  /// See `detail::chooses_linearisation`.
  template <FixedVector Gyro, FixedVector Acc>
  auto linearised(const Vector<16>& mean, double dt, const Gyro& gyro, const Acc& acc) {
    return detail::ScreenedStrapdown<decltype(noise)>{
        noise, screen_.take(mean, dt, gyro.template cast<double>(), acc.template cast<double>())};
  }

  detail::MotionScreen screen_;
};

template <>
inline constexpr bool detail::chooses_linearisation<Strapdown, double> = true;

/// The two biases. They are not constant in the screened equations, which turn their errors.
template <>
inline constexpr ConstantStates detail::constant_states_of<Strapdown>{.first = 10};

}  // namespace ukfse
