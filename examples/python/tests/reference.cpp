// Runs the C++ classes on a log, for the tests to compare the package with.
//
// Usage: reference imu|smoothed_imu|attitude|wheels|navigation|smoothed_navigation <LOG >ESTIMATES
//
// Both files hold rows of binary doubles. test_equals_cpp.py has the same columns and the same settings.

#include <cmath>
#include <concepts>
#include <cstdio>
#include <optional>
#include <string_view>
#include <ukfse/models/attitude_estimator.hpp>
#include <ukfse/models/imu/smoother.hpp>
#include <ukfse/models/navigator.hpp>
#include <ukfse/models/navigator/smoother.hpp>

namespace {

namespace uk = ukfse;

template <int Width>
bool read_row(uk::Vector<Width>& row) {
  return std::fread(row.data(), sizeof(double), Width, stdin) == Width;
}

void write_one(double value) { std::fwrite(&value, sizeof value, 1, stdout); }

void write_one(const uk::FixedVector auto& vector) {
  for (const double value : vector) write_one(value);
}

template <class... Values>
  requires((std::convertible_to<Values, double> || uk::FixedVector<Values>) && ...)
void write_all(const Values&... values) {
  (write_one(values), ...);
}

void write_estimate(const uk::ImuEstimate<>& e) {
  write_all(e.orientation, e.orientation_ned(), e.sigma(), e.gyro_bias, e.rate);
  for (int row = 0; row < 3; ++row) write_all(uk::Vector<3>{e.covariance.row(row)});
  write_all(e.heading_sigma(), e.inclination_sigma(), e.at_rest, e.field_disturbed, e.knows_north, e.restarts);
}

void write_estimate(const uk::AttitudeEstimate<>& e) {
  write_all(e.attitude, e.sigma, e.rate, e.bias, e.bias_sigma, e.offset, e.offset_sigma, e.found);
}

void write_estimate(const uk::NavigationSolution& s) {
  write_all(s.position.latitude, s.position.longitude, s.position.height, s.position_sigma, s.velocity,
            s.velocity_sigma, s.attitude, s.attitude_sigma, s.heading(), s.heading_sigma(), s.gyro_bias,
            s.gyro_bias_sigma, s.acc_bias, s.acc_bias_sigma);
}

/// Columns: t, gyro, acc, mag.
void run_imu(bool smooth) {
  const uk::ImuSettings settings{.gyro_noise = 2e-3, .motion_range = 0.3};
  uk::ImuEstimator imu{settings};
  uk::ImuSmoother smoother{settings};
  std::optional<double> last;
  for (uk::Vector<10> row; read_row(row); last = row[0]) {
    const double dt = row[0] - last.value_or(row[0]);
    std::optional<uk::Vector<3>> mag;
    if (!std::isnan(row[7])) mag = row.tail<3>();
    (void)imu.update(dt, row.segment<3>(1), row.segment<3>(4), mag);
    (void)smoother.update(dt, row.segment<3>(1), row.segment<3>(4), mag);
    if (!smooth) write_estimate(imu.estimate());
  }
  if (!smooth) return;
  for (const auto& estimate : smoother.smooth()) write_estimate(estimate);
}

/// Columns: t, gyro, mag, field, sun, the Sun's direction, star. The field is fused as two kinds of sensor.
void run_attitude() {
  uk::AttitudeEstimator estimator{{.gyro_noise = 1e-4, .bias = {1e-3, 0, 0}, .guard = {.patience = 5}}};
  std::optional<double> last;
  for (uk::Vector<20> row; read_row(row); last = row[0]) {
    const auto at = [&](int column) -> uk::Vector<3> { return row.segment<3>(column); };
    if (last) (void)estimator.predict(row[0] - *last, at(1));
    (void)estimator.update(uk::VectorSensor{0.5}, at(4), at(7), 0);
    if (!std::isnan(row[10])) (void)estimator.update(uk::DirectionSensor{0.02}, at(10), at(13), 1);
    const uk::StarTracker tracker{uk::Vector<3>{1e-3, 2e-3, 3e-3}};
    if (!std::isnan(row[16])) (void)estimator.update(tracker, uk::Vector<4>{row.tail<4>()}, 2);
    (void)estimator.update(uk::OffsetMagnetometer{0.6}, at(4), at(7), 3);
    write_estimate(estimator.estimate());
  }
  const uk::AttitudeReport report = estimator.report();
  write_all(report.accepted, report.outliers, report.starts, report.missing_inputs);
}

/// Columns: t, wheels, torquers, mag, field, sun, the Sun's direction, horizon, nadir, star.
void run_wheels() {
  uk::AttitudeEstimator estimator{{.inertia = uk::Vector<3>{2, 2, 2}, .torque_noise = 1e-5}};
  const uk::MountedTracker<> tracker{.sigma = {1e-3, 2e-3, 3e-3}, .mount = {0.5, 0.5, 0.5, 0.5}, .delay = 0.4};
  std::optional<double> last;
  for (uk::Vector<27> row; read_row(row); last = row[0]) {
    const auto at = [&](int column) -> uk::Vector<3> { return row.segment<3>(column); };
    (void)estimator.predict_with_wheels(row[0] - last.value_or(row[0]), at(1));
    estimator.set_torquers(row[4] != 0);
    (void)estimator.update(uk::VectorSensor{0.5}, at(5), at(8));
    (void)estimator.update(uk::CoarseSunSensor{.sigma = 0.02}, at(11), at(14), at(20));
    if (!std::isnan(row[23])) (void)estimator.update(tracker, uk::Vector<4>{row.tail<4>()});
    (void)estimator.update(uk::HorizonSensor{0.01}, at(17), at(20));
    write_estimate(estimator.estimate());
  }
}

/// Columns: t, gyro, acc, position, its σ, velocity, its σ.
template <class Estimator>
  requires std::same_as<Estimator, uk::Navigator> || std::same_as<Estimator, uk::NavigationSmoother>
void run_navigation() {
  Estimator navigator{{.lever_arm = {0, 0, -0.2}, .fix_drift = 0.1, .fix_delay_sigma = 0}};
  for (uk::Vector<19> row; read_row(row);) {
    const auto at = [&](int column) -> uk::Vector<3> { return row.segment<3>(column); };
    (void)navigator.predict(row[0], at(1), at(4));
    if (!std::isnan(row[7])) (void)navigator.update(row[0], {{row[7], row[8], row[9]}, at(10), at(13), at(16)});
    if constexpr (std::same_as<Estimator, uk::Navigator>) write_estimate(navigator.solution());
  }
  if constexpr (std::same_as<Estimator, uk::NavigationSmoother>) {
    for (const auto& solution : navigator.smooth()) write_estimate(solution);
  }
  const uk::NavigatorReport report = navigator.report();
  write_all(report.fixes, report.outliers, report.nis, report.log_likelihood, report.gyro_scale);
}

}  // namespace

int main(int argc, char** argv) {
  const std::string_view mode = argc == 2 ? argv[1] : "";
  if (mode == "imu" || mode == "smoothed_imu") {
    run_imu(mode == "smoothed_imu");
  } else if (mode == "attitude") {
    run_attitude();
  } else if (mode == "wheels") {
    run_wheels();
  } else if (mode == "navigation") {
    run_navigation<uk::Navigator>();
  } else if (mode == "smoothed_navigation") {
    run_navigation<uk::NavigationSmoother>();
  } else {
    std::fputs("Usage: reference imu|smoothed_imu|attitude|wheels|navigation|smoothed_navigation <LOG >ESTIMATES\n",
               stderr);
    return 2;
  }
}
