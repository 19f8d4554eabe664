// A wheeled robot's pose, from odometry and position fixes. docs/guide/your-model.md explains each numbered step.
//
// The state is a rotation R and a position p in the plane. The odometry gives a speed v and a turn rate ω:
//
//     dR/dt = R [ω]×       dp/dt = R (v, 0)       z = p + noise
//
// No sensor reads the heading. The filter finds it from the way that the fixes move.

#include <cmath>
#include <cstdio>
#include <ukfse/evaluation/random.hpp>
#include <ukfse/ukfse.hpp>

namespace uk = ukfse;

namespace {

// 1. The state: a rotation and a position in the plane.
constexpr uk::Pose<2> pose;

struct Drive {
  static constexpr bool vectorised = true;  // 7. Several sigma points may go through one call.

  // 2. The dynamics.
  template <uk::Scalar T>
  uk::Vector<6, T> operator()(const uk::Vector<6, T>& x, double speed, double turn_rate) const {
    return pose.tangent(x) * uk::Vector<3, T>{T(turn_rate), T(speed), T(0)};
  }

  // 3. Their noise: rad/√s on the heading, and m/√s forward and sideways.
  uk::TangentNoise<uk::Pose<2>, uk::Vector<3>> noise{pose, {0.02, 0.02, 0.007}};
};

}  // namespace

int main() {
  // 4. A sensor: the position, with σ = 0.1 m.
  const uk::Model fix{[](const uk::Vector<6>& x) { return pose.position(x); }, 0.1 * 0.1};

  // 5. The prior: at the origin exactly, and heading 30° give or take 30°.
  const Eigen::Isometry2d start{Eigen::Rotation2Dd{30 * uk::degree}};
  const auto prior = uk::tangent_prior(pose, start, uk::stack(30 * uk::degree, 0, 0));
  if (!uk::check_dynamics(pose, prior.mean, Drive{}, 0.5, 0.2)) return 1;
  uk::Ukf filter{uk::Rk4{Drive{}}, prior, uk::Anchored{pose}};

  // The robot in fact starts along x, and drives a gentle bend.
  const double dt = 0.5;
  const double speed = 0.5;
  const double turn_rate = 0.1;
  uk::Vector<6> truth = pose.identity();
  uk::Random random{1};
  bool honest = true;
  std::puts("time, s   error of the heading, °   σ, °");
  for (int k = 1; k <= 16; ++k) {
    truth = pose.plus(truth, uk::Vector<3>{turn_rate * dt, speed * dt, 0});
    const uk::Vector<2> reading = pose.position(truth) + random.normal(uk::Vector<2>{0.1, 0.1});

    if (!filter.predict(dt, speed, turn_rate)) return 1;
    if (const auto result = filter.update(fix, reading); !result) std::puts(uk::describe(result.status));

    // 6. The result, in tangent coordinates: the heading, then forward and to the left.
    const uk::Vector<3> error = pose.minus(truth, pose.nearest(filter.mean()));
    const uk::Vector<3> sigma = uk::tangent_sigma(pose, filter.estimate());
    if (k % 2 == 0) std::printf("%7.0f   %23.1f   %4.1f\n", k * dt, error[0] / uk::degree, sigma[0] / uk::degree);
    honest = honest && std::abs(error[0]) < 3 * sigma[0];
  }
  return honest ? 0 : 1;
}
