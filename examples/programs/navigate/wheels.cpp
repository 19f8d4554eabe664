#include <algorithm>
#include <cmath>

#include "navigate/learn.hpp"
#include "navigate/median.hpp"
#include "navigate/passes.hpp"

namespace navigate {

void learn_wheels(std::span<const Row> rows, NavigatorSettings& settings) {
  constexpr double window = 2;                   // s over which each mean is taken: about as long as a slip lasts.
  constexpr double least_speed = 0.5;            // m/s. A slower velocity has no clear direction.
  constexpr double widest_heading = 5 * degree;  // A wider σ would pass for slip.
  constexpr double updates_a_second = 10;        // `slip_sigma` is defined for this rate.
  constexpr std::size_t fewest_means = 10;       // For a median that a few bad ones do not move.
  constexpr int rounds = 20;                     // Of the power iteration. They cost little.
  constexpr double least_slip = 0.02;            // m/s. No tyre holds better, and a simulation would give zero.
  struct Mean {
    Vector<3> velocity = Vector<3>::Zero();
    Vector<3> rate = Vector<3>::Zero();
  };
  std::vector<Mean> means;
  Mean sum;
  Vector<3> down = Vector<3>::Zero();
  double count = 0;
  double since = rows.front().t;
  smooth(rows, settings, [&](const Row& row, const NavigationSolution& now) {
    if (!row.has_imu()) return;
    if (now.attitude_sigma.z() < widest_heading && now.velocity.norm() > least_speed &&
        now.velocity_sigma.norm() < least_speed) {
      sum.velocity += ukfse::to_body(now.attitude, now.velocity);
      sum.rate += row.gyro - now.gyro_bias;
      ++count;
      down += ukfse::to_body(now.attitude, Vector<3>::UnitZ());
      if (row.t - since < window) return;
      means.push_back({sum.velocity / count, sum.rate / count});
    }
    sum = {};
    count = 0;
    since = row.t;
  });
  if (means.size() < fewest_means) return;

  // The vehicle's forward axis is the main direction of the velocity, and the axle lies somewhere along it.
  Vector<3> forward =
      std::ranges::max(means, {}, [](const Mean& mean) { return mean.velocity.norm(); }).velocity.normalized();
  double behind = 0;
  for (int round = 0; round < rounds; ++round) {
    Vector<3> direction = Vector<3>::Zero();
    double along = 0;
    double squares = 1e-3;  // A vehicle that never turns is given no lever arm.
    for (const Mean& mean : means) {
      const Vector<3> swing = mean.rate.cross(forward);
      const Vector<3> at_axle = mean.velocity - behind * swing;
      direction += at_axle.dot(forward) * at_axle;
      along += swing.dot(mean.velocity);
      squares += swing.squaredNorm();
    }
    forward = direction.normalized();
    behind = along / squares;
  }
  const Vector<3> right = down.cross(forward).normalized();
  ukfse::Matrix<3> axes;
  axes << forward, right, forward.cross(right);
  if (!settings.mount) settings.mount = ukfse::from_eigen(Eigen::Quaterniond{axes.transpose()});

  // The largest of these are errors of the pass itself, as in an outage, so their scale is taken from the median.
  std::vector<Vector<3>> slips;
  slips.reserve(means.size());
  for (const Mean& mean : means)
    slips.emplace_back((axes.transpose() * (mean.velocity - behind * mean.rate.cross(forward))).cwiseAbs());
  settings.slip_sigma =
      (median(slips).tail<2>() / median_of_normal * std::sqrt(window * updates_a_second)).cwiseMax(least_slip);
}

}  // namespace navigate
