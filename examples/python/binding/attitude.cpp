// `AttitudeEstimator`.

#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "run.hpp"
#include "satellite.hpp"
#include "series.hpp"

namespace binding {
namespace {

/// One sensor's part of a log.
struct Readings {
  Sensor sensor;
  Rows<Eigen::Dynamic> seen;
  Rows<3> reference;
  Rows<3> nadir;
};

/// `samples` are the gyro's, or with `inertia` the wheels'. A column that the log lacks is all NaN.
Series<AttitudeEstimate, uk::AttitudeReport> run_attitude(Run& run, const uk::AttitudeSettings& settings,
                                                          const Times& t, const Rows<3>& samples,
                                                          const Eigen::VectorXd& temperature,
                                                          const Eigen::VectorXd& torquers,
                                                          const std::vector<Readings>& sensors) {
  Satellite estimator{settings};
  std::vector<AttitudeEstimate> estimates;
  estimates.reserve(static_cast<std::size_t>(t.size()));
  bool torquers_on = false;
  for (Eigen::Index i = 0; i < t.size(); ++i) {
    run.throw_if_stopped();
    if (!std::isnan(torquers[i])) torquers_on = torquers[i] != 0;
    estimator.set_torquers(torquers_on);
    estimator.set_temperature(temperature[i]);

    // The first step takes no time, but gives the wheels' momentum at the start.
    const double dt = i > 0 ? t[i] - t[i - 1] : 0;
    const uk::Vector<3> sample = samples.row(i);
    const uk::Result<> step =
        settings.inertia ? estimator.predict_with_wheels(dt, sample) : estimator.predict(dt, sample);
    run.note("time steps", step.status);

    for (int number = 0; number < std::ssize(sensors); ++number) {
      const auto& [sensor, seen, reference, nadir] = sensors[static_cast<std::size_t>(number)];
      if (seen.row(i).hasNaN()) continue;
      const uk::Result<> fused = estimator.update(sensor, seen.row(i), reference.row(i), nadir.row(i), number);
      const bool is_flagged = torquers_on && sensor.is_magnetic();
      if (!fused && !is_flagged) run.note("rows of readings[" + std::to_string(number) + "]", fused.status);
    }
    estimates.push_back(estimator.estimate());
  }
  return {std::move(estimates), estimator.report()};
}

void bind_attitude_sensors(nb::module_& module) {
  nb::enum_<SensorKind>{module, "SensorKind"}
      .value("vector", SensorKind::vector)
      .value("offset_magnetometer", SensorKind::offset_magnetometer)
      .value("direction", SensorKind::direction)
      .value("coarse_sun", SensorKind::coarse_sun)
      .value("horizon", SensorKind::horizon)
      .value("star_tracker", SensorKind::star_tracker)
      .value("mounted_tracker", SensorKind::mounted_tracker);
  nb::class_<Sensor>{module, "Sensor"}
      .def(nb::init<SensorKind, uk::Vector<3>>())
      .def_rw("albedo", &Sensor::albedo)
      .def_rw("height", &Sensor::height)
      .def_rw("mount", &Sensor::mount)
      .def_rw("delay", &Sensor::delay)
      .def_rw("misaligned", &Sensor::misaligned);
  nb::class_<Readings>{module, "Readings"}.def(nb::init<Sensor, Rows<Eigen::Dynamic>, Rows<3>, Rows<3>>());
  module.attr("most_sensors") = AttitudeEstimate{}.doubted.size();
}

void bind_attitude_report(nb::module_& module) {
  using R = uk::AttitudeReport;
  record<R>(module, "AttitudeReport", "Counts since the estimator was made.")
      .def_ro("accepted", &R::accepted, "Measurements that were fused.")
      .def_ro("outliers", &R::outliers, "Measurements that the gate rejected.")
      .def_ro("refused", &R::refused, "Measurements that the filter refused for another cause.")
      .def_ro("repeats", &R::repeats, "Measurements left out as repeats. They count as accepted or as outliers too.")
      .def_ro("starts", &R::starts, "How often the attitude was sought from a measurement.")
      .def_ro("times_lost", &R::times_lost, "How often the measurements kept contradicting the estimate.")
      .def_ro("times_undone", &R::times_undone, "Recoveries after which the filter that they replaced came back.")
      .def_ro("lost", &R::lost, "It was found lost, and has accepted no measurement since.")
      .def_ro("missing_inputs", &R::missing_inputs, "Predictions that lacked a reading of the gyro.")
      .def_ro("spikes", &R::spikes, "Jumps of the gyro that were found to be false.")
      .def_ro("gyro_doubted", &R::gyro_doubted, "The gyro or the wheels were last frozen, clipped or missing.");
}

void bind_attitude_estimate(nb::module_& module) {
  using E = AttitudeEstimate;
  using Flags = Eigen::Matrix<bool, std::tuple_size_v<decltype(E::doubted)>, 1>;
  const auto doubted = [](const E& estimate) { return Flags{estimate.doubted.data()}; };
  EstimateClasses<E, uk::AttitudeReport>{module, "AttitudeEstimate", "AttitudeEstimates"}
      .def("attitude", &E::attitude, "A unit quaternion, w first, from the body to the frame of the reference vectors.")
      .def("sigma", &E::sigma, "rad. The σ of the attitude about the body axes.")
      .def("rate", &E::rate, "rad/s, about the body axes.")
      .def("bias", &E::bias, "rad/s. The gyro's bias at its present temperature, or zero without a gyro.")
      .def("bias_sigma", &E::bias_sigma, "rad/s. The σ of the bias, or without a gyro of the rate.")
      .def("offset", &E::offset, "µT. The offset of an OffsetMagnetometer.")
      .def("offset_sigma", &E::offset_sigma, "µT. The σ of the offset.")
      .def("thermal_slope", &E::thermal_slope,
           "rad/s/K. The bias's slope with temperature. Zero without thermal_sigma.")
      .def("thermal_slope_sigma", &E::thermal_slope_sigma, "rad/s/K. The σ of that slope.")
      .def("gyro_scale", &E::gyro_scale,
           "M, 3 by 3, in rate = (I - M) (reading - bias). Zero without the setting gyro_scale_sigma.")
      .def("gyro_scale_sigma", &E::gyro_scale_sigma, "The σ of each number of M.")
      .def("tracker_alignment", &E::tracker_alignment,
           "rad, about the body axes. A misaligned tracker's turn from its mount. Zero without alignment_sigma.")
      .def("tracker_alignment_sigma", &E::tracker_alignment_sigma, "rad. The σ of that turn.")
      .def("found", &E::found, "Several measurements agree on the attitude, and σ is under 10° in all.")
      .def("doubted", doubted, "For each sensor's number: it is frozen or clipped, or keeps disagreeing.")
      .def("gyro_doubted", &E::gyro_doubted,
           "The gyro or the wheels are frozen, clipped or missing. σ allows for that.");
}

}  // namespace

void bind_attitude(nb::module_& module) {
  bind_attitude_sensors(module);
  bind_attitude_report(module);
  bind_attitude_estimate(module);
  nb::class_<Satellite>{module, "AttitudeEstimator"}
      .def(nb::init<const uk::AttitudeSettings&>())
      .def("predict", &Satellite::predict, nb::arg("dt"), nb::arg("gyro").none())
      .def("predict_with_wheels", &Satellite::predict_with_wheels)
      .def("set_temperature", &Satellite::set_temperature)
      .def("set_torquers", &Satellite::set_torquers)
      .def("update", &Satellite::update)
      .def("reset", &Satellite::reset)
      .def("estimate", &Satellite::estimate)
      .def("report", &Satellite::report);
  module.def("filter_attitude", &run_attitude, WithoutGil{});
}

}  // namespace binding
