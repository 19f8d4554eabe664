#include <Eigen/Dense>

#include "ukfse/models/magnetometer_calibration.hpp"

#include <cmath>
#include <limits>
#include <random>
#include <vector>

#include "support/catch.hpp"

namespace {

using ukfse::CalibrationVerdict;
using ukfse::FieldSample;
using ukfse::Matrix;
using ukfse::Vector;

Vector<3> true_offset() { return {99, -30, -28}; }
Matrix<3> true_matrix() { return (Matrix<3>() << 1.15, 0.03, -0.02, 0.03, 0.95, 0.04, -0.02, 0.04, 1.05).finished(); }

/// What the sensor reads of the body-frame field `field(i)`, with 0.3 microtesla of noise.
template <class Field>
std::vector<FieldSample> readings(int count, Field field) {
  std::mt19937 random(1);
  std::normal_distribution<double> noise(0, 0.3);
  std::vector<FieldSample> samples;
  for (int i = 0; i < count; ++i) {
    const Vector<3> b = field(i);
    Vector<3> reading = true_matrix().llt().solve(b) + true_offset();
    for (double& component : reading) component += noise(random);
    samples.push_back({reading, b.norm()});
  }
  return samples;
}

/// A field of this strength, at this angle from the y axis, about which the body spins.
Vector<3> spinning(int i, double strength, double cone) {
  return strength * Vector<3>(std::sin(cone) * std::cos(0.53 * i), std::cos(cone), std::sin(cone) * std::sin(0.53 * i));
}

Vector<3> tumbling(int i) { return spinning(i, 35 + 12 * std::sin(0.004 * i), 0.031 * i); }

void check_exact(const ukfse::MagnetometerCalibration& found) {
  CHECK(found.verdict == CalibrationVerdict::determined);
  CHECK((found.offset - true_offset()).norm() < 0.1);
  CHECK((found.matrix - true_matrix()).cwiseAbs().maxCoeff() < 0.003);
  CHECK(std::abs(found.residual - 0.31) < 0.03);
}

}  // namespace

TEST_CASE("A tumbling pass gives offset, scale and skew") {
  const auto found = ukfse::calibrate_magnetometer(readings(1500, tumbling));
  check_exact(found);
  CHECK(found.outliers == 0);
}

TEST_CASE("Wild and non-finite readings are counted and do not move the calibration") {
  auto samples = readings(1500, tumbling);
  const std::vector<double> faults{25, -400, 1e6, 1e300, std::numeric_limits<double>::infinity(), std::nan("")};
  for (std::size_t i = 0; i < 300; ++i) samples[5 * i].reading = Vector<3>::Constant(faults[i % faults.size()]);
  const auto found = ukfse::calibrate_magnetometer(samples);
  check_exact(found);
  CHECK(found.outliers == 300);
}

TEST_CASE("A short spin about one axis gives a usable calibration, on either side of the axis") {
  for (const double cone : {0.9, 2.1}) {
    const auto field = [cone](int i) { return spinning(i, 25 + 0.01 * i, cone + 0.001 * i); };
    const auto samples = readings(300, field);
    const auto found = ukfse::calibrate_magnetometer(samples);
    CHECK(found.verdict != CalibrationVerdict::determined);
    CHECK((found.offset - true_offset()).cwiseQuotient(found.offset_sigma).cwiseAbs().maxCoeff() < 3);
    for (int i = 0; i < 300; i += 20)
      CHECK((found.correct(samples[static_cast<std::size_t>(i)].reading) - field(i)).norm() < 2.5);
  }
}

TEST_CASE("Readings on one circle, or at one point, are said not to determine the calibration") {
  const auto circle = ukfse::calibrate_magnetometer(readings(500, [](int i) { return spinning(i, 30, 1); }));
  CHECK(circle.verdict == CalibrationVerdict::undetermined);
  const auto point = ukfse::calibrate_magnetometer(readings(500, [](int) { return spinning(0, 30, 1); }));
  CHECK(point.verdict == CalibrationVerdict::undetermined);
  const auto stuck = ukfse::calibrate_magnetometer(std::vector<FieldSample>(100, {Vector<3>::Zero(), 30}));
  CHECK(stuck.verdict == CalibrationVerdict::undetermined);
  CHECK(stuck.correct(Vector<3>::Ones()).allFinite());
}

TEST_CASE("Readings of another field are a poor fit") {
  auto samples = readings(1500, tumbling);
  for (auto& sample : samples) sample.strength = 70 - sample.strength;
  CHECK(ukfse::calibrate_magnetometer(samples).verdict == CalibrationVerdict::poor_fit);
}

TEST_CASE("Too few samples correct nothing") {
  for (const int count : {0, 19}) {
    const auto found = ukfse::calibrate_magnetometer(readings(count, tumbling));
    CHECK(found.verdict == CalibrationVerdict::too_few_samples);
    CHECK(found.correct({1, 2, 3}) == Vector<3>(1, 2, 3));
  }
}

TEST_CASE("Settings that are out of range correct nothing, and say so") {
  const double wrong = GENERATE(0.0, -1.0, std::nan(""));
  const auto found = ukfse::calibrate_magnetometer(readings(100, tumbling), {.skew_sigma = wrong});
  CHECK(found.verdict == CalibrationVerdict::bad_settings);
  CHECK(found.correct(Vector<3>{1, 2, 3}) == Vector<3>{1, 2, 3});
}
