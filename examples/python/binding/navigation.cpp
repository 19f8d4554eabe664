// `Navigator` and `NavigationSmoother`.

#include <concepts>
#include <ukfse/models/navigator.hpp>
#include <ukfse/models/navigator/smoother.hpp>
#include <vector>

#include "run.hpp"
#include "series.hpp"

namespace binding {
namespace {

/// The members of a `GnssFix` side by side.
constexpr int fix_width = 12;

uk::GnssFix fix_of(const uk::Vector<fix_width>& row) {
  return {.position = {row[0], row[1], row[2]},
          .position_sigma = row.segment<3>(3),
          .velocity = row.segment<3>(6),
          .velocity_sigma = row.segment<3>(9)};
}

/// Each fix is given as soon as the IMU's clock has reached it.
template <class Estimator>
  requires std::same_as<Estimator, uk::Navigator> || std::same_as<Estimator, uk::NavigationSmoother>
Series<uk::NavigationSolution, uk::NavigatorReport> run_navigator(Run& run, const uk::NavigatorSettings& settings,
                                                                  const Times& t, const Rows<3>& gyro,
                                                                  const Rows<3>& acc, const Times& fix_t,
                                                                  const Rows<fix_width>& fixes) {
  Estimator navigator{settings};
  std::vector<uk::NavigationSolution> solutions;
  Eigen::Index next = 0;
  for (Eigen::Index i = 0; i < t.size(); ++i) {
    run.throw_if_stopped();
    run.note("IMU samples", navigator.predict(t[i], gyro.row(i), acc.row(i)).status);
    for (; next < fix_t.size() && fix_t[next] <= t[i] + settings.fix_delay; ++next) {
      run.note("fixes", navigator.update(fix_t[next], fix_of(fixes.row(next))).status);
    }
    if constexpr (std::same_as<Estimator, uk::Navigator>) solutions.push_back(navigator.solution());
  }
  if constexpr (std::same_as<Estimator, uk::NavigationSmoother>) solutions = navigator.smooth();
  return {std::move(solutions), navigator.report()};
}

void bind_navigator_doubts(nb::module_& module) {
  using S = uk::SensorDoubt;
  record<S>(module, "SensorDoubt", "When a sensor was not believed.")
      .def_ro("now", &S::now, "It is doubted now.")
      .def_ro("times", &S::times, "How many doubts there have been.")
      .def_ro("first", &S::first, "s. When the first doubt began, or NaN.")
      .def_ro("latest", &S::latest, "s. When the latest doubt began, or NaN.");
  using D = uk::NavigatorDoubts;
  record<D>(module, "NavigatorDoubts", "When each sensor was not believed.")
      .def_ro("gyro", &D::gyro, "It is frozen or clipped.")
      .def_ro("accelerometer", &D::accelerometer, "It is frozen or clipped.")
      .def_ro("receiver", &D::receiver, "It is frozen, or its fixes keep being rejected.")
      .def_ro("clock", &D::clock, "A stamp is wild, or a clock has stepped.");
}

void bind_navigator_report(nb::module_& module) {
  using R = uk::NavigatorReport;
  record<R>(module, "NavigatorReport", "What the navigator has found beside its solution.")
      .def_ro("fixes", &R::fixes, "Fixes that reached the filter.")
      .def_ro("outliers", &R::outliers, "Those of them that lay outside the gate.")
      .def_ro("times_lost", &R::times_lost, "How often the fixes kept contradicting the estimate, and were followed.")
      .def_ro("spikes", &R::spikes, "Jumps of the IMU that were found to be false.")
      .def_ro("nis", &R::nis, "The mean normalised innovation squared of one component. At most about 1 is right.")
      .def_ro("log_likelihood", &R::log_likelihood, "Of all the fixes.")
      .def_ro("fix_delay", &R::fix_delay, "s. By how much the receiver's times are later than the IMU's.")
      .def_ro("fix_delay_sigma", &R::fix_delay_sigma, "s. The σ of the delay.")
      .def_ro("gyro_scale", &R::gyro_scale, "What the gyro reads of a true turn.")
      .def_ro("gyro_scale_sigma", &R::gyro_scale_sigma, "The σ of that scale.")
      .def_ro("mount", &R::mount, "As the setting, for a wheeled vehicle. None until it is known.")
      .def_ro("mount_sigma", &R::mount_sigma, "rad. The σ of the mount.")
      .def_ro("ahead_of_axle", &R::ahead_of_axle, "m. How far the IMU is ahead of the axle that does not steer.")
      .def_ro("doubts", &R::doubts, "When each sensor was not believed.");
}

void bind_navigation_solution(nb::module_& module) {
  using S = uk::NavigationSolution;
  const auto position = [](const S& solution) {
    return uk::Vector<3>{solution.position.latitude, solution.position.longitude, solution.position.height};
  };
  EstimateClasses<S, uk::NavigatorReport>{module, "NavigationSolution", "NavigationSolutions"}
      .def("position", position, "The IMU's latitude and longitude in rad, and height in m. NaN before the first fix.")
      .def("position_sigma", &S::position_sigma, "m, north, east and down.")
      .def("velocity", &S::velocity, "m/s, north, east and down.")
      .def("velocity_sigma", &S::velocity_sigma, "m/s, north, east and down.")
      .def("attitude", &S::attitude, "A unit quaternion, w first, from the IMU to north, east and down.")
      .def("attitude_sigma", &S::attitude_sigma, "rad, about north, east and down.")
      .def("heading", &S::heading, "rad. Of the IMU's x axis, clockwise from north, from 0 to 2π.")
      .def("heading_sigma", &S::heading_sigma, "rad. It is π/√3 where the heading is unknown.")
      .def("gyro_bias", &S::gyro_bias, "rad/s, about the IMU's axes.")
      .def("gyro_bias_sigma", &S::gyro_bias_sigma, "rad/s, about the IMU's axes.")
      .def("acc_bias", &S::acc_bias, "m/s², along the IMU's axes.")
      .def("acc_bias_sigma", &S::acc_bias_sigma, "m/s², along the IMU's axes.");
}

}  // namespace

void bind_navigation(nb::module_& module) {
  bind_navigator_doubts(module);
  bind_navigator_report(module);
  bind_navigation_solution(module);
  const auto update = [](uk::Navigator& navigator, double t, const uk::Vector<fix_width>& fix) {
    return navigator.update(t, fix_of(fix));
  };
  nb::class_<uk::Navigator>{module, "Navigator"}
      .def(nb::init<const uk::NavigatorSettings&>())
      .def("predict", &uk::Navigator::predict)
      .def("update", update)
      .def("solution", &uk::Navigator::solution)
      .def("report", &uk::Navigator::report);
  module.def("filter_navigation", &run_navigator<uk::Navigator>, WithoutGil{});
  module.def("smooth_navigation", &run_navigator<uk::NavigationSmoother>, WithoutGil{});
}

}  // namespace binding
