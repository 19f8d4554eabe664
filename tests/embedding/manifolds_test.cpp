// One suite over every ready-made manifold. To keep the build short, it is written once on dynamic sizes.

#include <Eigen/Dense>
#include <algorithm>
#include <functional>
#include <numbers>
#include <string>
#include <vector>

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;
using Eigen::MatrixXd;
using Eigen::VectorXd;

namespace {

constexpr Product composite{named<"turn">(RotationMatrix<2>{}), named<"speed">(Reals<2>{}),
                            named<"attitude">(UnitQuaternion{})};

/// A manifold's operations. Those of a chart are empty if it has none.
struct Subject {
  using Unary = std::function<MatrixXd(const VectorXd&)>;
  using Binary = std::function<MatrixXd(const VectorXd&, const VectorXd&)>;

  std::string name;
  int size = 0;
  int dimension = 0;
  VectorXd identity;  ///< Empty unless it is a group.
  std::function<Axiom(const VectorXd&)> check;
  Unary nearest;
  Unary residual;
  Unary tangent;
  Binary sigma_read_back;
  std::function<MatrixXd(const VectorXd&, const MatrixXd&)> covariance_read_back;  ///< Of a root with two columns.
  Binary plus;
  Binary minus;
  Binary transport;
  Binary round_trip_in_float;
  std::function<double(const VectorXd&)> angle;

  VectorXd random_point(Draws& draws) const;
};

VectorXd normal(int count, Draws& draws) {
  VectorXd v(count);
  for (double& entry : v) entry = draws.normal(draws.engine);
  return v;
}

VectorXd Subject::random_point(Draws& draws) const {
  return identity.size() > 0 ? plus(identity, normal(dimension, draws)) : nearest(normal(size, draws));
}

template <int Rows, int Cols = 1, class T = double, class Dynamic>
Matrix<Rows, Cols, T> fixed(const Dynamic& m) {
  Matrix<Rows, Cols, T> result;
  std::copy_n(m.data(), Rows * Cols, result.data());
  return result;
}

template <class Fixed>
MatrixXd dynamic(const Fixed& m) {
  MatrixXd result(m.rows(), m.cols());
  std::copy_n(m.data(), m.size(), result.data());
  return result;
}

template <class M>
Subject subject(const char* name, const M& m) {
  constexpr int n = M::size;
  constexpr int k = M::dimension;
  using In = const VectorXd&;
  Subject s;
  s.name = name;
  s.size = n;
  s.dimension = k;
  s.check = [m](In x) { return check_manifold(m, fixed<n>(x)).failed; };
  s.nearest = [m](In x) { return dynamic(m.nearest(fixed<n>(x))); };
  s.residual = [m](In x) { return dynamic(m.residual(fixed<n>(x))); };
  s.tangent = [m](In x) { return dynamic(m.tangent(fixed<n>(x))); };
  s.sigma_read_back = [m](In x, In sigma) {
    return dynamic(tangent_sigma(m, tangent_prior(m, fixed<n>(x), fixed<k>(sigma))));
  };
  s.covariance_read_back = [m](In x, const MatrixXd& root) {
    return dynamic(tangent_covariance(m, tangent_prior(m, fixed<n>(x), Root{fixed<k, 2>(root)})));
  };
  if constexpr (LieGroup<M>) s.identity = dynamic(m.identity());
  if constexpr (Chart<M>) {
    s.plus = [m](In x, In v) { return dynamic(m.plus(fixed<n>(x), fixed<k>(v))); };
    s.minus = [m](In y, In x) { return dynamic(m.minus(fixed<n>(y), fixed<n>(x))); };
    s.transport = [m](In x, In v) { return dynamic(m.transport(fixed<n>(x), fixed<k>(v))); };
    s.angle = [m](In v) { return m.angle(fixed<k>(v)); };
    s.round_trip_in_float = [m](In x, In v) {
      const auto rounded = fixed<n, 1, float>(x);
      return dynamic(m.minus(m.plus(rounded, fixed<k, 1, float>(v)), rounded));
    };
  }
  return s;
}

std::vector<Subject> charts() {
  return {subject("circle", UnitVector<2>{}),
          subject("direction", UnitVector<3>{}),
          subject("sphere", UnitVector<5>{}),
          subject("quaternion", UnitQuaternion{}),
          subject("SO(2)", RotationMatrix<2>{}),
          subject("SO(3)", RotationMatrix<3>{}),
          subject("SE(2)", Pose<2>{}),
          subject("SE(3)", Pose<3>{}),
          subject("SE_2(3)", ExtendedPose<3, 2>{}),
          subject("product", composite)};
}

std::vector<Subject> manifolds() {
  std::vector<Subject> all = charts();
  all.push_back(subject("Stiefel", Stiefel<4, 2>{}));
  return all;
}

}  // namespace

TEST_CASE("A manifold passes the checker, and its nearest point is a foot of the perpendicular") {
  for (const Subject& m : manifolds()) {
    Draws draws{1};
    for (int trial = 0; trial < 5; ++trial) {
      const VectorXd x = m.random_point(draws);
      const Axiom failed = m.check(x);
      INFO(m.name << ": " << describe(failed));
      REQUIRE(failed == Axiom::none);

      const VectorXd off = x + 0.1 * normal(m.size, draws);
      const VectorXd foot = m.nearest(off);
      CHECK(m.residual(foot).norm() < 1e-14);
      CHECK(m.tangent(foot).transpose().lazyProduct(off - foot).norm() < 1e-14);
      CHECK((off - foot).norm() <= (off - x).norm());
    }
  }
}

TEST_CASE("Uncertainty reads back as it was stated") {
  for (const Subject& m : manifolds()) {
    INFO(m.name);
    Draws draws{2};
    const VectorXd x = m.random_point(draws);
    const VectorXd sigma = normal(m.dimension, draws).cwiseAbs();
    const MatrixXd root = normal(2 * m.dimension, draws).reshaped(m.dimension, 2);
    CHECK(gap(m.sigma_read_back(x, sigma), sigma) < 1e-13);
    CHECK(gap(m.covariance_read_back(x, root), root.lazyProduct(root.transpose())) < 1e-13);
  }
}

TEST_CASE("minus undoes plus at every angle, in double and in float") {
  for (const Subject& m : charts()) {
    Draws draws{3};
    // Zero, tiny, each side of each series switch, and nearly a half turn.
    for (const double angle :
         {0.0, 1e-8, 0.0996, 0.0997, 0.1993, 0.1994, 0.4999, 0.5001, 0.9999, 1.0001, 2.09, 2.1, 3.1415}) {
      const VectorXd x = m.random_point(draws);
      VectorXd v = normal(m.dimension, draws);
      v *= angle / m.angle(v);
      // Only on a sphere does the way to the antipode lose digits.
      const double digits = (1 + v.norm()) / (m.identity.size() > 0 ? 1 : std::min(1.0, std::numbers::pi - angle));
      INFO(m.name << " at " << angle);
      CHECK(gap(m.minus(m.plus(x, v), x), v) < 4e-15 * digits);
      CHECK(gap(m.round_trip_in_float(x, v), v) < 2e-6 * digits);
    }
  }
}

TEST_CASE("The tangent basis is the derivative of plus, and transport is a Schild's ladder") {
  for (const Subject& m : charts()) {
    INFO(m.name);
    Draws draws{4};
    const VectorXd x = m.random_point(draws);
    const VectorXd small = 1e-6 * normal(m.dimension, draws);
    const VectorXd v = 0.5 * normal(m.dimension, draws);
    CHECK(gap(m.plus(x, small) - x, m.tangent(x).lazyProduct(small)) < 1e-10);

    // On a symmetric space one rung is exact: reflect the tip through the midpoint, and turn it round.
    const VectorXd middle = m.plus(x, v / 2);
    const VectorXd tip = m.plus(middle, -m.minus(m.plus(x, small), middle));
    CHECK(gap(-m.minus(tip, m.plus(x, v)), m.transport(x, v).lazyProduct(small)) < 1e-10);
  }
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
  const Matrix<3> turn = Eigen::AngleAxisd{2, Vector<3>{2, -1, 2} / 3}.toRotationMatrix();
  const Matrix<3> stretch{{6, 1, -0.2}, {1, 3, 0.1}, {-0.2, 0.1, 0.05}};
  const Matrix<3> m = turn.lazyProduct(stretch);
  CHECK(gap(RotationMatrix<3>{}.nearest(stack(m)), stack(turn)) < 1e-13);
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

TEST_CASE("Assigning to a part, which would change only a copy, does not compile") {
  using State = decltype(Product{named<"heading">(UnitVector<2>{}), named<"speed">(Reals<1>{})});
  using Part = decltype(std::declval<State>().part<"heading">(Vector<3>{}));
  STATIC_REQUIRE(std::is_convertible_v<Part, Vector<2>>);
  STATIC_REQUIRE_FALSE(std::is_assignable_v<Part, Vector<2>>);
}
