// One suite over every ready-made manifold.

#include <Eigen/SVD>
#include <numbers>

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

constexpr Product composite{named<"turn">(RotationMatrix<2>{}), named<"speed">(Reals<2>{}),
                            named<"attitude">(UnitQuaternion{})};

struct Composite : std::remove_const_t<decltype(composite)> {
  Composite() : std::remove_const_t<decltype(composite)>(composite) {}
};

template <class M>
Vector<M::size> random_point(const M& manifold, Draws& draws) {
  if constexpr (LieGroup<M>) {
    return manifold.plus(manifold.identity(), draws.next<M::dimension>());
  } else {
    return manifold.nearest(draws.next<M::size>());
  }
}

using Frames = Stiefel<4, 2>;

}  // namespace

#define CHARTS                                                                                                         \
  UnitVector<2>, UnitVector<3>, UnitVector<5>, UnitQuaternion, RotationMatrix<2>, RotationMatrix<3>, Pose<2>, Pose<3>, \
      Composite

TEMPLATE_TEST_CASE("A manifold passes the checker, and its nearest point is a foot of the perpendicular", "", CHARTS,
                   Frames) {
  const TestType manifold;
  Draws draws{1};
  for (int trial = 0; trial < 5; ++trial) {
    const auto x = random_point(manifold, draws);
    const auto check = check_manifold(manifold, x);
    INFO(describe(check.failed));
    REQUIRE(check);

    const Vector<TestType::size> off = x + 0.1 * draws.next<TestType::size>(), foot = manifold.nearest(off);
    CHECK(manifold.residual(foot).norm() < 1e-14);
    CHECK(manifold.tangent(foot).transpose().lazyProduct(off - foot).norm() < 1e-14);
    CHECK((off - foot).norm() <= (off - x).norm());
  }
}

TEMPLATE_TEST_CASE("Uncertainty reads back as it was stated", "", CHARTS, Frames) {
  constexpr int k = TestType::dimension;
  const TestType manifold;
  Draws draws{2};
  const auto x = random_point(manifold, draws);
  const Vector<k> sigma = draws.next<k>().cwiseAbs();
  const Matrix<k, 2> root = draws.next<k, 2>();
  CHECK(gap(tangent_sigma(manifold, tangent_prior(manifold, x, sigma)), sigma) < 1e-13);
  CHECK(gap(tangent_covariance(manifold, tangent_prior(manifold, x, Root{root})), root.lazyProduct(root.transpose())) <
        1e-13);
}

TEMPLATE_TEST_CASE("minus undoes plus at every angle, in double and in float", "", CHARTS) {
  constexpr int n = TestType::size, k = TestType::dimension;
  const TestType manifold;
  Draws draws{3};
  // Zero, tiny, each side of each series switch, and nearly a half turn.
  for (const double angle :
       {0.0, 1e-8, 0.0996, 0.0997, 0.1993, 0.1994, 0.4999, 0.5001, 0.9999, 1.0001, 2.09, 2.1, 3.1415}) {
    const Vector<n> x = random_point(manifold, draws);
    Vector<k> v = draws.next<k>();
    v *= angle / manifold.angle(v);
    // Only on a sphere does the way to the antipode lose digits.
    const double digits = (1 + v.norm()) / (LieGroup<TestType> ? 1 : std::min(1.0, std::numbers::pi - angle));
    INFO(angle);
    CHECK(gap(manifold.minus(manifold.plus(x, v), x), v) < 4e-15 * digits);
    const Vector<n, float> rounded = x.template cast<float>();
    CHECK(gap(manifold.minus(manifold.plus(rounded, v.template cast<float>().eval()), rounded), v) < 2e-6 * digits);
  }
}

TEMPLATE_TEST_CASE("The tangent basis is the derivative of plus, and transport is a Schild's ladder", "", CHARTS) {
  constexpr int n = TestType::size, k = TestType::dimension;
  const TestType manifold;
  Draws draws{4};
  const Vector<n> x = random_point(manifold, draws);
  const Vector<k> small = 1e-6 * draws.next<k>(), v = 0.5 * draws.next<k>();
  CHECK(gap(manifold.plus(x, small) - x, manifold.tangent(x).lazyProduct(small)) < 1e-10);

  // On a symmetric space one rung is exact: reflect the tip through the midpoint, and turn it round.
  const Vector<n> middle = manifold.plus(x, Vector<k>(v / 2));
  const Vector<n> tip = manifold.plus(middle, Vector<k>(-manifold.minus(manifold.plus(x, small), middle)));
  CHECK(gap(-manifold.minus(tip, manifold.plus(x, v)), manifold.transport(x, v).lazyProduct(small)) < 1e-10);
}

TEST_CASE("Rotations agree with Eigen's") {
  const Vector<3> v{0.3, -1.2, 0.8};
  const Eigen::AngleAxisd turn{v.norm(), v.normalized()};
  const Eigen::Quaterniond q{turn};
  CHECK(gap(UnitQuaternion{}.plus(UnitQuaternion{}.identity(), v), Vector<4>{q.w(), q.x(), q.y(), q.z()}) < 1e-15);
  CHECK(gap(RotationMatrix<3>{}.plus(RotationMatrix<3>{}.identity(), v), stack(turn.toRotationMatrix())) < 1e-15);
}

TEST_CASE("A pose that turns a quarter circle of length π/2 ends at (1, 1)") {
  constexpr double quarter = std::numbers::pi / 2;
  const Pose<2> plane;
  const Pose<3> space;
  CHECK(gap(plane.position(plane.plus(plane.identity(), stack(quarter, quarter, 0))), Vector<2>{1, 1}) < 1e-15);
  CHECK(gap(space.position(space.plus(space.identity(), stack(0, 0, quarter, quarter, 0, 0))), Vector<3>{1, 1, 0}) <
        1e-15);
}

TEST_CASE("The nearest rotation is the polar factor, and a reflection has none") {
  Matrix<3> m;
  m << 3, 0.5, -1, 0.2, 0.01, 0.3, 1, -2, 5;
  if (m.determinant() < 0) m = -m;
  const Eigen::JacobiSVD<Matrix<3>> svd{m, Eigen::ComputeFullU | Eigen::ComputeFullV};
  CHECK(gap(RotationMatrix<3>{}.nearest(stack(m)), stack(svd.matrixU() * svd.matrixV().transpose())) < 1e-13);
  CHECK(RotationMatrix<3>{}.nearest(stack(-m)).hasNaN());
}

TEST_CASE("The parts of a product are reached by name") {
  const Matrix<2> turn = Eigen::Rotation2Dd{0.3}.toRotationMatrix();
  const Vector<10> x = stack(turn, 5, 6, Vector<4>{0, 1, 0, 0});
  CHECK(composite.part<"turn">(x) == turn);
  CHECK(composite.part<"speed">(x) == Vector<2>{5, 6});
  CHECK(composite.part<"attitude">(x) == Vector<4>{0, 1, 0, 0});
  CHECK(composite.tangent_part<"attitude">(stack(1, 2, 3, 4, 5, 6)) == Vector<3>{4, 5, 6});
}
