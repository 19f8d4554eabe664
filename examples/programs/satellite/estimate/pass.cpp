#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

#include "satellite/estimate/learn.hpp"
#include "satellite/estimate/statistics.hpp"

namespace satellite {
namespace {

/// Measures the correlated part of the magnetometer's innovations, by batch means. An error of the sensor is constant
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
  static constexpr int batch = 50;  // Innovations in each mean.
  Vector<3> body_ = Vector<3>::Zero();
  Vector<3> reference_ = Vector<3>::Zero();
  double in_body_ = 0;
  double in_reference_ = 0;
  int count_ = 0;
};

}  // namespace

Pass run_pass(const GyroModel& model, const Estimate& prior, const Estimate& start, std::span<const Row> rows) {
  constexpr double widest_start = 0.15;  // rad. A stretch starts at this σ and ends at twice it, so it stays Gaussian.
  Pass pass;
  BatchMeans batches;
  std::array<std::vector<double>, all_sensors.size()> changes;
  std::array<std::optional<Vector<3>>, all_sensors.size()> last;
  RowEstimator estimator{model, prior};
  estimator.reset(start);
  bool tracking = false;
  for (const Row& row : rows) {
    const Readings& now = row.readings;
    if (&row != rows.data()) estimator.predict(now.step);
    const Outcome outcome = estimator.fuse(now);
    pass.score += outcome.log_likelihood;
    pass.rejected += outcome.rejected() ? 1U : 0U;
    const Estimate& state = pass.end = estimator.state();
    const bool goes_on = tracking && !outcome.lost && !outcome.started;
    tracking = attitude_sigma(state).maxCoeff() < (goes_on ? 2 * widest_start : widest_start);
    if (tracking && !goes_on) pass.stretches.push_back({state});
    Readings unused;
    Readings& kept = tracking && goes_on ? pass.stretches.back().rows.emplace_back(now) : unused;
    for (std::size_t i = 0; i < outcome.fusions.size(); ++i) {
      const std::optional<Fusion>& fusion = outcome.fusions[i];
      if (!fusion) continue;
      const auto sensor = static_cast<Sensor>(i);
      for (int axis = 0; last[i] && axis < (sensor == Sensor::sun ? 2 : 3); ++axis) {
        changes[i].push_back((fusion->innovation[axis] - (*last[i])[axis]) / std::numbers::sqrt2);
      }
      last[i] = fusion->innovation;
      if (!*fusion) drop(kept, sensor);
      if (sensor == Sensor::magnetometer && fusion->innovation.norm() < now.field->norm() / 4) {
        batches.add(fusion->innovation, state.mean.head<4>().normalized());
      }
    }
  }
  std::ranges::transform(changes, pass.scatter.begin(), robust_sigma);
  pass.slow_mag_error = batches.sigma();
  return pass;
}

std::vector<double> replay(const GyroModel& model, const Estimate& prior, const Pass& pass,
                           std::span<const double> first) {
  constexpr double hopeless = 100;  // Log-likelihood behind the first run, from which no trial recovers.
  RowEstimator estimator{model, prior};
  std::vector<double> all{0};
  for (const Pass::Stretch& stretch : pass.stretches) {
    estimator.reset(stretch.start);
    for (const Readings& now : stretch.rows) {
      estimator.predict(now.step);
      all.push_back(all.back() + estimator.fuse(now).log_likelihood);
      if (!first.empty() && all.back() < first[all.size() - 1] - hopeless) return all;
    }
  }
  return all;
}

}  // namespace satellite
