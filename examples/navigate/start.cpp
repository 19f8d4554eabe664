#include "navigate/start.hpp"

#include <cmath>
#include <limits>

namespace navigate {
namespace {

using ukfse::degree;

constexpr double longest_silence = 2;  // Of the IMU within a leg, in seconds.
constexpr double acceleration = 3;     // The σ of a vehicle's, in m/s².
constexpr double unknown_speed = 100;  // Its σ on each axis, in m/s.

/// A line through the first few fixes, by medians, so that a wild one among them does no harm.
void start_moving(std::span<const Fix> fixes, double t, ukfse::NavigationSolution& start) {
  std::size_t count = 1;
  while (count < fixes.size() && count < 7 && fixes[count].t - t <= 6) ++count;
  std::vector<Vector<3>> velocities, positions;
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      if (fixes[i].t > fixes[j].t)
        velocities.emplace_back((fixes[i].value - fixes[j].value) / (fixes[i].t - fixes[j].t));
    }
  }
  const Vector<3> velocity = velocities.empty() ? Vector<3>::Zero() : median(velocities);
  for (const Fix& fix : fixes.first(count)) positions.emplace_back(fix.value - (fix.t - t) * velocity);
  const Vector<3> position = median(positions);
  std::vector<double> misses;
  misses.reserve(count);
  for (std::size_t i = 0; i < count; ++i)
    misses.push_back(std::max((positions[i] - position).norm(), fixes[i].sigma.maxCoeff()));

  // These σ are wide, because the same fixes are fused afterwards.
  const double span = fixes[count - 1].t - t, scatter = 3 * median(misses) + 1;
  const double speed_sigma = velocities.empty() ? unknown_speed : std::hypot(acceleration * span, scatter / span);
  start.position = ukfse::wgs84::to_geodetic(position);
  start.velocity = ukfse::wgs84::ned_axes(position).transpose() * velocity;
  start.position_sigma.setConstant(scatter + speed_sigma * span + (count < 3 ? 30 : 0));
  start.velocity_sigma.setConstant(speed_sigma);
}

/// Takes the first second's specific force for gravity's. A MEMS gyro's median is about as large as its bias.
void start_level(std::span<const Row> rows, ukfse::NavigationSolution& start) {
  std::vector<Vector<3>> forces, rates;
  for (const Row& row : rows) {
    if (!row.has_imu()) continue;
    if (forces.empty() || row.t - rows.front().t <= 1) forces.push_back(row.acc);
    rates.push_back(row.gyro);
  }
  const Vector<3> up = median(forces);
  const double roll = std::atan2(-up.y(), -up.z()), pitch = std::atan2(up.x(), up.tail<2>().norm());
  start.attitude = ukfse::from_roll_pitch_yaw(Vector<3>{roll, pitch, 0});
  start.attitude_sigma = {15 * degree, 15 * degree, unknown_heading};
  start.gyro_bias_sigma.setConstant(std::clamp(median(rates).norm(), 0.003, 0.05));
  start.acc_bias_sigma.setConstant(0.2);
}

/// The time up to which the body neither turns nor changes its acceleration, judged by means over half a second.
double steady_until(std::span<const Row> rows) {
  constexpr double window = 0.5, least_force = 0.2, least_rate = 0.02, most_bias = 0.06;
  std::optional<Vector<6>> first;
  Vector<6> sum = Vector<6>::Zero();
  double count = 0, since = rows.front().t;
  for (const Row& row : rows) {
    if (row.has_imu()) sum += ukfse::stack(row.gyro, row.acc), ++count;
    if (row.t - since < window || count == 0) continue;
    const Vector<6> mean = sum / count, change = mean - first.value_or(mean);
    if (change.head<3>().norm() > least_rate || change.tail<3>().norm() > least_force ||
        mean.head<3>().norm() > most_bias)
      return since;
    first = first.value_or(mean);
    sum.setZero(), count = 0, since = row.t;
  }
  return std::numeric_limits<double>::infinity();
}

/// The leg over these rows, from the first fix that they cover.
std::optional<Leg> leg_within(std::span<const Row> rows, std::span<const Fix> fixes, const Vector<3>& lever_arm) {
  const auto first = std::ranges::find_if(rows, &Row::has_imu);
  if (first == rows.end()) return std::nullopt;
  const auto fix = std::ranges::lower_bound(fixes, first->t, {}, &Fix::t);
  if (fix == fixes.end() || fix->t > rows.back().t) return std::nullopt;
  auto from = std::ranges::upper_bound(rows, fix->t, {}, &Row::t) - 1;
  while (!from->has_imu()) --from;
  Leg leg{{from, rows.end()}, {}};
  start_moving({fix, fixes.end()}, from->t, leg.start);
  start_level(leg.rows, leg.start);
  leg.start.position_sigma.array() += lever_arm.norm();
  return leg;
}

/// The same leg, from a fix a little before its first manoeuvre. Nothing if that comes too soon to matter.
std::optional<Leg> from_first_manoeuvre(const Leg& leg, double manoeuvre, std::span<const Fix> fixes,
                                        const Vector<3>& lever_arm) {
  constexpr double lead = 3;  // Seconds.
  const auto after = std::ranges::upper_bound(fixes, manoeuvre - lead, {}, &Fix::t);
  if (after == fixes.begin() || (after - 1)->t < leg.rows.front().t + lead) return std::nullopt;
  const auto from = std::ranges::upper_bound(leg.rows, (after - 1)->t, {}, &Row::t) - 1;
  return leg_within({from, leg.rows.end()}, fixes, lever_arm);
}

}  // namespace

std::vector<Fix> fixes_of(std::span<const Row> rows) {
  std::vector<Fix> fixes;
  for (const Row& row : rows) {
    if (row.position) fixes.push_back(*row.position);
  }
  std::ranges::stable_sort(fixes, {}, &Fix::t);
  return fixes;
}

std::vector<Leg> find_legs(std::span<const Row> rows, const Vector<3>& lever_arm) {
  const std::vector<Fix> fixes = fixes_of(rows);
  std::vector<Leg> legs;
  auto first = std::ranges::find_if(rows, &Row::has_imu);
  while (first != rows.end()) {
    auto end = first + 1;
    for (double heard = first->t; end != rows.end(); ++end) {
      if ((end - 1)->has_imu()) heard = end->t;
      if (end->t - heard > longest_silence) break;
    }
    if (const auto leg = leg_within({first, end}, fixes, lever_arm)) {
      const double manoeuvre = steady_until(leg->rows);
      legs.push_back({leg->rows, leg->start, std::isinf(manoeuvre)});
      if (const auto rest =
              std::isinf(manoeuvre) ? std::nullopt : from_first_manoeuvre(*leg, manoeuvre, fixes, lever_arm)) {
        legs.back() = {leg->rows.first(leg->rows.size() - rest->rows.size()), leg->start, true};
        legs.push_back(*rest);
      }
    }
    first = std::find_if(end, rows.end(), [](const Row& row) { return row.has_imu(); });
  }
  return legs;
}

ukfse::NavigationSolution near_fix(std::span<const Fix> fixes, double t, const Vector<3>& fix_sigma) {
  auto nearest = std::ranges::lower_bound(fixes, t, {}, &Fix::t);
  if (nearest == fixes.end() || (nearest != fixes.begin() && t - (nearest - 1)->t < nearest->t - t)) --nearest;
  return {.position = ukfse::wgs84::to_geodetic(nearest->value),
          .position_sigma = (nearest->sigma + fix_sigma).array() + unknown_speed * std::abs(nearest->t - t),
          .velocity_sigma = Vector<3>::Constant(unknown_speed),
          .attitude_sigma = Vector<3>::Constant(unknown_heading)};
}

}  // namespace navigate
