// The 2D SLAM benchmark of UKF-M (Brossard, Barrau and Bonnabel): a robot drives a circle among 20 landmarks. The
// filter on `ExtendedPose`, with its defaults, is held to a right-invariant EKF on the same draws.

#include <Eigen/Dense>
#include <algorithm>
#include <array>
#include <numbers>
#include <random>

#include "support/catch.hpp"
#include "ukfse/estimation/map_estimate.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

constexpr int landmarks = 20;
constexpr ExtendedPose<2, 1 + landmarks> map;
constexpr int dimension = map.dimension;
using V2 = Vector<2>;
using X = Vector<map.size>;

constexpr double speed = 0.25;
constexpr double rate = 1.5 * degree;
constexpr double sight_sigma = 0.1;
constexpr double speed_sigma = 0.05 * speed / std::numbers::sqrt2;
constexpr double rate_sigma = 0.1 * speed * std::numbers::sqrt2;

Matrix<2> turn(double angle) { return Eigen::Rotation2Dd{angle}.matrix(); }

X moved(X x, double forward, double angle) {
  x.segment<2>(4) += forward * x.head<2>();
  x.head<4>() = stack(turn(angle) * map.rotation(x));
  return x;
}
V2 seen(const X& x, int slot) { return map.rotation(x).transpose() * (map.vector(x, slot) - map.vector(x, 0)); }
X placed(X x, int slot, const V2& z) {
  x.segment<2>(4 + 2 * slot) = map.vector(x, 0) + map.rotation(x) * z;
  return x;
}

/// Its errors are on the axes of the reference frame.
struct InvariantEkf {
  X x = map.identity();
  Eigen::MatrixXd p = Eigen::MatrixXd::Zero(dimension, dimension);

  void predict(double forward, double angle) {
    Eigen::VectorXd by_speed = Eigen::VectorXd::Zero(dimension);
    Eigen::VectorXd by_rate{dimension};
    by_speed.segment<2>(1) = speed_sigma * x.head<2>();
    x = moved(x, forward, angle);
    by_rate[0] = rate_sigma;
    for (int i = 0; i <= landmarks; ++i)
      by_rate.segment<2>(1 + 2 * i) = rate_sigma * V2{map.vector(x, i)[1], -map.vector(x, i)[0]};
    p += by_speed * by_speed.transpose() + by_rate * by_rate.transpose();
  }
  void add(int slot, const V2& z) {
    const int j = 1 + 2 * slot;
    x = placed(x, slot, z);
    p.middleRows<2>(j) = p.middleRows<2>(1);
    p.middleCols<2>(j) = p.middleCols<2>(1);
    p.block<2, 2>(j, j) += sight_sigma * sight_sigma * Matrix<2>::Identity();
  }
  void update(int slot, const V2& z) {
    const int j = 1 + 2 * slot;
    const Matrix<dimension, 2> ph = p.middleCols<2>(j) - p.middleCols<2>(1);
    const Matrix<2> s = ph.middleRows<2>(j) - ph.middleRows<2>(1) + sight_sigma * sight_sigma * Matrix<2>::Identity();
    const Matrix<dimension, 2> gain = ph * s.inverse();
    const X step = map.plus(map.identity(), Vector<dimension>{gain * (map.rotation(x) * (z - seen(x, slot)))});
    for (int i = 0; i < map.size; i += 2)
      x.segment<2>(i) = (map.rotation(step) * x.segment<2>(i) + (i < 4 ? 0 : 1) * step.segment<2>(i)).eval();
    p -= gain.lazyProduct(ph.transpose());
    p = (0.5 * (p + p.transpose())).eval();  // Asymmetry from rounding grows with each update.
  }
};

/// The RMS errors of heading and position, and then the NEES of each.
struct Figures {
  Vector<4> ours = Vector<4>::Zero();
  V2 ekf = V2::Zero();
  double least_variance = 1;  ///< Of the heading, over the EKF's at the same step.
};

Figures drive(int runs, int steps) {
  const NonAdditive odometry{
      [](const X& x, const V2& w, double, double v, double r) { return moved(x, v + w[0], r + w[1]); },
      V2{speed_sigma * speed_sigma, rate_sigma * rate_sigma}};
  const Model sight{seen, sight_sigma * sight_sigma};
  Figures sums;
  double count = 0;
  for (int run = 0; run < runs; ++run) {
    std::mt19937 engine(static_cast<unsigned>(run));
    std::normal_distribution<double> normal;
    X truth = map.identity();
    for (int i = 0; i < landmarks; ++i) {
      truth.segment<2>(6 + 2 * i) =
          turn(2 * std::numbers::pi * i / landmarks) * V2{speed / rate + 3, 0} + V2{0, speed / rate};
    }
    Ukf filter{odometry, tangent_prior(map, map.identity(), 0.0), Anchored{map}};
    InvariantEkf ekf;
    std::array<bool, landmarks + 1> known{};
    for (int k = 1; k < steps; ++k) {
      truth = moved(truth, speed, rate);
      const double v = speed + speed_sigma * normal(engine);
      const double r = rate + rate_sigma * normal(engine);
      bool sound = static_cast<bool>(filter.predict(1, v, r));
      ekf.predict(v, r);
      for (int slot = 1; slot <= landmarks; ++slot) {
        if (const double range = seen(truth, slot).norm(); range < 1 || range > 5) continue;
        const V2 z = seen(truth, slot) + sight_sigma * V2{normal(engine), normal(engine)};
        if (std::exchange(known[static_cast<std::size_t>(slot)], true)) {
          const auto result = filter.update(sight, z, slot);
          sound = sound && result && !result.too_nonlinear;
          ekf.update(slot, z);
        } else {
          const NonAdditive place{[&](const X& x, const V2& w) { return placed(x, slot, z + w); }, sight.noise};
          sound = sound && filter.reset(map_estimate(filter, place, filter.policy()).image);
          ekf.add(slot, z);
        }
      }
      REQUIRE(sound);
      if (k % 10 != 0) continue;
      const auto errors = [&](const X& x) {
        return stack(map.minus(truth, x)[0], map.vector(truth, 0) - map.vector(x, 0));
      };
      const Vector<3> e = errors(filter.mean());
      const Vector<3> theirs = errors(ekf.x);
      const auto p = filter.covariance();
      const V2 position = e.tail<2>();
      sums.ours += stack(e[0] * e[0], position.squaredNorm(), e[0] * e[0] / (p(0, 0) + p(1, 1)),
                         position.dot(Matrix<2>{p.block<2, 2>(4, 4)}.inverse() * position) / 2);
      sums.ekf += stack(theirs[0] * theirs[0], theirs.tail<2>().squaredNorm());
      sums.least_variance = std::min(sums.least_variance, (p(0, 0) + p(1, 1)) / ekf.p(0, 0));
      ++count;
    }
  }
  return {stack((sums.ours.head<2>() / count).cwiseSqrt(), sums.ours.tail<2>() / count), (sums.ekf / count).cwiseSqrt(),
          sums.least_variance};
}

}  // namespace

TEST_CASE("On a map, the errors and the heading's variance are those of the invariant EKF") {
  const Figures found = drive(3, 500);
  CAPTURE(found.ours, found.ekf);
  CHECK((found.ours.head<2>().array() < 1.03 * found.ekf.array()).all());
  CHECK((found.ekf.array() < 1.03 * found.ours.head<2>().array()).all());
  // No sighting shows a turn of the robot and the map together. A smaller variance has learned it from nothing.
  CHECK(found.least_variance > 0.999);
}

TEST_CASE("Over 100 runs, both NEES are near 1", "[.][long][slam]") {
  const Figures found = drive(100, 2500);
  CAPTURE(found.ours[0] / degree, found.ours, found.ekf[0] / degree, found.ekf);
  CHECK((found.ours.head<2>().array() < 1.03 * found.ekf.array()).all());
  CHECK((found.ekf.array() < 1.03 * found.ours.head<2>().array()).all());
  CHECK((found.ours.tail<2>().array() > 0.85 && found.ours.tail<2>().array() < 1.2).all());
  CHECK(found.least_variance > 0.999);
}
