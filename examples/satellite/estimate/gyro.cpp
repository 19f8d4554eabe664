// Makes the gyro's samples fit to drive a filter.

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <memory>
#include <utility>
#include <vector>

#include "satellite/estimate/rows.hpp"

namespace satellite {
namespace {

using ukfse::Vector;

constexpr std::size_t reach = 200;  // How many rows to each side are looked at.

struct GyroSample {
  double t;
  Vector<3> rate;
};

class Rates {
 public:
  Rates(RowSource source, bool drop_spikes, std::size_t& spikes)
      : rows_{std::move(source)}, drop_spikes_{drop_spikes}, spikes_{spikes} {}

  std::optional<Row> next() {
    if (rows_.at(0) == nullptr) return std::nullopt;
    auto sample = next_gyro(0);
    for (; sample && is_spike(*sample); sample = next_gyro(*sample)) {
      rows_.at(*sample)->readings.gyr.reset();
      ++spikes_;
    }
    Row row = *rows_.at(0);
    set_rate(row.readings, sample ? &rows_.at(*sample)->readings : nullptr);
    rows_.pop();
    if (clear_ > 0) --clear_;
    return row;
  }

 private:
  static constexpr std::size_t jury = 7;        // How many samples, itself included, judge whether one is a spike.
  static constexpr double least_spike = 0.05;   // rad/s.
  static constexpr double unknown_span = 1000;  // s: how stale a rate counts as where there is no sample at all.

  static double median(std::array<double, jury> values) {
    std::ranges::sort(values);
    return values[jury / 2];
  }

  std::optional<std::size_t> next_gyro(std::size_t from) {
    const bool first = from <= clear_;
    for (std::size_t index = std::max(from, clear_); index < reach && rows_.at(index) != nullptr; ++index) {
      if (rows_.at(index)->readings.gyr) return index;
      if (first) clear_ = index + 1;
    }
    return std::nullopt;
  }

  // Hampel's test. A true step in the rate passes, as does a ramp, because the samples after it agree with it.
  bool is_spike(std::size_t index) {
    const Vector<3> rate = *rows_.at(index)->readings.gyr;
    if (!drop_spikes_ || (!recent_.empty() && (rate - recent_.back().rate).norm() < least_spike)) return false;

    std::array<Vector<3>, jury> samples;
    std::size_t count = 0;
    const std::size_t wanted = jury - std::min(recent_.size(), jury / 2);
    for (std::optional next = index; next && count < wanted; next = next_gyro(*next + 1)) {
      samples[count++] = *rows_.at(*next)->readings.gyr;
    }
    for (auto before = recent_.rbegin(); before != recent_.rend() && count < jury; ++before) {
      samples[count++] = before->rate;
    }
    if (count < jury) return false;

    for (int axis = 0; axis < 3; ++axis) {
      std::array<double, jury> values{};
      std::ranges::transform(samples, values.begin(), [axis](const auto& sample) { return sample[axis]; });
      const double centre = median(values);
      for (double& value : values) value = std::abs(value - centre);
      if (std::abs(rate[axis] - centre) > least_spike + 10 * median(values)) return true;
    }
    return false;
  }

  /// `after` holds the next sample, if one is in reach.
  void set_rate(Readings& now, const Readings* after) {
    now.gyro_interval = interval_;
    if (now.gyr) {
      now.rate = *now.gyr;
      recent_.push_back({now.t, now.rate});
      if (recent_.size() == jury) recent_.pop_front();
      interval_ = usual_interval();
    } else if (after != nullptr && !recent_.empty()) {
      const GyroSample& before = recent_.back();
      now.rate_span = after->t - before.t;
      const double share = now.rate_span > 0 ? (now.t - before.t) / now.rate_span : 0;
      now.rate = before.rate + share * (*after->gyr - before.rate);
    } else if (after != nullptr || !recent_.empty()) {
      // A held sample is as stale as one interpolated over twice its age.
      const GyroSample only = after != nullptr ? GyroSample{after->t, *after->gyr} : recent_.back();
      now.rate = only.rate;
      now.rate_span = 2 * std::abs(now.t - only.t);
    } else {
      now.rate_span = unknown_span;
      if (!std::exchange(warned_, true))
        examples::warn("the log starts with no gyro sample, so the rate is taken as zero");
    }
  }

  [[nodiscard]] double usual_interval() const {
    std::array<double, jury> steps{};
    steps.fill(std::numeric_limits<double>::infinity());
    const std::size_t count = recent_.size() - 1;
    for (std::size_t i = 0; i < count; ++i) steps[i] = recent_[i + 1].t - recent_[i].t;
    std::ranges::sort(steps);
    return count == 0 ? 0 : steps[count / 2];
  }

  Lookahead rows_;
  bool drop_spikes_;
  std::size_t& spikes_;
  std::size_t clear_ = 0;          // Rows at the front that are known to have no sample.
  std::deque<GyroSample> recent_;  // The last few good samples.
  double interval_ = 0;
  bool warned_ = false;
};

class SpinAverage {
 public:
  explicit SpinAverage(RowSource source) : rows_{std::move(source)} {}

  std::optional<Row> next() {
    if (rows_.at(current_) == nullptr) return std::nullopt;
    Row row = *rows_.at(current_);
    average(row.readings);
    if (current_ < reach) {
      ++current_;
    } else {
      rows_.pop();
    }
    return row;
  }

 private:
  static constexpr double slowest = 0.2;  // rad/s. A slower spin would need so long an average that it hid real turns.
  static constexpr double first_null = 5.76;  // rad: the weights (1 - u²)² remove a wave that turns so far by u = 1.
  static constexpr std::size_t fewest = 6;

  /// Collects the samples within `width` of the current row, with t from -1 to 1. False if they are out of reach.
  bool collect(double t, double width) {
    std::size_t first = current_;
    while (first > 0 && rows_.at(first - 1)->readings.t > t - width) --first;
    if (first == 0 && current_ == reach) return false;
    samples_.clear();
    for (std::size_t index = first; index < current_ + reach; ++index) {
      const Row* row = rows_.at(index);
      if (row == nullptr || row->readings.t >= t + width) return samples_.size() >= fewest;
      if (row->readings.gyr) samples_.push_back({(row->readings.t - t) / width, *row->readings.gyr});
    }
    return false;
  }

  /// Fits a straight line, and takes it if the samples scatter about it little more than they do from one to the next.
  void average(Readings& now) {
    const double speed = now.rate.norm();
    if (speed < slowest) return;
    const double width = std::max(first_null / speed, static_cast<double>(fewest) * now.gyro_interval);
    if (!collect(now.t, width)) return;

    const auto weight = [](const GyroSample& sample) { return (1 - sample.t * sample.t) * (1 - sample.t * sample.t); };
    double total = 0, centre = 0, spread = 0;
    Vector<3> mean = Vector<3>::Zero(), slope = Vector<3>::Zero();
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

    double scatter = 0, noise = 0;
    for (std::size_t i = 1; i + 1 < samples_.size(); ++i) {
      const GyroSample& sample = samples_[i];
      scatter += weight(sample) * (sample.rate - mean - (sample.t - centre) * slope).squaredNorm();
      noise += weight(sample) * (samples_[i - 1].rate - 2 * sample.rate + samples_[i + 1].rate).squaredNorm() / 6;
    }
    // Samples that lie mostly to one side, as at the ends of a log or a gap, make no average.
    if (!(scatter <= 2 * noise && std::abs(centre) < 0.2)) return;
    now.rate = mean - centre * slope;
    now.averaged_over = width;
  }

  Lookahead rows_;
  std::size_t current_ = 0;  // The rows before it are kept for their samples.
  std::vector<GyroSample> samples_;
};

}  // namespace

RowSource with_rates(RowSource rows, bool drop_spikes, std::size_t& spikes) {
  return [rates = std::make_shared<Rates>(std::move(rows), drop_spikes, spikes)] { return rates->next(); };
}

RowSource with_spin_averaged(RowSource rows) {
  return [average = std::make_shared<SpinAverage>(std::move(rows))] { return average->next(); };
}

}  // namespace satellite
