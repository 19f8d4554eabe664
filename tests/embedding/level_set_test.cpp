// Manifolds that are given by their equations alone.

#include <Eigen/Dense>

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

constexpr double ring = 2;
constexpr double tube = 0.5;

/// `unit` multiplies ℓ, and `length` the coordinates.
auto torus(double unit = 1, double length = 1) {
  return level_set<3>(
      [=](const auto& p) {
        using std::sqrt;
        const auto off_ring = sqrt(p[0] * p[0] + p[1] * p[1]) - ring * length;
        return unit * (off_ring * off_ring + p[2] * p[2]);
      },
      unit * tube * tube * length * length);
}

Vector<3> on_torus(const Vector<2>& angles) {
  const double radius = ring + tube * std::cos(angles[1]);
  return {radius * std::cos(angles[0]), radius * std::sin(angles[0]), tube * std::sin(angles[1])};
}

Vector<3> from_ring(const Vector<3>& p) { return p - ring * Vector<3>{p[0], p[1], 0}.normalized(); }

Vector<3> foot(const Vector<3>& p) { return p - from_ring(p) + tube * from_ring(p).normalized(); }

/// The circle in which the plane z = 0.6 cuts the unit sphere, with its two equations mixed by a matrix.
auto latitude(const Matrix<2>& mix) {
  return level_set<3>(
      [=](const auto& p) {
        const auto length = p.squaredNorm();
        return stack(mix(0, 0) * length + mix(0, 1) * p[2], mix(1, 0) * length + mix(1, 1) * p[2]);
      },
      mix * Vector<2>{1, 0.6});
}

/// Winds round the ring at 0.3 rad/s and round the tube at 0.5 rad/s.
Vector<3> winding(const Vector<3>& p) {
  const Vector<3> around{-p[1], p[0], 0};
  return 0.3 * around + 0.5 * from_ring(p).cross(around.normalized());
}

/// The ANEES over 200 runs of 10 s, on readings of x and z alone. The truth is moved in its two angles.
template <class MakeFilter>
double torus_anees(double start_sigma, const MakeFilter& make_filter) {
  constexpr int runs = 200;
  constexpr int steps = 100;
  constexpr double dt = 0.1;
  constexpr double walk = 0.02;
  constexpr double reading_sigma = 0.05;
  const auto surface = torus();
  const Model sensor{[](const Vector<3>& p) { return Vector<2>{p[0], p[2]}; }, reading_sigma * reading_sigma};
  Draws draws{1};
  double sum = 0;
  bool succeeded = true;
  for (int run = 0; run < runs; ++run) {
    Vector<2> angles = 3 * draws.next<2>();
    const auto wander = [&](double metres) {
      angles += metres * draws.next<2>().cwiseQuotient(Vector<2>{ring + tube * std::cos(angles[1]), tube});
    };
    auto filter = make_filter(Model{&winding, TangentNoise{surface, walk}},
                              tangent_prior(surface, on_torus(angles), start_sigma));
    wander(start_sigma);
    for (int k = 0; k < steps; ++k) {
      angles += dt * Vector<2>{0.3, 0.5};
      wander(walk * std::sqrt(dt));
      const Vector<3> truth = on_torus(angles);
      const Vector<2> reading = sensor(truth) + reading_sigma * draws.next<2>();
      succeeded = succeeded && filter.predict(dt) && filter.update(sensor, reading);
      const Vector<2> error = surface.tangent(filter.mean()).transpose() * (truth - filter.mean());
      sum += error.dot(tangent_covariance(surface, filter.estimate()).inverse() * error) / 2;
    }
    succeeded = succeeded && (filter.mean() - foot(filter.mean())).norm() < 0.01;
  }
  CHECK(succeeded);
  return sum / (runs * steps);
}

}  // namespace

TEST_CASE("A level set's derivatives are exact") {
  // With s the distance from the ring, V = g² for g = (s² - tube²) / 2s.
  Draws draws{2};
  for (int trial = 0; trial < 20; ++trial) {
    const Vector<3> x = on_torus(3 * draws.next<2>());
    const Vector<3> p = x + 0.1 * draws.next<3>();
    const double s = from_ring(p).norm();
    const double g = (s * s - tube * tube) / (2 * s);
    CHECK(std::abs(torus().potential(p) - g * g) < 1e-14);
    CHECK(gap(torus().gradient(p), g * (1 + tube * tube / (s * s)) * from_ring(p) / s) < 1e-14);

    const Vector<3> normal = from_ring(x) / tube;
    CHECK(gap(detail::to_matrix(detail::hessian(torus(), x)), 2 * normal * normal.transpose()) < 1e-14);
    const Matrix<3, 2> basis = torus().tangent(x);
    CHECK(gap(basis * basis.transpose(), Matrix<3>::Identity() - normal * normal.transpose()) < 1e-14);
  }
}

TEST_CASE("The units of ℓ do not matter, nor how its equations are combined") {
  const Vector<3> p{0.5, 0.7, 0.55};
  const Vector<3> q{1.5, 2, 0.3};
  for (const double unit : {1e-30, -1.0, 1e30}) CHECK(gap(torus(unit).gradient(q), torus().gradient(q)) < 1e-14);
  for (const double length : {1e-9, 1e7}) {
    CHECK(gap(torus(1, length).gradient(Vector<3>(length * q)) / length, torus().gradient(q)) < 1e-14);
  }

  const auto plain = latitude(Matrix<2>::Identity());
  CHECK(check_manifold(plain, {0.8, 0, 0.6}));
  CHECK(gap(plain.nearest(p), stack(0.8 * p.head<2>().normalized(), 0.6)) < 1e-15);
  for (const Matrix<2>& mix : {Matrix<2>{{1e9, 0}, {0, 1e-9}}, Matrix<2>{{1, 2}, {-3, 5}}}) {
    CHECK(gap(latitude(mix).gradient(p), plain.gradient(p)) < 1e-14);
    CHECK(gap(latitude(mix).nearest(p), plain.nearest(p)) < 1e-14);
  }
}

TEST_CASE("A level set's nearest point is right at any scale, or is NaN") {
  Draws draws{3};
  for (const double length : {1e-9, 1.0, 1e7}) {
    for (const double offset : {0.0, 1e-6, 0.1, 0.5}) {
      int found = 0;
      int right = 0;
      for (int trial = 0; trial < 2000; ++trial) {
        const Vector<3> p = on_torus(3 * draws.next<2>()) + offset * draws.next<3>();
        const Vector<3> nearest = torus(1, length).nearest(Vector<3>(length * p)) / length;
        found += nearest.hasNaN() ? 0 : 1;
        right += gap(nearest, foot(p)) < 1e-12 ? 1 : 0;
      }
      CAPTURE(length, offset);
      CHECK(right == found);
      CHECK(found >= (offset < tube ? 2000 : 1980));
    }
  }
  const Vector<3> p{1.5, 2, 0.3};
  CHECK(gap(torus().nearest(p.cast<float>().eval()), foot(p)) < 1e-6);
  CHECK(torus().nearest(Vector<3>{ring, 0, 0}).hasNaN());

  // From high on a parabola's axis, Newton's method finds the vertex, where the distance is greatest.
  const auto parabola = level_set<2>([](const auto& x) { return x[1] - x[0] * x[0]; });
  CHECK(parabola.nearest(Vector<2>{0, 5}).hasNaN());
  CHECK(parabola.nearest(Vector<2>{0, 0.4}) == Vector<2>{0, 0});
}

TEST_CASE("A level set is a part of a product like any other") {
  const Product state{named<"range">(Reals<1>{}), named<"place">(torus())};
  const Vector<3> p{1.5, 2, 0.3};
  CHECK(gap(state.nearest(stack(7, p)), stack(7, foot(p))) < 1e-15);
  CHECK(gap(state.gradient(stack(7, p)), stack(0, torus().gradient(p))) == 0);
  const Vector<3> sigma = tangent_sigma(state, tangent_prior(state, stack(7, foot(p)), stack(3, 0.1, 0.1)));
  CHECK(gap(state.tangent_part<"place">(sigma), Vector<2>{0.1, 0.1}) < 1e-15);
}

TEST_CASE("On a torus given only by ℓ, a filter is as uncertain as it says", "[figures]") {
  REQUIRE(check_dynamics(torus(), on_torus({1, 2}), &winding));
  const double anchored = torus_anees(
      0.1, [](const auto& dynamics, const Gaussian<3>& prior) { return Ukf{Rk4{dynamics}, prior, Anchored{torus()}}; });
  const double embedded = torus_anees(0.1, [](const auto& dynamics, const Gaussian<3>& prior) {
    return Ukf{Rk4{StableEmbedding{dynamics, torus(), 2.0}}, prior};
  });
  CHECK(std::abs(anchored - 1) < 0.15);
  CHECK(std::abs(embedded - 1) < 0.15);
  SUCCEED("ANEES on the torus: Anchored " << anchored << ", StableEmbedding " << embedded);
}

TEST_CASE("Where there is no nearest point, projection says that it did not converge and changes nothing") {
  const Model still{[](const Vector<3>& p, double /*dt*/) { return p; }, 0.0};
  const Model sensor{[](const Vector<3>& p) { return p; }, 1e-4};
  const Gaussian<3> on_ring{{ring, 0, 0}, Matrix<3>::Identity()};
  const Gaussian<3> outside{{3, 0, 0}, Matrix<3>::Identity()};
  Ukf filter{still, on_ring, NewtonProjection{torus()}};
  CHECK(filter.predict(1).status == Status::not_converged);
  CHECK(filter.mean() == on_ring.mean);

  // Each step halves a great distance, and twenty are allowed.
  REQUIRE(filter.reset(outside));
  const auto before = filter.estimate();
  CHECK(filter.update(sensor, Vector<3>{1e9, 0, 0}).status == Status::not_converged);
  CHECK(filter.mean() == before.mean);
  CHECK(filter.covariance() == before.covariance);

  REQUIRE(filter.update(sensor, Vector<3>{2.7, 0, 0}));
  CHECK(gap(filter.mean(), Vector<3>{ring + tube, 0, 0}) < 1e-14);
}

TEST_CASE("A vectorised level set gives each lane its own answer, in float too") {
  const auto ellipse = level_set<2>(Vectorised{[](const auto& p) { return p[0] * p[0] / 4 + p[1] * p[1]; }}, 1);
  Vector<2, Lanes<float>> points{0.0F, 0.0F};
  points[0].set(0, 3);
  points[1].set(1, -1.01F);
  const auto nearest = ellipse.nearest(points);
  const auto gradient = ellipse.gradient(points);
  CHECK(gap(Vector<2>{nearest[0][0], nearest[1][0]}, Vector<2>{2, 0}) < 1e-6);
  CHECK(gap(Vector<2>{nearest[0][1], nearest[1][1]}, Vector<2>{0, -1}) < 1e-6);
  CHECK(gap(Vector<2>{gradient[0][0], gradient[1][0]}, ellipse.gradient(Vector<2>{3, 0})) < 1e-6);
}
