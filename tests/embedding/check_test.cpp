// The checker, on a sphere with one planted fault at a time.

#include "ukfse/embedding/check.hpp"

#include <Eigen/Geometry>
#include <set>
#include <string>

#include "support/catch.hpp"
#include "ukfse/embedding/level_set.hpp"
#include "ukfse/embedding/product.hpp"
#include "ukfse/embedding/reals.hpp"
#include "ukfse/embedding/sphere.hpp"

using namespace ukfse;

namespace {

/// The unit circle, written out. Each factor is right at 1.
struct Circle {
  static constexpr int size = 2;
  static constexpr int dimension = 1;
  double of_potential = 1;
  double of_gradient = 1;
  double of_radius = 1;
  double of_plus = 1;
  double of_minus = 1;
  double of_transport = 1;
  double of_tangent = 1;

  template <class T>
  T potential(const Vector<2, T>& x) const {
    const T excess = x.squaredNorm() - of_radius;
    return of_potential * excess * excess / 4;
  }
  template <class T>
  Vector<2, T> gradient(const Vector<2, T>& x) const {
    const T factor = of_gradient * (x.squaredNorm() - of_radius);
    return {factor * x[0], factor * x[1]};
  }
  Vector<2> plus(const Vector<2>& x, const Vector<1>& v) const {
    return std::cos(v[0]) * x + of_plus * std::sin(v[0]) * Vector<2>{-x[1], x[0]};
  }
  Vector<1> minus(const Vector<2>& y, const Vector<2>& x) const {
    return stack(of_minus * std::atan2(x[0] * y[1] - x[1] * y[0], x.dot(y)));
  }
  Matrix<1> transport(const Vector<2>& /*x*/, const Vector<1>& /*v*/) const { return stack(of_transport); }
  Vector<2> tangent(const Vector<2>& x) const { return of_tangent * Vector<2>{-x[1], x[0]}; }
};

/// The circle's maps alone.
struct Maps {
  static constexpr int size = 2;
  static constexpr int dimension = 1;
  Circle circle;

  Vector<2> plus(const Vector<2>& x, const Vector<1>& v) const { return circle.plus(x, v); }
  Vector<1> minus(const Vector<2>& y, const Vector<2>& x) const { return circle.minus(y, x); }
};

const Vector<2> point{0.6, 0.8};

Vector<2> spiral(const Vector<2>& x, double growth) { return Vector<2>{-x[1], x[0]} + growth * x; }

}  // namespace

TEST_CASE("The checker names the condition that failed") {
  const auto failed = [](const Circle& circle) { return check_manifold(circle, point).failed; };
  CHECK(failed({}) == Axiom::none);
  CHECK(failed({.of_radius = 1.01}) == Axiom::vanishes);
  CHECK(failed({.of_potential = -1, .of_gradient = -1}) == Axiom::vanishes);
  CHECK(failed({.of_gradient = 1.001}) == Axiom::gradient);
  CHECK(failed({.of_potential = 4, .of_gradient = 4}) == Axiom::scaling);
  CHECK(failed({.of_plus = 1.1}) == Axiom::chart);
  CHECK(failed({.of_minus = 2}) == Axiom::chart);
  CHECK(failed({.of_transport = -1}) == Axiom::transport);
  CHECK(failed({.of_tangent = 0.5}) == Axiom::tangent);
  CHECK(check_manifold(Maps{}, point));
  CHECK(check_manifold(Maps{{.of_minus = 2}}, point).failed == Axiom::chart);
}

TEST_CASE("The checker says by how much and where, and each axiom has its own words") {
  const auto check = check_manifold(Circle{.of_gradient = 1.25}, point);
  CHECK(!check);
  CHECK(std::abs(check.error - 0.25) < 1e-6);
  CHECK((check.point - point).norm() < 0.2);

  std::set<std::string> phrases;
  for (int i = 0; i <= static_cast<int>(Axiom::tangent_flow); ++i) phrases.insert(describe(static_cast<Axiom>(i)));
  CHECK(phrases.size() == 8);
}

TEST_CASE("A point typed with five digits passes, and one off the manifold or not finite does not") {
  CHECK(check_dynamics(Circle{}, {0.70711, 0.70711}, &spiral, 0.0));
  CHECK(check_manifold(Circle{}, {0.7, 0.7}).failed == Axiom::vanishes);
  CHECK(check_manifold(Circle{}, {std::nan(""), 1}).failed == Axiom::vanishes);
}

TEST_CASE("Dynamics that leave the manifold are found, by a constraint or by a chart") {
  CHECK(check_dynamics(Circle{}, point, &spiral, 0.0));
  CHECK(check_dynamics(Maps{}, point, &spiral, 0.0));
  for (const double growth : {1e-4, std::nan("")}) {
    CHECK(check_dynamics(Circle{}, point, &spiral, growth).failed == Axiom::tangent_flow);
    CHECK(check_dynamics(Maps{}, point, &spiral, growth).failed == Axiom::tangent_flow);
  }
  // This flow is tangent at the given point alone.
  const auto straight = [](const Vector<2>& /*x*/) { return Vector<2>{-0.8, 0.6}; };
  CHECK(check_dynamics(Circle{}, point, straight).failed == Axiom::tangent_flow);
}

TEST_CASE("Dynamics pass at an equilibrium, where the flow is only rounding") {
  const Vector<2> down = Vector<2>{1, 3}.normalized();
  const auto sinking = [&](const Vector<2>& x) -> Vector<2> { return 9.81 * down - (9.81 * down).dot(x) * x; };
  CHECK(check_dynamics(Circle{}, down, sinking));
  CHECK(check_dynamics(Maps{}, down, sinking));
}

TEST_CASE("An orbit's speed does not hide a slow drift of the attitude") {
  constexpr Product state{named<"heading">(UnitVector<2>{}), named<"position">(Reals<1>{})};
  const auto flight = [&](const Vector<3>& x, double growth) {
    return stack(1e-3 * spiral(state.part<"heading">(x), growth), 7500);
  };
  CHECK(check_dynamics(state, stack(point, 7e6), flight, 0.0));
  CHECK(check_dynamics(state, stack(point, 7e6), flight, 0.01).failed == Axiom::tangent_flow);
}

TEST_CASE("A level set passes at any size and place") {
  for (const auto& [radius, centre] : {std::pair{1e-9, 0.0}, {1.0, 0.0}, {6.4e6, 0.0}, {100.0, 6.4e6}}) {
    const Vector<2> middle{centre, 0};
    const auto circle = level_set<2>([=](const auto& x) { return (x - middle).squaredNorm(); }, radius * radius);
    const auto around = [&](const Vector<2>& x) { return spiral(x - middle, 0); };
    const auto check = check_dynamics(circle, middle + radius * point, around);
    INFO(radius << ": " << describe(check.failed) << ' ' << check.error);
    CHECK(check);
  }
}

TEST_CASE("A level set fails if its equations are dependent or have no slope") {
  const auto twice = level_set<3>([](const auto& x) { return stack(x.squaredNorm() - 1, 2 * x.squaredNorm() - 2); });
  CHECK(check_manifold(twice, stack(point, 0)).failed == Axiom::scaling);
  const auto squared = level_set<2>([](const auto& x) { return pow(x.squaredNorm() - 1, 2); });
  CHECK(check_manifold(squared, {1, 0}).failed == Axiom::scaling);
  CHECK(check_manifold(squared, Vector<2>{1, 3}.normalized()).failed == Axiom::scaling);
}
