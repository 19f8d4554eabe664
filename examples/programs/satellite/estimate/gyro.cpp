// Makes the gyro's samples fit to drive a filter.

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "satellite/estimate/rows.hpp"

namespace satellite {
namespace {

constexpr std::size_t window_rows = 200;  // How many rows to each side are looked at.

struct GyroSample {
  double t;
  Vector<3> rate;
};

/// Gives every row a rate.
class Rates {
 public:
  explicit Rates(RowSource source) : rows_{std::move(source)} {}

  std::optional<Row> operator()() {
    if (rows_.at(0) == nullptr) return std::nullopt;
    Row row = *rows_.at(0);
    row.readings.rate = rate_at(row.readings, next_sample());
    rows_.pop();
    if (clear_ > 0) --clear_;
    return row;
  }

 private:
  static constexpr double unknown_span = 1000;  // s: how stale a rate counts as where there is no sample at all.

  const Readings* next_sample() {
    for (; clear_ < window_rows && rows_.at(clear_) != nullptr; ++clear_) {
      if (rows_.at(clear_)->readings.gyr) return &rows_.at(clear_)->readings;
    }
    return nullptr;
  }

  /// `after` holds the next sample, if one is in reach.
  Rate rate_at(const Readings& now, const Readings* after) {
    Rate rate{.interval = interval_};
    if (now.gyr) {
      rate.value = *now.gyr;
      if (last_) interval_.observe(now.t - last_->t);
      last_ = {now.t, rate.value};
    } else if (after != nullptr && last_) {
      const GyroSample& before = *last_;
      rate.span = after->t - before.t;
      const double share = rate.span > 0 ? (now.t - before.t) / rate.span : 0;
      rate.value = before.rate + share * (*after->gyr - before.rate);
    } else if (after != nullptr || last_) {
      // A held sample is as stale as one interpolated over twice its age.
      const GyroSample only = after != nullptr ? GyroSample{after->t, *after->gyr} : *last_;
      rate.value = only.rate;
      rate.span = 2 * std::abs(now.t - only.t);
    } else {
      rate.span = unknown_span;
      if (!std::exchange(warned_, true)) {
        examples::warn("the log starts with no gyro sample, so the rate is taken as zero");
      }
    }
    return rate;
  }

  Lookahead rows_;
  std::size_t clear_ = 0;  // Rows at the front that are known to have no sample.
  std::optional<GyroSample> last_;
  ukfse::SampleInterval<> interval_ = gyro_interval;
  bool warned_ = false;
};

/// In a fast, steady spin, averages each rate over about a turn to each side. It is the gyro's noise at the spin's own
/// frequency that makes the spin axis wander, and the average has almost none.
class SpinAverage {
 public:
  explicit SpinAverage(RowSource source) : rows_{std::move(source)} {}

  std::optional<Row> operator()() {
    if (rows_.at(current_) == nullptr) return std::nullopt;
    Row row = *rows_.at(current_);
    average(row.readings);
    if (current_ < window_rows) {
      ++current_;
    } else {
      rows_.pop();
    }
    return row;
  }

 private:
  static constexpr double slowest = 0.2;  // rad/s. A slower spin would need so long an average that it hid real turns.
  static constexpr double first_null = 5.76;     // rad: the weights (1 - u²)² remove a wave that turns so far by u = 1.
  static constexpr double widest_miss = 0.05;    // rad/s from the fitted line, beyond which a sample may be a spike.
  static constexpr std::size_t fewest = 6;       // Samples, to fit a line and judge the scatter about it.
  static constexpr double largest_scatter = 2;   // In variances of the white noise. More is a real change of rate.
  static constexpr double largest_offset = 0.2;  // Of the samples' centre from the row, as a share of the width.

  /// Collects the samples within `width` of the current row, with t from -1 to 1. False if they are out of reach.
  bool collect(double t, double width) {
    std::size_t first = current_;
    while (first > 0 && rows_.at(first - 1)->readings.t > t - width) --first;
    if (first == 0 && current_ == window_rows) return false;
    samples_.clear();
    for (std::size_t index = first; index < current_ + window_rows; ++index) {
      const Row* row = rows_.at(index);
      if (row == nullptr || row->readings.t >= t + width) return samples_.size() >= fewest;
      if (row->readings.gyr) samples_.push_back({(row->readings.t - t) / width, *row->readings.gyr});
    }
    return false;
  }

  /// Fits a straight line, and takes it if the samples scatter about it little more than they do from one to the next.
  void average(Readings& now) {
    const double speed = now.rate.value.norm();
    if (speed < slowest) return;
    const double width = std::max(first_null / speed, static_cast<double>(fewest) * now.rate.interval.usual());
    if (!collect(now.t, width)) return;

    const auto weight = [](const GyroSample& sample) { return (1 - sample.t * sample.t) * (1 - sample.t * sample.t); };
    double total = 0;
    double centre = 0;
    double spread = 0;
    Vector<3> mean = Vector<3>::Zero();
    Vector<3> slope = Vector<3>::Zero();
    for (const GyroSample& sample : samples_) {
      const double w = weight(sample);
      total += w;
      centre += w * sample.t;
      spread += w * sample.t * sample.t;
      mean += w * sample.rate;
      slope += w * sample.t * sample.rate;
    }
    centre /= total;
    mean /= total;
    slope = (slope / total - centre * mean) / (spread / total - centre * centre);

    double scatter = 0;
    double noise = 0;
    double largest = 0;
    for (std::size_t i = 1; i + 1 < samples_.size(); ++i) {
      const GyroSample& sample = samples_[i];
      const double square = (sample.rate - mean - (sample.t - centre) * slope).squaredNorm();
      scatter += weight(sample) * square;
      largest = std::max(largest, square);
      noise += weight(sample) * (samples_[i - 1].rate - 2 * sample.rate + samples_[i + 1].rate).squaredNorm() / 6;
    }
    // A sample that is far off the line must reach the estimator whole, which judges whether it was a spike.
    if (largest > widest_miss * widest_miss) return;
    // Samples that lie mostly to one side, as at the ends of a log or a gap, make no average.
    if (!(scatter <= largest_scatter * noise && std::abs(centre) < largest_offset)) return;
    now.rate.value = mean - centre * slope;
    now.rate.averaged_over = width;
  }

  Lookahead rows_;
  std::size_t current_ = 0;  // The rows before it are kept for their samples.
  std::vector<GyroSample> samples_;
};

/// The rate runs straight from one row's to the next's.
Step step_between(const Rate& from, const Rate& to, double dt) {
  constexpr double unseen_rate_walk = 1e-3;  // rad/s per √s: how the rate may wander while the gyro is silent.
  constexpr double rounding = 0.4;           // s: σ of the difference of two times that were rounded to whole seconds.
  constexpr double tick = 1e-3;              // s: a difference of times is exact to this, whatever their origin.
  constexpr double rounding_margin = 1e-3;   // A span of just the ratio is no gap, however its times were rounded.
  Step step{dt, mean_rate(from.value, to.value, dt), std::min(from.averaged_over, to.averaged_over)};
  const double span = std::max({dt, from.span, to.span});
  // Until the usual interval is known, only a step of up to a second between two samples counts as no gap.
  const bool gap =
      to.interval.usual() > 0 ? to.interval.is_gap(span, gyro_gap_ratio + rounding_margin) : dt > 1 + tick || span > dt;
  if (dt == 0 || !gap) return step;

  // The gyro has a gap. This step takes its share of the turn that may have gone unseen.
  const double change = (to.value - from.value).norm() * span / dt;
  step.unseen = std::sqrt((change * change + unseen_rate_walk * unseen_rate_walk * span) * span * dt / 12);
  if (span == dt && dt > tick && std::abs(dt - std::round(dt)) < tick) step.slip = rounding;
  return step;
}

}  // namespace

Vector<3> mean_rate(const Vector<3>& from, const Vector<3>& to, double dt) {
  // The term for coning is the first of a series, which holds only for turns that are not large.
  const double coning = dt * std::max(from.norm(), to.norm()) < 2 ? dt / 12 : 0;
  return (from + to) / 2 + coning * from.cross(to);
}

RowSource with_motion(RowSource rows, bool gyro, bool average_spin) {
  if (gyro) rows = Rates{std::move(rows)};
  if (gyro && average_spin) rows = SpinAverage{std::move(rows)};
  return with_each(std::move(rows), [gyro, before = std::optional<Readings>{}](Row& row) mutable {
    Readings& now = row.readings;
    if (before) now.step = gyro ? step_between(before->rate, now.rate, now.t - before->t) : Step{now.t - before->t};
    now.step.temperature = now.temperature;
    now.step.wheels_before = before ? before->wheel.value_or(no_sample) : no_sample;
    now.step.wheels_after = now.wheel.value_or(no_sample);
    before = now;
  });
}

void HistoryKeeper::attach_to(Readings& now) {
  const Step& step = now.step;
  const Vector<3> wheels = (step.wheels_before + step.wheels_after) / 2;
  if (now.wheel) last_wheels_ = now.wheel;
  history_.add(step.dt, wheels.allFinite() ? wheels : last_wheels_.value_or(step.rate));
  if (!now.star && !now.star2) return;
  auto copy = std::make_shared<History>(history_);
  if (history_.forward.is_empty()) copy->add(1, last_wheels_.value_or(now.rate.value));
  now.history = std::move(copy);
}

}  // namespace satellite
