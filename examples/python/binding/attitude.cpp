// `AttitudeEstimator`.

#include <cstddef>
#include <string>
#include <ukfse/models/attitude_estimator.hpp>
#include <vector>

#include "run.hpp"
#include "series.hpp"

namespace binding {
namespace {

using Satellite = uk::AttitudeEstimator<>;

enum class SensorKind { vector, offset_magnetometer, direction, star_tracker };

struct Sensor {
  SensorKind kind;
  uk::Vector<3> sigma;  ///< Only a star tracker's three may differ.
};

/// One sensor's part of a log.
struct Readings {
  Sensor sensor;
  Rows<Eigen::Dynamic> seen;
  Rows<3> reference;
};

/// C++ reports the gyro's doubt apart from the estimate. A log needs it for each row.
struct AttitudeEstimate : uk::AttitudeEstimate<> {
  bool gyro_doubted = false;
};

AttitudeEstimate estimate_of(const Satellite& estimator) {
  return {estimator.estimate(), estimator.report().gyro_doubted};
}

/// `seen` has four numbers for a star tracker, which has no use for `reference`. Otherwise it has three.
uk::Result<> fuse(Satellite& estimator, const Sensor& sensor, const Eigen::VectorXd& seen,
                  const uk::Vector<3>& reference, int number) {
  const uk::Vector<3> vector = seen.head<3>();
  const double sigma = sensor.sigma.x();
  switch (sensor.kind) {
    case SensorKind::vector:
      return estimator.update(uk::VectorSensor{sigma}, vector, reference, number);
    case SensorKind::offset_magnetometer:
      return estimator.update(uk::OffsetMagnetometer{sigma}, vector, reference, number);
    case SensorKind::direction:
      return estimator.update(uk::DirectionSensor{sigma}, vector, reference, number);
    case SensorKind::star_tracker:
      return estimator.update(uk::StarTracker{sensor.sigma}, uk::Vector<4>{seen}, number);
  }
  return {uk::Status::bad_settings};
}

uk::Result<> advance(Satellite& estimator, double dt, const std::optional<uk::Vector<3>>& gyro) {
  return gyro ? estimator.predict(dt, *gyro) : estimator.predict(dt);
}

Series<AttitudeEstimate, uk::AttitudeReport> run_attitude(Run& run, const uk::AttitudeSettings& settings,
                                                          const Times& t, const Rows<3>& gyro,
                                                          const std::vector<Readings>& sensors) {
  Satellite estimator{settings};
  std::vector<AttitudeEstimate> estimates;
  estimates.reserve(static_cast<std::size_t>(t.size()));
  for (Eigen::Index i = 0; i < t.size(); ++i) {
    run.throw_if_stopped();
    std::optional<uk::Vector<3>> rate;
    if (!settings.inertia) rate = gyro.row(i);
    if (i > 0) run.note("time steps", advance(estimator, t[i] - t[i - 1], rate).status);

    for (int number = 0; number < std::ssize(sensors); ++number) {
      const auto& [sensor, seen, reference] = sensors[static_cast<std::size_t>(number)];
      if (seen.row(i).hasNaN()) continue;
      const uk::Result<> fused = fuse(estimator, sensor, seen.row(i), reference.row(i), number);
      if (!fused) run.note("rows of readings[" + std::to_string(number) + "]", fused.status);
    }
    estimates.push_back(estimate_of(estimator));
  }
  return {std::move(estimates), estimator.report()};
}

void bind_attitude_sensors(nb::module_& module) {
  nb::enum_<SensorKind>{module, "SensorKind"}
      .value("vector", SensorKind::vector)
      .value("offset_magnetometer", SensorKind::offset_magnetometer)
      .value("direction", SensorKind::direction)
      .value("star_tracker", SensorKind::star_tracker);
  nb::class_<Sensor>{module, "Sensor"}.def(nb::init<SensorKind, uk::Vector<3>>());
  nb::class_<Readings>{module, "Readings"}.def(nb::init<Sensor, Rows<Eigen::Dynamic>, Rows<3>>());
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
      .def_ro("gyro_doubted", &R::gyro_doubted, "The gyro's last sample was frozen, clipped or missing.");
}

void bind_attitude_estimate(nb::module_& module) {
  using E = AttitudeEstimate;
  using Flags = Eigen::Matrix<bool, std::tuple_size_v<decltype(E::doubted)>, 1>;
  const auto doubted = [](const E& estimate) { return Flags{estimate.doubted.data()}; };
  EstimateClasses<E, uk::AttitudeReport>{module, "AttitudeEstimate", "AttitudeEstimates"}
      .def("attitude", &E::attitude, "A unit quaternion, w first, from the body to the frame of the reference vectors.")
      .def("sigma", &E::sigma, "rad. The σ of the attitude about the body axes.")
      .def("rate", &E::rate, "rad/s, about the body axes.")
      .def("bias", &E::bias, "rad/s. The gyro's bias, or zero without a gyro.")
      .def("bias_sigma", &E::bias_sigma, "rad/s. The σ of the bias, or without a gyro of the rate.")
      .def("offset", &E::offset, "µT. The offset of an OffsetMagnetometer.")
      .def("offset_sigma", &E::offset_sigma, "µT. The σ of the offset.")
      .def("found", &E::found, "Several measurements agree on the attitude, and σ is under 10° in all.")
      .def("doubted", doubted, "For each sensor's number: it is frozen or clipped, or keeps disagreeing.")
      .def("gyro_doubted", &E::gyro_doubted, "The gyro's sample is frozen, clipped or missing. σ allows for that.");
}

}  // namespace

void bind_attitude(nb::module_& module) {
  bind_attitude_sensors(module);
  bind_attitude_report(module);
  bind_attitude_estimate(module);
  const auto reset = [](Satellite& estimator, const uk::Vector<4>& q, double sigma) {
    return estimator.reset(q, sigma);
  };
  nb::class_<Satellite>{module, "AttitudeEstimator"}
      .def(nb::init<const uk::AttitudeSettings&>())
      .def("predict", &advance, nb::arg("dt"), nb::arg("gyro").none())
      .def("update", &fuse)
      .def("reset", reset)
      .def("estimate", &estimate_of)
      .def("report", &Satellite::report);
  module.def("filter_attitude", &run_attitude, WithoutGil{});
}

}  // namespace binding
