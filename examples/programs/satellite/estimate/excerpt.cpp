#include <algorithm>
#include <cmath>
#include <memory>
#include <ukfse/embedding/sphere.hpp>

#include "satellite/estimate/learn.hpp"
#include "satellite/estimate/spool.hpp"
#include "satellite/estimate/statistics.hpp"

namespace satellite {
namespace {

constexpr double wanted_time = 9000;        // s: an orbit and a half, so both day and night.
constexpr std::size_t wanted_rows = 1250;   // Of the excerpt. It has more where steps cannot be joined,
constexpr std::size_t most_rows = 6000;     // up to this.
constexpr std::size_t most_read = 200'000;  // Rows of the log.

/// White noise from third differences, which a smooth rate leaves almost alone.
class WhiteNoise {
 public:
  void add(const Readings& now) {
    if (!now.gyr || differences_.size() >= most_differences) return;
    const Vector<3> third = *now.gyr - 3 * last_[0] + 3 * last_[1] - last_[2];
    last_ = {*now.gyr, last_[0], last_[1]};
    if (++count_ <= 3) return;
    for (const double value : third)
      differences_.push_back(value * std::sqrt(now.rate.interval.usual() / variance_gain));
  }
  [[nodiscard]] std::optional<double> density() const {
    return count_ < fewest_samples ? std::nullopt : std::optional{robust_sigma(differences_)};
  }

 private:
  static constexpr double variance_gain = 20;              // Of a third difference: 1 + 9 + 9 + 1.
  static constexpr std::size_t fewest_samples = 20;        // They give the density to about a fifth.
  static constexpr std::size_t most_differences = 60'000;  // They give it to under a hundredth.

  std::array<Vector<3>, 3> last_{Vector<3>::Zero(), Vector<3>::Zero(), Vector<3>::Zero()};
  std::size_t count_ = 0;
  std::vector<double> differences_;
};

/// Rows between gaps so long that the attitude must be found again.
struct Stretch {
  std::size_t first = 0;
  std::size_t rows = 0;
  std::size_t readings = 0;
};

/// Makes `next` the step from where `step` starts, if one steady rate does as well as the two for any bias.
bool join(const Step& step, Step& next) {
  constexpr double largest_miss = 0.01;  // rad that the change of rate adds over the joined step.
  constexpr double largest_turn = 1;     // rad. Over more, a bias no longer acts about fixed axes.
  const double dt = step.dt + next.dt;
  if (step.unseen > 0 || next.unseen > 0 || !(dt > 0)) return false;
  if (next.wheels_before.allFinite()) return false;
  if (!((next.rate - step.rate).norm() * dt < largest_miss && step.rate.norm() * dt < largest_turn)) return false;
  const ukfse::UnitQuaternion sphere;
  const Vector<4> start{1, 0, 0, 0};
  const Vector<4> end = sphere.plus(sphere.plus(start, Vector<3>{step.rate * step.dt}), Vector<3>{next.rate * next.dt});
  next.rate = sphere.minus(end, start) / dt;
  next.dt = dt;
  return true;
}

std::vector<Row> thinned(Spool& spool, const Stretch& stretch) {
  const std::size_t stride = (stretch.rows + wanted_rows - 1) / wanted_rows;
  for (std::size_t k = 0; k < stretch.first; ++k) spool.read();
  std::vector<Row> rows;
  std::array<std::optional<std::size_t>, all_sensors.size()> last_block;
  HistoryKeeper keeper;
  for (std::size_t k = 0; k < stretch.rows && rows.size() < most_rows; ++k) {
    Readings now = spool.read().value().readings;
    // Each sensor keeps its first reading in every block of rows.
    for (const Sensor sensor : all_sensors) {
      auto& last = last_block[index_of(sensor)];
      if (has(now, sensor) && std::exchange(last, k / stride) == k / stride) drop(now, sensor);
    }
    keeper.attach_to(now);
    if (rows.size() > 1 && !has_any(rows.back().readings) && join(rows.back().readings.step, now.step)) rows.pop_back();
    rows.push_back({now});
  }
  return rows;
}

}  // namespace

Excerpt take_excerpt(RowSource& rows) {
  constexpr double long_gap = 300;  // s. After it, the attitude must be found again.
  constexpr double gap_ratio = 20;  // To the step before. A log that is merely slow has no gap.
  const auto spool = std::make_shared<Spool>();
  WhiteNoise white;
  Stretch best;
  Stretch stretch;
  Excerpt excerpt;
  double time = 0;
  double span = 0;
  double last_dt = 0;
  for (std::size_t k = 0; k < most_read && (time < wanted_time || stretch.rows < wanted_rows); ++k) {
    const std::optional<Row> row = rows();
    if (!row) break;
    spool->write(*row);
    const Readings& now = row->readings;
    white.add(now);
    span += now.step.dt;
    time += now.step.dt;
    if (now.step.dt > std::max(long_gap, gap_ratio * last_dt) && k > 1) {
      stretch = {k};
      time = 0;
    }
    last_dt = now.step.dt;
    ++stretch.rows;
    if (has_any(now) && ++stretch.readings > best.readings) {
      best = stretch;
      excerpt.span = span;
    }
  }
  spool->rewind();
  excerpt.rows = thinned(*spool, best);
  excerpt.from_start = best.first == 0;
  excerpt.gyro_noise = white.density();
  rows = replayed(spool, std::move(rows));
  return excerpt;
}

}  // namespace satellite
