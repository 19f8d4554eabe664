// The forms in which users hand over models, readings, inputs and samples.

#include <Eigen/Dense>
#include <array>
#include <tuple>

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/filter/smoother.hpp"
#include "ukfse/models/gyro_satellite.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

constexpr double missing = std::numeric_limits<double>::quiet_NaN();
const Gaussian<2> unit_prior{{0, 0}, Matrix<2>::Identity()};

struct Sample {
  double dt;
  Vector<3> gyro;
};

/// How far two estimates are apart, in mean and in σ, as a share of σ.
template <class M, int N>
double apart(const M& manifold, const Gaussian<N>& a, const Gaussian<N>& b) {
  const auto sigma = tangent_sigma(manifold, b);
  return std::max(manifold.minus(a.mean, b.mean).cwiseQuotient(sigma).norm(),
                  (tangent_sigma(manifold, a) - sigma).cwiseQuotient(sigma).norm());
}

}  // namespace

TEST_CASE("A model may take its state by value, and a discrete process may state a density") {
  Ukf filter{Model{[](Vector<2> x, double dt) {
                     x[0] += dt;
                     return x;
                   },
                   Density{Vector<2>{2, 4}}},
             unit_prior};
  REQUIRE((filter.predict(0.25) && filter.predict(0.75)));
  CHECK(gap(filter.mean(), Vector<2>{1, 0}) < 1e-14);
  CHECK(gap(filter.covariance().diagonal(), Vector<2>{3, 5}) < 1e-13);
  CHECK(filter.process().noise(filter.mean(), 0.5) == Vector<2>{1, 2});
}

TEST_CASE("A reading may be any sequence, and one of the wrong size is refused") {
  const Ukf start{Model{[](const Vector<2>& x, double /*dt*/) { return x; }, 0.0}, unit_prior};
  const Model sensor{[](const Vector<2>& x) { return x; }, 1.0};
  auto dynamic = start;
  auto listed = start;
  REQUIRE((dynamic.update(sensor, Eigen::VectorXd{{2.0, 4.0}}) && listed.update(sensor, std::array{2.0F, 4.0F})));
  CHECK(gap(dynamic.mean(), Vector<2>{1, 2}) < 1e-14);
  CHECK(listed.mean() == dynamic.mean());
  CHECK(dynamic.update(sensor, Eigen::VectorXd{{1.0, 2.0, 3.0}}).status == Status::bad_reading);
  CHECK(listed.update(sensor, std::array{1.0}).status == Status::bad_reading);
}

TEST_CASE("A float filter takes its time step and its inputs in double") {
  const auto drift = [](const Vector<2, float>& /*x*/, const Vector<2, float>& velocity) { return velocity; };
  const auto noise = [](const Vector<2, float>& /*x*/, const Vector<2, float>& velocity) {
    return velocity.squaredNorm();
  };
  Ukf filter{Euler{Model{drift, noise}}, Gaussian{Vector<2, float>::Zero(), Matrix<2, 2, float>::Zero()}};
  REQUIRE(filter.predict(0.5, Vector<2>{3, 4}));
  CHECK(gap(stack(filter.mean(), filter.covariance().diagonal()), Vector<4>{1.5, 2, 12.5, 12.5}) < 1e-4);
}

TEST_CASE("An Eigen quaternion is a mean, a reading and an attitude, and so is a block or a map") {
  const Eigen::Quaterniond q{0.8, 0.2, -0.4, 0.4};
  const Eigen::Quaterniond seen = q * Eigen::AngleAxisd{0.002, Vector<3>::UnitX()};
  const Vector<7> x = stack(q, 1, 2, 3);
  CHECK(x.head<4>() == Vector<4>{0.8, 0.2, -0.4, 0.4});
  CHECK(to_eigen(x.head<4>()).coeffs() == q.coeffs());
  CHECK(gap(to_reference(Eigen::Map<const Vector<4>>{x.data()}, x.tail<3>()), q * x.tail<3>()) < 1e-15);
  CHECK(gap(to_body(q, x.tail<3>()), q.conjugate() * x.tail<3>()) < 1e-15);
  CHECK(gap(compose(x.head<4>(), seen), from_eigen(q * seen)) < 1e-15);

  Ukf filter{Model{[](const Vector<4>& at, double /*dt*/) { return at; }, 0.0},
             tangent_prior(UnitQuaternion{}, q, 0.01), Anchored{UnitQuaternion{}}};
  REQUIRE(filter.update(StarTracker{Vector<3>::Constant(0.01)}, seen));
  CHECK(gap(UnitQuaternion{}.minus(filter.mean(), from_eigen(q)), Vector<3>{0.001, 0, 0}) < 1e-12);
}

TEST_CASE("Bursts of ten samples agree with single steps to 1% of σ, in the filter and in the smoother") {
  const GyroSatellite<> satellite{.gyro_noise = 1e-3, .spin_noise = 0.01, .bias_walk = 1e-3};
  Smoother single{Ukf{GyroProcess{satellite}, satellite.prior({1, 0, 0, 0}, degree), Anchored{gyro_state}}};
  auto burst = single;
  Draws draws{1};
  for (int k = 0; k < 50; ++k) {
    std::array<Sample, 10> samples;
    for (Sample& sample : samples) {
      sample = {0.01 + 0.002 * draws.next<1>()[0], Vector<3>{0.3, -0.2, 0.1} + 0.1 * draws.next<3>()};
      REQUIRE(single.predict(sample.dt, sample.gyro));
    }
    REQUIRE(burst.predict_burst(samples, [](const Sample& sample) { return std::tie(sample.dt, sample.gyro); }));
    const Vector<3> field = Vector<3>::Unit(k % 3);
    const Vector<3> reading = to_body(single.mean().head<4>(), field) + 0.01 * draws.next<3>();
    for (auto* each : {&single, &burst}) {
      REQUIRE(each->update(VectorSensor{0.01}, reading, field));
      each->keep();
    }
    CHECK(apart(gyro_state, burst.estimate(), single.estimate()) < 0.01);
  }
  CHECK(apart(gyro_state, burst.smooth()[10], single.smooth()[10]) < 0.01);
}

TEST_CASE("A burst carries its noise into other states, is taken in single steps if it is too long, and fails whole") {
  const auto pushed = [](const Vector<2>& x, double damping) { return Vector<2>{x[1], -damping * x[1]}; };
  for (const double variance : {0.0, 1.0}) {
    const Ukf start{Rk4{Model{pushed, Vector<2>{0, 4}}}, Gaussian<2>{{0, 1}, variance * Matrix<2>::Identity()}};
    for (const double damping : {0.0, 20.0}) {
      auto single = start;
      auto burst = start;
      for (int k = 0; k < 10; ++k) REQUIRE(single.predict(0.02, damping));
      std::vector samples(10, std::tuple{0.02, damping});
      REQUIRE(burst.predict_burst(samples));
      CHECK(gap(burst.covariance().cwiseQuotient(single.covariance()), Matrix<2>::Ones()) < 1e-6);

      const auto before = burst.estimate();
      samples[7] = {0.02, missing};
      CHECK(burst.predict_burst(samples).status == Status::bad_input);
      samples[7] = {-1, 0};
      CHECK(burst.predict_burst(samples).status == Status::bad_time_step);
      CHECK(burst.covariance() == before.covariance);
    }
  }
}
