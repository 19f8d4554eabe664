#include "satellite/estimate/pass.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "satellite/estimate/excerpt.hpp"

namespace satellite {
namespace {

using ukfse::Vector;

/// Measures what is alike from one of the magnetometer's innovations to the next. An error of the sensor stands still
/// in the body, and one of the model field in the reference frame.
class BatchMeans {
 public:
  void add(const Vector<3>& innovation, const Vector<4>& attitude) {
    body_ += innovation;
    reference_ += ukfse::to_reference(attitude, innovation);
    if (++count_ % batch != 0) return;
    in_body_ += std::exchange(body_, Vector<3>::Zero()).squaredNorm();
    in_reference_ += std::exchange(reference_, Vector<3>::Zero()).squaredNorm();
  }
  /// It equals the σ of white noise. Too few batches give zero.
  [[nodiscard]] double sigma() const {
    return count_ < 5 * batch ? 0 : std::sqrt(std::max(in_body_, in_reference_) / (3 * count_));
  }

 private:
  static constexpr int batch = 50;
  Vector<3> body_ = Vector<3>::Zero(), reference_ = Vector<3>::Zero();
  double in_body_ = 0, in_reference_ = 0;
  int count_ = 0;
};

Pass run(const GyroModel& model, const Finding& start, Lookahead& rows, bool never_widens) {
  Trial trial{model, start.best.prior, never_widens};
  Pass pass;
  BatchMeans batches;
  std::array<std::vector<double>, all_sensors.size()> changes;
  std::array<std::optional<Vector<3>>, all_sensors.size()> last;
  for (std::size_t k = start.row; rows.at(k) != nullptr && std::isfinite(pass.score); ++k) {
    const Trial::Record record = trial.take(rows, k, k == start.row);
    pass.score += record.log_likelihood;
    Readings& now = pass.entries.emplace_back(Pass::Entry{rows.at(k)->readings, record.doubt}).readings;
    now.step = record.step;
    for (std::size_t i = 0; i < record.fusions.size(); ++i) {
      const std::optional<Fusion>& fusion = record.fusions[i];
      if (!fusion) continue;
      const auto sensor = static_cast<Sensor>(i);
      for (int axis = 0; last[i] && axis < (sensor == Sensor::sun ? 2 : 3); ++axis) {
        changes[i].push_back((fusion->innovation[axis] - (*last[i])[axis]) / std::numbers::sqrt2);
      }
      last[i] = fusion->innovation;
      if (sensor == Sensor::magnetometer && fusion->innovation.norm() < now.field->norm() / 4) {
        batches.add(fusion->innovation, trial.attitude());
      }
      if (!*fusion) drop(now, sensor);
    }
  }
  std::ranges::transform(changes, pass.scatter.begin(), robust_sigma);
  pass.slow_mag_error = batches.sigma();
  pass.end = trial.estimate();
  return pass;
}

}  // namespace

Pass run_pass(const GyroModel& model, const Finding& start, Lookahead& rows) {
  Pass mending = run(model, start, rows, false);
  if (std::ranges::all_of(mending.entries, [](const auto& entry) { return entry.doubt == Doubt::none; }))
    return mending;
  Pass blaming = run(model, start, rows, true);
  return std::move(blaming.score > mending.score ? blaming : mending);
}

double log_likelihood(GyroModel model, const Finding& start, const Pass& pass) {
  model.gate = 1;
  Tracker tracker{model, make_filter(model, {}, start.best.prior, false)};
  double sum = 0;
  for (const auto& [now, doubt] : pass.entries) {
    if (tracker.advance(now.step) != ukfse::Status::ok) return -HUGE_VAL;
    if (doubt != Doubt::none) tracker.recover(doubt, now);
    sum += tracker.fuse_all(now);
  }
  return sum;
}

}  // namespace satellite
