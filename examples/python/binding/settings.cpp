// Every setting, by its C++ name. A new one needs one `def_rw` here: the keywords, the checks and the stubs follow.

#include <algorithm>
#include <ukfse/models/imu/settings.hpp>
#include <ukfse/models/navigator/smoother.hpp>

#include "module.hpp"
#include "satellite.hpp"

namespace binding {
namespace {

void bind_imu_settings(nb::module_& module) {
  using S = uk::ImuSettings;
  record<S>(module, "ImuSettings",
            "The keywords of estimate_imu and ImuEstimator, with their defaults. Each but the ranges is a σ for one "
            "axis, from 1e-9 to 1e6.")
      .def(nb::init())
      .def("valid", &S::valid, "Whether every setting is in range.")
      .def_rw("gyro_noise", &S::gyro_noise, "rad/√s. Angle random walk.")
      .def_rw("gyro_bias", &S::gyro_bias, "rad/s. The usual gyro bias at the start.")
      .def_rw("gyro_bias_drift", &S::gyro_bias_drift, "rad/s/√s. Random walk of the bias.")
      .def_rw("gyro_scale_error", &S::gyro_scale_error, "A fraction of the rate. Error of the gyro's scale factors.")
      .def_rw("accelerometer_bias", &S::accelerometer_bias, "m/s². Accelerometer bias at the start.")
      .def_rw("motion_range", &S::motion_range, "m. How far the sensor strays from whatever carries it.")
      .def_rw("magnetometer_noise", &S::magnetometer_noise, "µT. Error of one magnetometer sample.")
      .def_rw("magnetometer_offset", &S::magnetometer_offset, "µT. Hard-iron offset at the start.")
      .def_rw("field_variation", &S::field_variation, "µT. Eastward error of the local field.")
      .def_rw("timing_error", &S::timing_error, "s. Error of the samples' times.")
      .def_rw("gyro_range", &S::gyro_range, "rad/s. The most that an axis can read. None finds it from the samples.")
      .def_rw("accelerometer_range", &S::accelerometer_range, "m/s². The most that an axis can read, or None.");
}

void bind_guarded_settings(nb::module_& module) {
  using S = uk::GuardedSettings;
  using Flags = Eigen::Matrix<bool, Eigen::Dynamic, 1>;
  const auto get_flags = [](const S& settings) {
    const auto last = std::find(settings.cannot_jump.rbegin(), settings.cannot_jump.rend(), true);
    return std::vector<bool>(settings.cannot_jump.begin(), last.base());
  };
  const auto set_flags = [](S& settings, const Flags& flags) {
    if (flags.size() > std::ssize(settings.cannot_jump)) throw nb::value_error("there are too many flags");
    settings.cannot_jump = {};
    std::copy(flags.begin(), flags.end(), settings.cannot_jump.begin());
  };
  record<S>(module, "GuardedSettings", "The keys of the setting `guard`.")
      .def_rw("patience", &S::patience, "At least 1. So many rejected measurements that agree mean that it is lost.")
      .def_rw("jump_ratio", &S::jump_ratio, "Above 1. The gyro jumps if it changes by so many times its usual change.")
      .def_prop_rw("cannot_jump", get_flags, set_flags, "For each coordinate of the state: no recovery inflates it.");
}

void bind_attitude_settings(nb::module_& module) {
  using S = uk::AttitudeSettings;
  const auto valid = [](const S& settings) { return static_cast<bool>(Satellite{settings}.ready()); };
  // Here a σ above zero is what asks for a further state, so these defaults are not those of C++.
  const auto init = [](S* self) { new (self) S{.thermal_sigma = 0, .gyro_scale_sigma = 0, .alignment_sigma = 0}; };
  record<S>(module, "AttitudeSettings",
            "The keywords of estimate_attitude and AttitudeEstimator, with their defaults. Each noise level and σ is "
            "for one axis, and is finite and not negative.")
      .def("__init__", init)
      .def("valid", valid, "Whether every setting is in range.")
      .def_rw("gyro_noise", &S::gyro_noise, "rad/√s. Angle random walk.")
      .def_rw("spin_noise", &S::spin_noise, "√s, times the rate. Further noise about the spin axis.")
      .def_rw("bias_walk", &S::bias_walk, "rad/s/√s. Random walk of the bias.")
      .def_rw("bias", &S::bias, "rad/s, three numbers. The bias at the start.")
      .def_rw("bias_sigma", &S::bias_sigma, "rad/s. The σ of the bias at the start.")
      .def_rw("offset_sigma", &S::offset_sigma, "µT. The σ of an OffsetMagnetometer's offset at the start.")
      .def_rw("offset_walk", &S::offset_walk, "µT/√s. Random walk of that offset.")
      .def_rw("inertia", &S::inertia,
              "Without a gyro, three positive principal moments. With wheels or torque_noise in kg m², or else in any "
              "unit.")
      .def_rw("rate_noise", &S::rate_noise, "rad/s/√s. Without a gyro, the random walk of the rate.")
      .def_rw("rate", &S::rate, "rad/s, three numbers. Without a gyro, the rate at the start.")
      .def_rw("rate_sigma", &S::rate_sigma, "rad/s. The σ of that rate.")
      .def_rw("gate", &S::gate, "The share of good measurements to accept, above 0 and at most 1.")
      .def_rw("guard", &S::guard, "A dict with any of the keys patience, jump_ratio and cannot_jump.")
      .def_rw("gyro_range", &S::gyro_range, "rad/s. The most that an axis can read, or None.")
      .def_rw("magnetometer_range", &S::magnetometer_range, "The most that a vector sensor's axis can read, or None.")
      .def_rw("torque_noise", &S::torque_noise,
              "N m √s, or None. Without a gyro, the random walk of the angular momentum, in place of rate_noise.")
      .def_rw("thermal_sigma", &S::thermal_sigma,
              "rad/s/K. The σ of the bias's slope with temperature. Above zero, the slope is estimated.")
      .def_rw("gyro_scale_sigma", &S::gyro_scale_sigma,
              "The σ of the gyro's scale errors, and in rad of its misalignments. Above zero, they are estimated.")
      .def_rw("alignment_sigma", &S::alignment_sigma,
              "rad. The σ of a misaligned MountedTracker's turn from its mount. Above zero, it is estimated.");
}

void bind_navigator_settings(nb::module_& module) {
  using S = uk::NavigatorSettings;
  const auto valid = [](const S& settings) { return static_cast<bool>(uk::NavigationSmoother{settings}.ready()); };
  record<S>(module, "NavigatorSettings",
            "The keywords of navigate and Navigator, with their defaults. Each noise level and σ is finite and not "
            "negative.")
      .def(nb::init())
      .def("valid", valid, "Whether every setting is in range.")
      .def_rw("gyro_noise", &S::gyro_noise, "rad/√s, three numbers. Angle random walk about each axis.")
      .def_rw("acc_noise", &S::acc_noise, "m/s/√s. Velocity random walk.")
      .def_rw("gyro_walk", &S::gyro_walk, "rad/s/√s. Random walk of the gyro's bias.")
      .def_rw("acc_walk", &S::acc_walk, "m/s²/√s. Random walk of the accelerometer's bias.")
      .def_rw("gyro_bias_sigma", &S::gyro_bias_sigma, "rad/s. The σ of the gyro's bias at the start.")
      .def_rw("acc_bias_sigma", &S::acc_bias_sigma, "m/s². The σ of the accelerometer's bias at the start.")
      .def_rw("gyro_scale_sigma", &S::gyro_scale_sigma, "A share of 1. The σ of the gyro's scale at the start.")
      .def_rw("lever_arm", &S::lever_arm, "m, three numbers. From the IMU to the antenna, along the IMU's axes.")
      .def_rw("fix_sigma", &S::fix_sigma, "m, three numbers, or None. White noise added to the σ that fixes state.")
      .def_rw("velocity_sigma", &S::velocity_sigma, "m/s, or None. White noise added to the σ that velocities state.")
      .def_rw("fix_drift", &S::fix_drift, "m, or None. The σ of the receiver's slow error, north and east.")
      .def_rw("fix_delay", &S::fix_delay, "s, from -60 to 60. By how much the receiver's times are later.")
      .def_rw("fix_delay_sigma", &S::fix_delay_sigma, "s, from 0 to 2. The σ of that delay.")
      .def_rw("wheeled", &S::wheeled, "True if the vehicle moves neither sideways nor up.")
      .def_rw("mount", &S::mount, "A quaternion, w first, from the IMU to forward, right and down. None finds it.")
      .def_rw("slip_sigma", &S::slip_sigma, "m/s, two numbers. The σ of the speeds sideways and down.")
      .def_rw("step", &S::step, "s, from 0.01 to 1. The longest prediction of the filter.")
      .def_rw("gyro_range", &S::gyro_range, "rad/s. The most that an axis can read. None finds it from the samples.")
      .def_rw("acc_range", &S::acc_range, "m/s². The most that an axis can read. None finds it from the samples.");
}

}  // namespace

void bind_settings(nb::module_& module) {
  bind_imu_settings(module);
  bind_guarded_settings(module);
  bind_attitude_settings(module);
  bind_navigator_settings(module);
}

}  // namespace binding
