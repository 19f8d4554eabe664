// Anchored and StableEmbedding where the uncertainty is wide. To print the docs' figures:
//   policies_anchored_test '[figures]' -s | grep -A1 'with message'

#include <Eigen/Dense>
#include <numbers>
#include <ostream>

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

constexpr double dt = 0.1;
constexpr double alpha = 2;
constexpr UnitQuaternion attitudes;

struct AtRest {
  double noise = 0;
  Vector<4> operator()(const Vector<4>& /*q*/) const { return Vector<4>::Zero(); }
};

Gaussian<4> attitude_prior(double degrees) { return tangent_prior(attitudes, attitudes.identity(), degrees * degree); }

struct Outage {
  double seconds = 0;  ///< How long the filter lasted, of 600 s.
  double degrees = 0;  ///< Its last σ.

  friend std::ostream& operator<<(std::ostream& out, const Outage& outage) {
    if (outage.seconds < 600) return out << "fails at " << outage.seconds << " s";
    return out << outage.degrees << "°";
  }
};

template <class Filter>
Outage outage(Filter filter) {
  int steps = 0;
  while (steps < 6000 && filter.predict(dt)) ++steps;
  return {steps / 10.0, tangent_sigma(attitudes, filter.estimate())[0] / degree};
}

Outage paper_outage(double degrees, double gamma) {
  return outage(
      Ukf{Euler{StableEmbedding{AtRest{}, attitudes, alpha}}, attitude_prior(degrees), Euclidean{}, {.gamma = gamma}});
}

Outage anchored_outage(double degrees, double gamma) {
  return outage(Ukf{Euler{AtRest{}}, attitude_prior(degrees), Anchored{attitudes}, {.gamma = gamma}});
}

constexpr RotationMatrix<3> rotations;

/// dR/dt = R [rate]×.
Vector<9> turning(const Vector<9>& x, const Vector<3>& rate) {
  return stack(rotations.matrix(x).rowwise().cross(rate));
}

Vector<3> in_body(const Vector<9>& x, const Vector<3>& reference) {
  return rotations.matrix(x).transpose() * reference;
}

Matrix<3> turn_by(const Vector<3>& v) { return Eigen::AngleAxisd{v.norm(), v.normalized()}.toRotationMatrix(); }

struct Consistency {
  double anees = 0;        ///< Over every step.
  double final_anees = 0;  ///< At the last step.
  double distance = 0;     ///< The largest ‖RᵀR - I‖ at the last step.
};

/// 200 runs of 20 s with a gyro, and one of two known directions read at each step. The truth starts exactly 20° off.
template <class MakeFilter>
Consistency started_20_degrees_off(const MakeFilter& make_filter) {
  constexpr int runs = 200;
  constexpr int steps = 200;
  constexpr double gyro_noise = 0.01;
  constexpr double reading_sigma = 0.05;
  constexpr double off = 20 * degree;
  const Model sensor{&in_body, reading_sigma * reading_sigma};
  Draws draws{1};
  Consistency result;
  bool succeeded = true;
  for (int run = 0; run < runs; ++run) {
    Matrix<3> truth = turn_by(2 * draws.next<3>());
    auto filter = make_filter(Model{&turning, TangentNoise{rotations, gyro_noise}},
                              tangent_prior(rotations, truth, off / std::numbers::sqrt3));
    truth *= turn_by(off * draws.next<3>().normalized());
    double nees = 0;
    for (int k = 0; k < steps; ++k) {
      const Vector<3> rate{0.3, 0.5 * std::sin(k * dt), -0.2};
      const Vector<3> reference = Vector<3>::Unit(k % 2);
      truth *= turn_by(rate * dt);
      const Vector<3> gyro = rate + gyro_noise / std::sqrt(dt) * draws.next<3>();
      const Vector<3> reading = truth.transpose() * reference + reading_sigma * draws.next<3>();
      succeeded = succeeded && filter.predict(dt, gyro) && filter.update(sensor, reading, reference);
      const Vector<3> error = rotations.minus(stack(truth), rotations.nearest(filter.mean()));
      nees = error.dot(tangent_covariance(rotations, filter.estimate()).inverse() * error) / 3;
      result.anees += nees / (runs * steps);
    }
    result.final_anees += nees / runs;
    result.distance = std::max(result.distance, 2 * std::sqrt(rotations.potential(filter.mean())));
  }
  CHECK(succeeded);
  return result;
}

}  // namespace

TEST_CASE("At rest with no readings, the paper's filter fails or grows sure of itself, and Anchored keeps σ",
          "[figures]") {
  // The paper's columns were found with a separate implementation in NumPy.
  struct Row {
    double sigma;
    double fails_at;
    double shrinks_to;
  };
  for (const Row row : {Row{5, 47, 2.1}, {10, 14, 2.3}, {30, 3, 2.3}}) {
    const Outage narrow = paper_outage(row.sigma, 0.01);
    const Outage wide = paper_outage(row.sigma, 1);
    const Outage anchored = anchored_outage(row.sigma, 1);
    SUCCEED(row.sigma << "°: " << narrow << " | " << wide << " | " << anchored);
    CHECK(std::abs(narrow.seconds - row.fails_at) < 1);
    CHECK(std::abs(wide.degrees - row.shrinks_to) < 0.05);
    CHECK(std::abs(anchored.degrees / row.sigma - 1) < 1e-6);
    CHECK(std::abs(anchored_outage(row.sigma, 0.01).degrees / row.sigma - 1) < 1e-6);
  }
}

TEST_CASE("A rotation matrix in R⁹, started 20° off, is as uncertain as it says", "[figures]") {
  REQUIRE(check_dynamics(rotations, rotations.identity(), &turning, Vector<3>{1, 2, 3}));
  const Consistency anchored = started_20_degrees_off(
      [](const auto& dynamics, const Gaussian<9>& prior) { return Ukf{Rk4{dynamics}, prior, Anchored{rotations}}; });
  const Consistency embedded = started_20_degrees_off([](const auto& dynamics, const Gaussian<9>& prior) {
    return Ukf{Rk4{StableEmbedding{dynamics, rotations, alpha}}, prior};
  });
  for (const Consistency& result : {anchored, embedded}) {
    CHECK(std::abs(result.anees - 1) < 0.15);
    CHECK(std::abs(result.final_anees - 1) < 0.15);
    CHECK(result.distance < 0.01);
  }
  SUCCEED("ANEES in R⁹: Anchored " << anchored.anees << ", StableEmbedding " << embedded.anees);
}

TEST_CASE("Anchored removes nine tenths of the distance in a step, or decays it at the rate 2α") {
  constexpr double off = 1e-6;
  const Gaussian<4> prior{{1 + off, 0, 0, 0}, Matrix<4>::Zero()};
  const auto left = [&](const Anchored<UnitQuaternion>& policy, double step) {
    Ukf filter{Euler{AtRest{}}, prior, policy};
    REQUIRE(filter.predict(step));
    return (filter.mean().norm() - 1) / off;
  };
  for (const double step : {1e-3, 0.3, 1e6}) {
    CHECK(std::abs(left(Anchored{attitudes}, step) - 0.1) < 1e-5);
    CHECK(std::abs(left(Anchored{attitudes, alpha}, step) - std::exp(-2 * alpha * step)) < 1e-5);
  }
  CHECK(Ukf{Euler{AtRest{}}, prior, Anchored{attitudes, -1}}.ready().status == Status::bad_settings);
}

TEST_CASE("From far off the manifold, Anchored comes back along the same ray") {
  const Vector<4> ray{0.8, 0.2, -0.4, 0.4};
  for (const double length : {1e-3, 0.5, 3.0, 1e6}) {
    Ukf filter{Euler{AtRest{}}, Gaussian<4>{length * ray, 1e-8 * Matrix<4>::Identity()}, Anchored{attitudes}};
    bool same_side = true;
    for (int k = 0; k < 60; ++k) same_side = filter.predict(dt) && same_side && filter.mean().dot(ray) > 0;
    CHECK(same_side);
    CHECK(gap(filter.mean(), ray) < 1e-9);
  }
}

TEST_CASE("In float, Anchored comes back from a distance whose sixth power overflows") {
  Ukf filter{Euler{Model{[](const Vector<4, float>& q) -> Vector<4, float> { return 0 * q; }, 0.0F}},
             Gaussian<4, float>{{1e10F, 0, 0, 0}, Matrix<4, 4, float>::Zero()}, Anchored{attitudes}};
  for (int k = 0; k < 100; ++k) REQUIRE(filter.predict(0.1F));
  CHECK(std::abs(filter.mean()[0] - 1) < 1e-6);
}

TEST_CASE("A prior is put at the nearest point of the manifold, and refused if there is none") {
  const Gaussian<4> prior = tangent_prior(attitudes, Vector<4>{0, 0, 9.81, 0}, 0.1);
  CHECK(gap(prior.mean, Vector<4>{0, 0, 1, 0}) < 1e-15);
  CHECK(gap(tangent_sigma(attitudes, prior), Vector<3>::Constant(0.1)) < 1e-15);
  const Ukf filter{Euler{AtRest{}}, tangent_prior(attitudes, Vector<4>::Zero(), 0.1), Anchored{attitudes}};
  CHECK(filter.ready().status == Status::bad_prior);
}
