#include <Eigen/Dense>

#include "ukfse/models/gyro_satellite.hpp"

#include <cmath>
#include <random>

#include "support/allocations.hpp"
#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

const Eigen::Quaterniond start{Eigen::AngleAxisd{1, Vector<3>{1, 2, 3}.normalized()}};
const Vector<3> rate{0.1, -0.5, 0.2};
const Vector<3> bias{0.03, -0.02, 0.01};

Eigen::Quaterniond truth(double t) { return start * Eigen::AngleAxisd{t * rate.norm(), rate.normalized()}; }

/// 30 µT, sweeping a cone.
Vector<3> field(double t) { return 30 * Vector<3>{std::cos(0.02 * t), std::sin(0.02 * t), 0.5}.normalized(); }

Matrix<6> noise_about_body_axes(const GyroSatellite<>& satellite, double dt, const Vector<3>& gyro) {
  const Vector<7> x = stack(from_eigen(start), bias);
  const Matrix<7, 6> root = GyroProcess{satellite}.noise(x, dt, gyro).factor;
  return tangent_covariance(gyro_state, Gaussian<7>{x, root * root.transpose()});
}

/// Runs 600 s of noisy readings, and gives the final attitude error in radians.
template <class Real, class Filter, class Sensor>
double follow(Filter& filter, const Sensor& sensor, const Vector<3>& offset) {
  std::mt19937 random{1};
  std::normal_distribution normal;
  const auto noisy = [&](const Vector<3>& v, double sigma) -> Vector<3, Real> {
    return (v + sigma * Vector<3>{normal(random), normal(random), normal(random)}).cast<Real>();
  };
  bool succeeded = true;
  const long allocations = allocations_in([&] {
    for (int t = 1; t <= 600; ++t) {
      const Vector<3, Real> reading = noisy(truth(t).conjugate() * field(t) + offset, 0.2);
      succeeded = succeeded && filter.predict(1, noisy(rate + bias, 1e-3)) &&
                  filter.update(sensor, reading, noisy(field(t), 0));
    }
  });
  CHECK(succeeded);
  CHECK(allocations == 0);
  const Vector<4> q = filter.mean().template head<4>().template cast<double>().normalized();
  return to_eigen(q).angularDistance(truth(600));
}

}  // namespace

TEST_CASE("A step of any length turns the attitude by the rate less the bias, and keeps the rest") {
  const Vector<10> x = stack(from_eigen(start), bias, 1, 2, 3);
  const Vector<3> gyro = rate + bias;
  for (const double dt : {1e-8, 0.1, 30.0}) {
    CHECK(gap(GyroProcess{}(x, dt, gyro), stack(from_eigen(truth(dt)), bias, 1, 2, 3)) < 1e-14);
  }
  CHECK(gap(Rk4{GyroDynamics{}, {.count = 100}}(x, 1.0, gyro), stack(from_eigen(truth(1)), bias, 1, 2, 3)) < 1e-12);
}

TEST_CASE("At rest the noise of a step is Farrenkopf's") {
  const double v = 2e-3;
  const double u = 1e-3;
  const double dt = 3;
  const Matrix<6> q = noise_about_body_axes({.gyro_noise = v, .bias_walk = u}, dt, bias);
  const Matrix<3> one = Matrix<3>::Identity();
  CHECK(gap(q.topLeftCorner<3, 3>(), (v * v * dt + u * u * dt * dt * dt / 3) * one) < 1e-18);
  CHECK(gap(q.topRightCorner<3, 3>(), -u * u * dt * dt / 2 * one) < 1e-18);
  CHECK(gap(q.bottomRightCorner<3, 3>(), u * u * dt * one) < 1e-18);
}

TEST_CASE("A spin adds noise about its own axis alone") {
  for (const double white : {0.0, 1e-2}) {
    const Matrix<6> q = noise_about_body_axes({.gyro_noise = white, .spin_noise = 0.1, .bias_walk = 0}, 2, rate + bias);
    const Matrix<3> expected = 2 * (white * white * Matrix<3>::Identity() + 0.01 * rate * rate.transpose());
    CHECK(gap(q.topLeftCorner<3, 3>(), expected) < 1e-16);
  }
  CHECK(noise_about_body_axes({.gyro_noise = 0, .spin_noise = 0, .bias_walk = 0}, 1, bias).isZero(0));
}

TEST_CASE("A float filter finds the attitude and the bias from a magnetometer, and allocates nothing") {
  const GyroSatellite<float> satellite{.gyro_noise = 1e-3F, .spin_noise = 0};
  const Vector<4, float> guess = from_eigen(truth(0.3)).cast<float>();
  Ukf filter{GyroProcess{satellite}, satellite.prior(guess, 0.2F), Anchored{gyro_state}};
  CHECK(follow<float>(filter, VectorSensor{0.2F}, Vector<3>::Zero()) < 1.5 * degree);
  CHECK(gap(gyro_state.part<"bias">(filter.mean()).cast<double>(), bias) < 1e-3);

  filter.process().satellite.bias_walk = -1;
  CHECK(filter.predict(1, rate).status == Status::bad_process_noise);
  CHECK(filter.reset(GyroSatellite<float>{.bias_sigma = -1}.prior(guess, 0.2F)).status == Status::bad_prior);
}

TEST_CASE("The magnetometer's offset is found too, on a chart as well") {
  const GyroSatellite<> satellite{.gyro_noise = 1e-3, .spin_noise = 0};
  const Vector<3> offset{3, -2, 4};
  Ukf filter{GyroProcess{satellite}, satellite.offset_prior(from_eigen(truth(0.3)), 0.2),
             LieAlgebra{gyro_offset_state}};
  CHECK(follow<double>(filter, OffsetMagnetometer{0.2}, offset) < 1.5 * degree);
  CHECK(gap(gyro_offset_state.part<"offset">(filter.mean()), offset) < 0.3);
}
