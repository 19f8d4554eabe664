#include "satellite/estimate_lookahead.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

namespace satellite {
namespace {

constexpr std::size_t reach = 200;     // How many rows ahead the next gyro samples are looked for.
constexpr std::size_t jury = 7;        // How many samples, itself included, judge whether one is a spike.
constexpr double unknown_span = 1000;  // s: how stale a rate counts as where there is no sample to take it from.

double median(std::array<double, jury> values) {
  std::ranges::sort(values);
  return values[jury / 2];
}

}  // namespace

Lookahead::Lookahead(RowSource source, double spike) : source_{std::move(source)}, spike_{spike} {}

const Row* Lookahead::at(std::size_t ahead) {
  for (; ready_ <= ahead; ++ready_) {
    if (raw(ready_) == nullptr) return nullptr;
    set_rate(ready_);
  }
  return &rows_[ahead];
}

void Lookahead::pop() {
  if (at(0) == nullptr) return;
  rows_.pop_front();
  --ready_;
}

Row* Lookahead::raw(std::size_t index) {
  while (rows_.size() <= index) {
    const auto row = source_();
    if (!row) return nullptr;
    rows_.push_back(*row);
  }
  return &rows_[index];
}

std::optional<std::size_t> Lookahead::next_gyro(std::size_t from, std::size_t limit) {
  for (std::size_t index = from; index < limit && raw(index) != nullptr; ++index) {
    if (rows_[index].readings.gyr) return index;
  }
  return std::nullopt;
}

// Hampel's test. A true step in the rate passes, as does a ramp, because the samples after it agree with it.
bool Lookahead::is_spike(std::size_t index) {
  const ukfse::Vector<3> rate = *rows_[index].readings.gyr;
  if (std::isinf(spike_) || (!recent_.empty() && (rate - recent_.back().rate).norm() < spike_)) return false;

  std::array<ukfse::Vector<3>, jury> samples;
  std::size_t count = 0;
  const std::size_t wanted = jury - std::min(recent_.size(), jury / 2);
  for (std::optional next = index; next && count < wanted; next = next_gyro(*next + 1, index + reach)) {
    samples[count++] = *rows_[*next].readings.gyr;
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
    if (std::abs(rate[axis] - centre) > spike_ + 10 * median(values)) return true;
  }
  return false;
}

void Lookahead::set_rate(std::size_t index) {
  auto next = next_gyro(index, index + reach);
  for (; next && is_spike(*next); next = next_gyro(*next, index + reach)) {
    rows_[*next].readings.gyr.reset();
    ++spikes_;
  }
  Readings& now = rows_[index].readings;
  now.gyro_interval = interval_;
  if (now.gyr) {
    now.rate = *now.gyr;
    recent_.push_back({now.t, now.rate});
    if (recent_.size() == jury) recent_.pop_front();
    interval_ = usual_interval();
  } else if (next && !recent_.empty()) {
    const GyroSample& before = recent_.back();
    const Readings& after = rows_[*next].readings;
    now.rate_span = after.t - before.t;
    const double share = now.rate_span > 0 ? (now.t - before.t) / now.rate_span : 0;
    now.rate = before.rate + share * (*after.gyr - before.rate);
  } else if (next || !recent_.empty()) {
    // A held sample is as stale as one interpolated over twice its age.
    const GyroSample only = next ? GyroSample{rows_[*next].readings.t, *rows_[*next].readings.gyr} : recent_.back();
    now.rate = only.rate;
    now.rate_span = 2 * std::abs(now.t - only.t);
  } else {
    now.rate_span = unknown_span;
  }
}

double Lookahead::usual_interval() const {
  std::array<double, jury> steps{};
  steps.fill(std::numeric_limits<double>::infinity());
  const std::size_t count = recent_.size() - 1;
  for (std::size_t i = 0; i < count; ++i) steps[i] = recent_[i + 1].t - recent_[i].t;
  std::ranges::sort(steps);
  return count == 0 ? 0 : steps[count / 2];
}

}  // namespace satellite
