// Mapping with `ExtendedPose`, and poses as Eigen isometries.

#include <Eigen/Dense>

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/estimation/map_estimate.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

using V2 = Vector<2>;

/// A robot that stands still places a landmark in the first of its slots, and looks at it 100 times.
template <int Slots>
Gaussian<8> still_robot(double heading_sigma) {
  static constexpr ExtendedPose<2, 1 + Slots> group;
  using X = Vector<group.size>;
  const auto sight = [](const X& x) -> V2 {
    return group.rotation(x).transpose() * (group.vector(x, 1) - group.vector(x, 0));
  };
  const auto place = [](X x, const V2& w) {
    x.template segment<2>(6) = group.vector(x, 0) + group.rotation(x) * (V2{4, 0} + w);
    return x;
  };
  const Anchored policy{group};
  Ukf filter{Model{[](const X& x, double) { return x; }, 0.0},
             tangent_prior(group, group.identity(), heading_sigma * Vector<group.dimension>::Unit(0)), policy};
  const auto placed = map_estimate(filter, NonAdditive{place, 0.01}, policy);
  REQUIRE((placed && filter.reset(placed.image)));
  Draws draws{5};
  for (int k = 0; k < 100; ++k) REQUIRE(filter.update(Model{sight, 0.01}, V2{4, 0} + 0.1 * draws.next<2>()));
  return {filter.mean().template head<8>(), filter.covariance().template topLeftCorner<8, 8>()};
}

V2 turn(const V2& x, double rate) { return {-rate * x[1], rate * x[0]}; }
V2 twice(const V2& x) { return 2 * x; }

}  // namespace

TEST_CASE("A turn of the whole map stays unobservable, and unused slots change nothing") {
  const Gaussian<8> full = still_robot<1>(20 * degree);
  const Gaussian<8> roomy = still_robot<5>(20 * degree);
  CHECK(std::abs(tangent_sigma(ExtendedPose<2, 2>{}, full)[0] / (20 * degree) - 1) < 0.01);
  CHECK(gap(full.mean, roomy.mean) + gap(full.covariance, roomy.covariance) < 1e-9);
}

TEST_CASE("map_estimate adds the noise of a measurement through the function") {
  const Ukf filter{Model{[](const V2& x, double) { return x; }, 0.0}, Gaussian<2>{{1, 2}, V2{4, 9}.asDiagonal()}};
  const auto place = [](const V2& x, const V2& w) { return stack(x[0], x[0] + x[1] + w[0] - 2 * w[1]); };
  const auto placed = map_estimate(filter, NonAdditive{place, V2{0.5, 0.25}});
  REQUIRE(placed);
  CHECK(gap(stack(placed.image.mean, placed.image.covariance), stack(1, 3, 4, 4, 4, 14.5)) < 1e-12);
  CHECK(map_estimate(filter, NonAdditive{place, V2{0.5, -1}}).status == Status::bad_sensor_noise);
  CHECK(gap(map_estimate(filter, twice).image.mean, V2{2, 4}) < 1e-12);
}

TEST_CASE("An Eigen isometry serves as a prior, a reading and a model's value, and can be had back") {
  constexpr Pose<3> pose;
  const Eigen::Isometry3d start = Eigen::Translation3d{1, 2, 3} * Eigen::AngleAxisd{0.5, Vector<3>{0.6, 0, 0.8}};
  const Eigen::Isometry3d step{Eigen::Translation3d{0.5, 0, 0}};
  const Eigen::Isometry3d seen = start * step * step;
  const Model drive{[&](const Vector<12>& x, double, const Eigen::Isometry3d& by) { return pose.isometry(x) * by; },
                    0.0};
  Ukf filter{drive, tangent_prior(pose, start, 0.3), Anchored{pose}};
  REQUIRE(filter.predict(1, step));
  CHECK(gap(pose.isometry(filter.mean()).matrix(), (start * step).matrix()) < 1e-9);
  REQUIRE(filter.update(Model{[](const Vector<12>& x) { return x; }, 1e-12, pose}, seen));
  CHECK(gap(pose.isometry(filter.mean()).matrix(), seen.matrix()) < 1e-9);

  const Eigen::Isometry2d planar = Eigen::Translation2d{3, 4} * Eigen::Rotation2Dd{90 * degree};
  CHECK(gap(stack(planar), stack(0, 1, -1, 0, 3, 4)) < 1e-15);
  CHECK(gap(Pose<2>::isometry(stack(planar)).matrix(), planar.matrix()) < 1e-15);
}

TEST_CASE("The checker of dynamics takes the name of a function, and noise as an argument") {
  CHECK(check_dynamics(UnitVector<2>{}, V2{1, 0}, turn, 0.3));
  CHECK(check_dynamics(UnitVector<2>{}, V2{1, 0}, twice).failed == Axiom::tangent_flow);
  CHECK(check_dynamics(UnitVector<2>{}, V2{1, 0},
                       NonAdditive{[](const V2& x, const V2& w) { return turn(x, 1 + w.sum()); }, 0.01}));
}
