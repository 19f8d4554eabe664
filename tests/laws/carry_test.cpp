// The covariance follows the mean by an operation of the group, and a turn that no sensor sees keeps its σ.

#include <functional>

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

TEMPLATE_TEST_CASE("The carry is the group's adjoint", "", UnitQuaternion, RotationMatrix<3>, Pose<2>, Pose<3>,
                   (ExtendedPose<2, 3>), (ExtendedPose<3, 2>)) {
  constexpr int k = TestType::dimension;
  const TestType group;
  Draws draws{3};
  for (int trial = 0; trial < 20; ++trial) {
    const auto from = group.plus(group.identity(), draws.next<k>());
    const Vector<k> move = 0.5 * draws.next<k>();
    const Vector<k> error = 0.5 * draws.next<k>();
    const auto to = group.plus(from, move);
    const Matrix<k> carry = Anchored{group}.carry(from, to);
    CHECK(gap(carry * move, move) < 1e-12);
    CHECK(gap(group.plus(to, Vector<k>{carry * error}), group.plus(group.plus(from, error), move)) < 1e-12);
  }
}

TEST_CASE("A pose that slides about learns no heading from its position, or from one landmark") {
  constexpr Pose<2> pose;
  using X = Vector<6>;
  using Gauge = std::function<Vector<2>(const X&)>;
  const Gauge fix = [&](const X& x) { return pose.position(x); };
  const Gauge ranges = [&](const X& x) {
    return Vector<2>{(pose.position(x) - Vector<2>{14, 3}).norm(), (pose.position(x) - Vector<2>{-2, 15}).norm()};
  };
  const Gauge landmark = [&](const X& x) -> Vector<2> { return -pose.rotation(x).transpose() * pose.position(x); };
  for (const Gauge& gauge : {fix, ranges, landmark}) {
    Draws draws{4};
    const Model slide{[](const X& x, double) { return x; }, TangentNoise{pose, Vector<3>{0, 0.1, 0.1}}};
    Ukf filter{slide, tangent_prior(pose, pose.identity(), Vector<3>{20 * degree, 0.5, 0.5}), Anchored{pose}};
    X truth = pose.plus(pose.identity(), Vector<3>{0.3, 0.2, -0.4});
    for (int k = 0; k < 500; ++k) {
      truth = pose.plus(truth, stack(0, 0.1 * draws.next<2>()));
      REQUIRE((filter.predict(1) && filter.update(Model{gauge, 0.01}, gauge(truth) + 0.1 * draws.next<2>())));
    }
    CHECK(std::abs(tangent_sigma(pose, filter.estimate())[0] / (20 * degree) - 1) < 0.02);
  }
}

TEST_CASE("A pose that has driven from an exact place stays on its circle, whatever pose is measured") {
  constexpr Pose<2> pose;
  const Model drive{[&](const Vector<6>& x, double) { return pose.plus(x, Vector<3>{0, 10, 0}); }, 0.0};
  Ukf filter{drive, tangent_prior(pose, pose.identity(), Vector<3>{30 * degree, 0, 0}), Anchored{pose}};
  const Vector<6> seen = drive(pose.plus(pose.identity(), Vector<3>{30 * degree, 0, 0}), 1.0);
  REQUIRE((filter.predict(1) &&
           filter.update(Model{[](const Vector<6>& x) { return x; }, Vector<3>{0.04, 1, 1}, pose}, seen)));
  CHECK(std::abs(pose.position(filter.mean()).norm() - 10) < 1e-6);
  CHECK(tangent_sigma(pose, filter.estimate())[1] < 1e-4);
}
