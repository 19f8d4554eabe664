// `ImuEstimator` and `ImuSmoother`.

#include <concepts>
#include <cstddef>
#include <optional>
#include <ukfse/models/imu/axis_check.hpp>
#include <ukfse/models/imu/smoother.hpp>
#include <utility>
#include <vector>

#include "run.hpp"
#include "series.hpp"

namespace binding {
namespace {

using ImuEstimate = uk::ImuEstimate<>;

struct ImuReport {
  std::optional<uk::ImuAxisFault> accelerometer_axes;
  std::optional<uk::ImuAxisFault> magnetometer_axes;
};

/// An estimate as it stands `age` seconds after its sample. The sensor may have gone on turning, or sped up by about
/// 2 rad/s².
ImuEstimate aged(ImuEstimate estimate, double age) {
  if (age > uk::ImuSettings::longest_gap) {
    estimate.covariance = ImuEstimate{}.covariance;
    estimate.at_rest = false;
  } else {
    estimate.covariance.diagonal().array() += age * age * (estimate.rate.squaredNorm() + age * age);
  }
  return estimate;
}

/// Each row with a gyro reading is a sample, with the newest readings of the other two sensors.
template <class Imu>
  requires std::same_as<Imu, uk::ImuEstimator<>> || std::same_as<Imu, uk::ImuSmoother<>>
Series<ImuEstimate, ImuReport> run_imu(Run& run, const uk::ImuSettings& settings, const Times& t, const Rows<3>& gyro,
                                       const Rows<3>& acc, const Rows<3>& mag) {
  Imu imu{settings};
  uk::ImuAxisCheck axes;
  std::vector<Eigen::Index> sampled;  // The rows whose samples were taken.
  std::vector<ImuEstimate> found;     // One for each of those.
  std::optional<uk::Vector<3>> force;
  std::optional<uk::Vector<3>> field;
  for (Eigen::Index i = 0; i < t.size(); ++i) {
    run.throw_if_stopped();
    if (!acc.row(i).hasNaN()) force = acc.row(i);
    if (!mag.row(i).hasNaN()) field = mag.row(i);
    if (gyro.row(i).hasNaN() || !force) continue;

    const double dt = sampled.empty() ? 0 : t[i] - t[sampled.back()];
    const auto fresh_field = std::exchange(field, std::nullopt);
    if (!run.note("IMU samples", imu.update(dt, gyro.row(i), *force, fresh_field).status)) continue;
    sampled.push_back(i);
    const ImuEstimate& now = found.emplace_back(imu.estimate());
    const bool frozen = now.gyro_frozen || now.accelerometer_frozen || now.magnetometer_frozen;
    if (!frozen) axes.update(dt, gyro.row(i), *force, fresh_field);
  }
  if (sampled.empty()) throw nb::value_error("gyro and acc have no usable sample: each is NaN or out of range");
  if constexpr (std::same_as<Imu, uk::ImuSmoother<>>) found = imu.smooth();

  std::vector<ImuEstimate> estimates(static_cast<std::size_t>(t.size()));
  for (std::size_t k = 0; k < sampled.size(); ++k) {
    const Eigen::Index end = k + 1 < sampled.size() ? sampled[k + 1] : t.size();
    for (Eigen::Index i = sampled[k]; i < end; ++i) {
      estimates[static_cast<std::size_t>(i)] = aged(found[k], t[i] - t[sampled[k]]);
    }
  }
  return {std::move(estimates), {axes.accelerometer(), axes.magnetometer()}};
}

void bind_imu_report(nb::module_& module) {
  using F = uk::ImuAxisFault;
  record<F>(module, "ImuAxisFault", "The motion shows that a sensor's axes are not the gyro's.")
      .def_ro("gyro_to_sensor", &F::gyro_to_sensor, "The signed permutation from the gyro's axes to the sensor's.")
      .def_ro("unique", &F::unique, "No other permutation fits nearly as well.");
  record<ImuReport>(module, "ImuReport", "What a whole log shows of the sensors' axes.")
      .def_ro("accelerometer_axes", &ImuReport::accelerometer_axes, "None, unless they are not the gyro's.")
      .def_ro("magnetometer_axes", &ImuReport::magnetometer_axes, "None, unless they are not the gyro's.");
}

void bind_imu_estimate(nb::module_& module) {
  using E = ImuEstimate;
  EstimateClasses<E, ImuReport>{module, "ImuEstimate", "ImuEstimates"}
      .def("attitude", &E::orientation, "A unit quaternion, w first, from the sensor to east, magnetic north and up.")
      .def("attitude_ned", &E::orientation_ned, "The same, from the sensor to north, east and down.")
      .def("sigma", &E::sigma, "rad. The σ of the attitude about the sensor's axes.")
      .def("bias", &E::gyro_bias, "rad/s. The gyro's bias.")
      .def("rate", &E::rate, "rad/s. The gyro's sample, corrected for bias and scale.")
      .def("covariance", &E::covariance, "rad². Of the attitude's error about east, north and up.")
      .def("heading_sigma", &E::heading_sigma, "rad. The σ about up.")
      .def("inclination_sigma", &E::inclination_sigma, "rad. The RMS angle between true and estimated up.")
      .def("at_rest", &E::at_rest, "The sensor is not turning.")
      .def("field_disturbed", &E::field_disturbed, "The magnetometer is all but ignored.")
      .def("knows_north", &E::knows_north, "A magnetometer has given north. Until then, heading counts from the start.")
      .def("gyro_clipped", &E::gyro_clipped, "The sample is at the end of the gyro's range.")
      .def("accelerometer_clipped", &E::accelerometer_clipped, "The sample is at the end of the accelerometer's range.")
      .def("restarts", &E::restarts, "How often the attitude has been found afresh.")
      .def("inconsistent", &E::inconsistent, "The samples keep disagreeing with the model, and σ is widened.")
      .def("gyro_turn_ratio", &E::gyro_turn_ratio, "What the gyro reads of a true turn, if that is the cause, or 1.")
      .def("gyro_frozen", &E::gyro_frozen, "The gyro repeats a value that should have changed.")
      .def("accelerometer_frozen", &E::accelerometer_frozen, "The accelerometer repeats a value, or has stopped.")
      .def("magnetometer_frozen", &E::magnetometer_frozen, "The magnetometer repeats a value.");
}

}  // namespace

void bind_imu(nb::module_& module) {
  bind_imu_report(module);
  bind_imu_estimate(module);
  using Imu = uk::ImuEstimator<>;
  const auto update = [](Imu& imu, double dt, const uk::Vector<3>& gyro, const uk::Vector<3>& acc,
                         const uk::Vector<3>& mag) {
    return mag.hasNaN() ? imu.update(dt, gyro, acc) : imu.update(dt, gyro, acc, mag);
  };
  nb::class_<Imu>{module, "ImuEstimator"}
      .def(nb::init<const uk::ImuSettings&>())
      .def("update", update)
      .def("estimate", &Imu::estimate);
  module.def("filter_imu", &run_imu<Imu>, WithoutGil{});
  module.def("smooth_imu", &run_imu<uk::ImuSmoother<>>, WithoutGil{});
}

}  // namespace binding
