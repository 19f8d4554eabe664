#include "navigate/learn.hpp"

#include <array>
#include <cmath>
#include <map>
#include <ukfse/estimation/fit_noise.hpp>

#include "navigate/passes.hpp"

namespace navigate {
namespace {

using ukfse::degree;

constexpr double median_of_normal = 0.6745;    // Of its size, in σ.
constexpr double found_heading = 10 * degree;  // Its σ.

// The fit runs the filter a few hundred times, so it takes at most this many steps, of at most this many seconds.
constexpr std::size_t most_steps = 3000;
constexpr double longest_step = 0.1;

/// The scatter of the fixes north, east and down. Third differences remove the motion, or else overstate the scatter.
Vector<3> scatter_of(const std::vector<Fix>& fixes) {
  std::vector<Vector<3>> sizes;
  for (std::size_t i = 3; i < fixes.size(); ++i) {
    const Vector<3> third = fixes[i].value - 3 * fixes[i - 1].value + 3 * fixes[i - 2].value - fixes[i - 3].value;
    sizes.emplace_back((ukfse::wgs84::ned_axes(fixes[i].value).transpose() * third).cwiseAbs());
  }
  if (sizes.size() < 8) return Vector<3>::Constant(3);
  const Vector<3> sigma = (median(sizes) / (median_of_normal * std::sqrt(20.0))).cwiseMax(1e-3);
  const double level = sigma.head<2>().mean();
  return {level, level, std::clamp(sigma.z(), level, 3 * level)};
}

/// One row that has the effect of several, which end at time `end`: the whole turn, and the force in the axes halfway.
Row merged(std::span<const Row> rows, double end) {
  constexpr ukfse::UnitQuaternion turns;
  Row row{.t = rows.front().t, .gyro = rows.front().gyro, .acc = rows.front().acc};
  if (rows.size() == 1 || end == row.t) return row;
  const Vector<4> none = Vector<4>::UnitX();
  Vector<4> turn = none;
  Vector<3> push = Vector<3>::Zero();
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const double dt = (i + 1 < rows.size() ? rows[i + 1].t : end) - rows[i].t;
    const Vector<4> next = turns.plus(turn, Vector<3>{rows[i].gyro * dt});
    push += dt * ukfse::to_reference(Vector<4>{turn + next}, rows[i].acc);
    turn = next;
  }
  row.gyro = turns.minus(turn, none) / (end - row.t);
  row.acc = ukfse::to_body(Vector<4>{none + turn}, push) / (end - row.t);
  return row;
}

/// The start of these rows in long steps, with each fix in a row at its own time.
std::vector<Row> coarse(std::span<const Row> rows) {
  const double until = rows.front().t + most_steps * longest_step;
  std::vector<Row> fine{rows.begin(), std::ranges::upper_bound(rows, until, {}, &Row::t)};
  for (std::size_t i = 0, count = fine.size(); i < count; ++i) {
    const auto& fix = rows[i].position ? rows[i].position : rows[i].velocity;
    if (!fix || fix->t == rows[i].t) continue;
    fine[i].position = fine[i].velocity = std::nullopt;
    if (fix->t < rows.front().t) continue;
    const Row& then = *(std::ranges::upper_bound(rows, fix->t, {}, &Row::t) - 1);
    fine.push_back({fix->t, then.gyro, then.acc, rows[i].position, rows[i].velocity});
  }
  std::ranges::stable_sort(fine, {}, &Row::t);

  std::vector<Row> steps;
  for (std::size_t first = 0, end = 1; first < fine.size() && steps.size() < most_steps; first = end++) {
    while (end + 1 < fine.size() && !fine[end].position && !fine[end].velocity &&
           fine[end + 1].t - fine[first].t <= 1.05 * longest_step) {
      ++end;
    }
    steps.push_back(merged(std::span{fine}.subspan(first, end - first), fine[std::min(end, fine.size() - 1)].t));
    steps.back().position = fine[first].position;
    steps.back().velocity = fine[first].velocity;
  }
  return steps;
}

/// The leg from the first row at which the heading is known. If there is none, any heading will do.
Leg after_alignment(const Leg& leg, const Settings& settings) {
  std::optional<Leg> rest;
  filter(leg, settings, [&](const Row& row, const ukfse::NavigationSolution& now) {
    if (rest || now.attitude_sigma.z() > found_heading || !row.has_imu()) return;
    rest = Leg{leg.rows.subspan(static_cast<std::size_t>(&row - leg.rows.data())), now};
  });
  if (!rest || rest->rows.size() < leg.rows.size() / 10) {
    rest = leg;
    rest->start.attitude_sigma.z() = 30 * degree;
  }
  return *rest;
}

}  // namespace

Settings learn_noise(const Leg& leg, const Given& given) {
  using Levels = Vector<6>;
  const Vector<3> scatter = given.fix_sigma ? Vector<3>::Ones() : scatter_of(fixes_of(leg.rows));
  const ukfse::InertialNoise usual;
  const Levels guess{usual.gyro, usual.acc, usual.gyro_walk, usual.acc_walk, scatter.x(), 0.1};
  const bool has_velocity = std::ranges::any_of(leg.rows, [](const Row& row) { return row.velocity.has_value(); });
  const std::array fixed{given.gyro_noise, given.acc_noise, given.gyro_walk,
                         given.acc_walk,   given.fix_sigma, has_velocity ? given.velocity_sigma : 0};

  const auto in_effect = [&](const Levels& levels) {
    std::array<double, 6> used{};
    for (std::size_t i = 0; i < used.size(); ++i) used[i] = fixed[i].value_or(levels[static_cast<int>(i)]);
    return used;
  };
  const auto settings_for = [&](const Levels& levels) {
    const auto [gyro, acc, gyro_walk, acc_walk, fix, velocity] = in_effect(levels);
    return Settings{{gyro, acc, gyro_walk, acc_walk}, fix * scatter / scatter.x(), velocity, given.lever_arm, {}};
  };
  if (std::ranges::all_of(fixed, [](const auto& level) { return level.has_value(); })) return settings_for(guess);

  const Leg aligned = after_alignment(leg, settings_for(3 * guess));
  const std::vector<Row> steps = coarse(aligned.rows);
  std::map<std::array<double, 6>, double> tried;
  const auto fit = ukfse::fit_noise(guess, [&](const Levels& levels) {
    // A weak prior, of a decade's σ, keeps a level that the log does not determine near the usual one.
    const Levels decades = levels.cwiseQuotient(guess).array().log10();
    if (decades.cwiseAbs().maxCoeff() > 3) return std::numeric_limits<double>::quiet_NaN();
    const auto [place, is_new] = tried.try_emplace(in_effect(levels));
    if (is_new) place->second = log_likelihood({steps, aligned.start}, settings_for(levels));
    return place->second - decades.squaredNorm() / 2;
  });
  return settings_for(fit ? fit.sigmas : guess);
}

std::optional<ukfse::NoSlip> learn_wheels(const Leg& leg, const Settings& settings) {
  // Means over two seconds, which is about as long as a slip lasts.
  constexpr double window = 2, least_speed = 0.5;
  struct Mean {
    Vector<3> velocity = Vector<3>::Zero(), rate = Vector<3>::Zero();
  };
  std::vector<Mean> means;
  Mean sum;
  double count = 0, since = leg.rows.front().t;
  smooth(leg, settings, [&](const Row& row, const ukfse::NavigationSolution& now) {
    const bool usable = row.has_imu() && now.attitude_sigma.z() < found_heading / 2 &&
                        now.velocity.norm() > least_speed && now.velocity_sigma.norm() < least_speed;
    if (usable) {
      sum.velocity += ukfse::to_body(now.attitude, now.velocity), sum.rate += row.gyro - now.gyro_bias, ++count;
      if (row.t - since < window) return;
      means.push_back({sum.velocity / count, sum.rate / count});
    }
    sum = {}, count = 0, since = row.t;
  });
  if (means.size() < 10) return std::nullopt;

  // The vehicle's forward axis is the main direction of the velocity, and the axle lies somewhere along it.
  ukfse::NoSlip wheels;
  Vector<3> forward =
      std::ranges::max(means, {}, [](const Mean& mean) { return mean.velocity.norm(); }).velocity.normalized();
  double behind = 0;
  for (int round = 0; round < 20; ++round) {
    Vector<3> direction = Vector<3>::Zero();
    double along = 0, squares = 1e-3;  // A vehicle that never turns is given no lever arm.
    for (const Mean& mean : means) {
      const Vector<3> swing = mean.rate.cross(forward), at_axle = mean.velocity - behind * swing;
      direction += at_axle.dot(forward) * at_axle;
      along += swing.dot(mean.velocity), squares += swing.squaredNorm();
    }
    forward = direction.normalized(), behind = along / squares;
  }
  wheels.lever_arm = -behind * forward;
  const Vector<3> pointing{0, -std::asin(forward.z()), std::atan2(forward.y(), forward.x())};
  wheels.mount = ukfse::from_eigen(ukfse::to_eigen(ukfse::from_roll_pitch_yaw(pointing)).conjugate());

  // The largest of these are errors of the pass itself, as in an outage, so their scale is taken from the median.
  std::vector<Vector<3>> slips;
  for (const Mean& mean : means) {
    const Vector<3> at_axle = mean.velocity + mean.rate.cross(wheels.lever_arm);
    slips.emplace_back(ukfse::to_reference(wheels.mount, at_axle).cwiseAbs());
  }
  wheels.sigma = (median(slips).tail<2>() / median_of_normal * std::sqrt(window / slip_interval)).cwiseMax(0.02);
  return wheels;
}

}  // namespace navigate
