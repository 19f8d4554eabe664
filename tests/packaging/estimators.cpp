// Runs each estimator that `ukfse::compiled` holds on a short, made-up log, and prints what it found.

#include <cmath>
#include <cstdio>
#include <ukfse/models/attitude_estimator.hpp>
#include <ukfse/models/imu/smoother.hpp>
#include <ukfse/models/navigator.hpp>
#include <ukfse/models/navigator/smoother.hpp>

namespace {

using ukfse::Vector;

template <int Size>
void print(const char* name, const Vector<Size>& values) {
  for (const double value : values) std::printf("%s %.17g\n", name, value);
}

/// Stands in for noise, so that no sample repeats.
Vector<3> ripple(int k, double size) {
  return size * Vector<3>{std::sin(1.7 * k), std::sin(2.9 * k), std::sin(4.3 * k)};
}

bool run_attitude() {
  const Vector<3> rate{0.01, -0.02, 0.03};
  const Vector<3> field{20, 5, -30};
  const Vector<3> sun{0, 1, 0};
  ukfse::AttitudeEstimator estimator;
  Vector<4> truth{0.5, 0.5, -0.5, 0.5};
  for (int k = 0; k < 30; ++k) {
    truth = ukfse::UnitQuaternion{}.plus(truth, rate);
    (void)estimator.predict(1, rate + ripple(k, 1e-3));
    (void)estimator.update(ukfse::VectorSensor{0.5}, ukfse::to_body(truth, field) + ripple(k + 1, 0.5), field);
    (void)estimator.update(ukfse::DirectionSensor{0.02}, ukfse::to_body(truth, sun) + ripple(k + 2, 0.02), sun);
  }
  print("attitude", estimator.estimate().attitude);
  print("attitude_sigma", estimator.estimate().sigma);
  return estimator.estimate().found;
}

bool run_imu() {
  ukfse::ImuEstimator estimator;
  ukfse::ImuSmoother smoother;
  for (int k = 0; k < 200; ++k) {
    const Vector<3> gyro = Vector<3>{0, 0, 0.3} + ripple(k, 0.01);
    const Vector<3> force = Vector<3>{0, 0, 9.81} + ripple(k + 1, 0.05);
    if (!estimator.update(0.01, gyro, force) || !smoother.update(0.01, gyro, force)) return false;
  }
  print("imu", estimator.estimate().orientation);
  print("imu_smoothed", smoother.smooth().front().orientation);
  return true;
}

bool run_navigation() {
  const ukfse::NavigatorSettings settings{.fix_delay_sigma = 0};
  ukfse::Navigator navigator{settings};
  ukfse::NavigationSmoother smoother{settings};
  for (int k = 0; k <= 30; ++k) {
    const double t = 0.1 * k;
    const Vector<3> gyro = ripple(k, 0.003);
    const Vector<3> force = Vector<3>{0, 0, -9.81} + ripple(k + 1, 0.05);
    if (!navigator.predict(t, gyro, force) || !smoother.predict(t, gyro, force)) return false;
    const ukfse::GnssFix fix{.position = {0.8 + 1e-7 * std::sin(k), 0.2 + 1e-7 * std::cos(k), 100}};
    if (k % 10 == 5 && (!navigator.update(t, fix) || !smoother.update(t, fix))) return false;
  }
  // Earth-fixed positions round to a nanometre, so these are printed in kilometres.
  print<3>("navigator_sigma", navigator.solution().position_sigma / 1000);
  print<3>("navigator_smoothed_sigma", smoother.smooth().back().position_sigma / 1000);
  return true;
}

}  // namespace

int main() { return run_attitude() && run_imu() && run_navigation() ? 0 : 1; }
