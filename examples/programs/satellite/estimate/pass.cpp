#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

#include "satellite/estimate/learn.hpp"
#include "satellite/estimate/statistics.hpp"

namespace satellite {
namespace {

/// Measures the correlated part of a sensor's innovations, by batch means. An error of the sensor is constant in the
/// body, and one of its model in the reference frame.
class BatchMeans {
 public:
  void add(const Vector<3>& innovation, const Vector<4>& attitude) {
    squares_ += innovation.squaredNorm();
    body_ += innovation;
    reference_ += ukfse::to_reference(attitude, innovation);
    if (++count_ % batch != 0) return;
    in_body_ += std::exchange(body_, Vector<3>::Zero()).squaredNorm();
    in_reference_ += std::exchange(reference_, Vector<3>::Zero()).squaredNorm();
  }
  /// The σ of white noise whose batches would scatter as much. It is zero if chance could explain them.
  [[nodiscard]] double sigma(int dimensions) const {
    const double of_batches = std::max(in_body_, in_reference_);
    const bool is_slow = count_ >= 5 * batch && of_batches > beyond_chance * squares_;
    return is_slow ? std::sqrt(of_batches / (dimensions * count_)) : 0;
  }

 private:
  static constexpr int batch = 50;            // Innovations in each mean.
  static constexpr double beyond_chance = 3;  // Five batches of white noise pass this ratio once in a thousand logs.
  double squares_ = 0;
  Vector<3> body_ = Vector<3>::Zero();
  Vector<3> reference_ = Vector<3>::Zero();
  double in_body_ = 0;
  double in_reference_ = 0;
  int count_ = 0;
};

int dimensions_of(Sensor sensor) { return is_direction(sensor) ? 2 : 3; }

/// A reading's error about the body axes, or nothing if it is wild. A direction's innovation has axes that change with
/// it, so its residual is taken. A tracker's is scaled to the noise across its line of sight.
std::optional<Vector<3>> error_in_body(Sensor sensor, const GyroModel& model, const Readings& now, const Fusion& fusion,
                                       const Vector<4>& attitude) {
  if (sensor == Sensor::magnetometer)
    return fusion.innovation.norm() < now.field->norm() / 4 ? std::optional{fusion.innovation} : std::nullopt;
  if (!fusion) return std::nullopt;
  if (is_tracker(sensor)) {
    const Vector<3> scaled = fusion.innovation.cwiseProduct(Vector<3>{1, 1, model.star_noise / model.star_roll_noise});
    // The first reading after a blind spell shows the gyro's drift.
    if (scaled.norm() > 10 * model.star_noise) return std::nullopt;
    return ukfse::to_reference(sensor == Sensor::star ? model.star_mount : model.star2_mount, scaled);
  }
  const bool sun = sensor == Sensor::sun;
  const Vector<3> expected = ukfse::to_body(attitude, sun ? expected_sun(model, now) : *now.nadir_model);
  return (sun ? now.sun : now.nadir)->normalized() - expected.normalized();
}

}  // namespace

Pass run_pass(const GyroModel& model, const Estimate& prior, const Estimate& start, std::span<const Row> rows,
              std::optional<std::size_t> most_rejected) {
  constexpr double widest_start = 0.15;  // rad. A stretch starts at this σ and ends at twice it, so it stays Gaussian.
  Pass pass;
  std::array<BatchMeans, all_sensors.size()> batches;
  std::array<std::vector<double>, level::count> changes;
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
    pass.gave_up = most_rejected && (outcome.lost || pass.rejected > *most_rejected);
    if (pass.gave_up) break;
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
      for (int axis = 0; last[i] && axis < dimensions_of(sensor); ++axis) {
        const std::size_t place = is_tracker(sensor) && axis == 2 ? level::star_roll_noise : level_of(sensor);
        changes[place].push_back((fusion->innovation[axis] - (*last[i])[axis]) / std::numbers::sqrt2);
      }
      last[i] = fusion->innovation;
      if (!*fusion) drop(kept, sensor);
      const Vector<4> attitude = state.mean.head<4>().normalized();
      if (const auto error = error_in_body(sensor, model, now, *fusion, attitude)) batches[i].add(*error, attitude);
    }
  }
  std::ranges::transform(changes, pass.scatter.begin(), robust_sigma);
  for (const Sensor sensor : all_sensors)
    pass.slow_error[index_of(sensor)] = batches[index_of(sensor)].sigma(dimensions_of(sensor));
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
