#include "satellite/estimate/backward.hpp"

#include <cmath>

#include "satellite/estimate/corrections.hpp"

namespace satellite {
namespace {

using Covariance = Matrix<9>;  // In the tangent coordinates.
constexpr const auto& state_space = ukfse::gyro_offset_state;

/// a b aᵀ, as the one product that is compiled.
Eigen::MatrixXd congruence(const Eigen::MatrixXd& a, const Eigen::MatrixXd& b) {
  const Eigen::MatrixXd half = a.lazyProduct(b);
  return half.lazyProduct(a.transpose());
}

Estimate from_tangent(const Vector<10>& mean, const Covariance& covariance) {
  const Matrix<10> full = congruence(state_space.tangent(mean), covariance);
  return {mean, (full + full.transpose()) / 2};
}

struct Fused {
  Vector<9> shift;
  Covariance covariance;
  double squared_distance;
};

/// The Kalman update of one estimate by another that is `apart` from it. A state that both know exactly stays.
Fused fuse_estimates(const Covariance& own, const Covariance& other, const Vector<9>& apart) {
  const Vector<9> scale = (own + other).diagonal().unaryExpr([](double v) { return v > 0 ? 1 / std::sqrt(v) : 0.0; });
  const Covariance scales = scale.lazyProduct(scale.transpose());
  const Covariance sum = (own + other).cwiseProduct(scales) + 1e-12 * Covariance::Identity();
  const Covariance inverse = invert_positive_definite(sum).cwiseProduct(scales);
  const Covariance gain = own.lazyProduct(inverse);
  return {gain.lazyProduct(apart), congruence(Covariance::Identity() - gain, own) + congruence(gain, other),
          apart.dot(inverse.lazyProduct(apart))};
}

Estimate mirrored(Estimate state) {
  state.mean.segment<3>(4) *= -1;
  state.covariance.middleRows<3>(4) *= -1;
  state.covariance.middleCols<3>(4) *= -1;
  return state;
}

int rejections_after(int before, const Readings& now, const Outcome& outcome) {
  if (!has_any(now)) return before;
  return outcome.rejected() ? before + 1 : 0;
}

}  // namespace

Estimate inflated(const Estimate& state, const Estimate& prior) {
  constexpr double widest = 0.3;         // rad: one Gaussian describes an attitude well up to this σ.
  constexpr double inflation = 100;      // Readings that are fused again then count only a hundredth too much.
  constexpr double least_inflation = 4;  // For a state that has walked beyond what the prior allows.
  const Covariance own = ukfse::tangent_covariance(state_space, state);
  Covariance most = ukfse::tangent_covariance(state_space, prior);
  most.topRows<3>().setZero();
  most.leftCols<3>().setZero();
  most.topLeftCorner<3, 3>() = widest * widest * Matrix<3>::Identity();
  return from_tangent(state_space.nearest(state.mean),
                      fuse_estimates(inflation * own, most + least_inflation * own, Vector<9>::Zero()).covariance);
}

BackwardEstimator::BackwardEstimator(const GyroModel& model, const Estimate& prior, const Estimate& start,
                                     const Choice& choice)
    : RowEstimator(model, mirrored(prior), choice) {
  reset(mirrored(inflated(start, prior)));
}

void BackwardEstimator::step_back(Step step) {
  step.rate *= -1;
  predict(step);
}

Estimate BackwardEstimator::state() const { return mirrored(RowEstimator::state()); }

TwoFilterSmoother::TwoFilterSmoother(const GyroModel& model, const Estimate& prior, const Choice& choice,
                                     EstimateOutput& output)
    : model_(model), prior_(prior), choice_(choice), output_(output) {}

void TwoFilterSmoother::add(const Stamp& stamp, const RowEstimator& forward, const Outcome& outcome) {
  const int rejections = rejections_after(held_.empty() ? 0 : held_.back().forward.rejections, stamp.readings, outcome);
  held_.push_back({stamp, {forward.state(), forward.found(), rejections}});
  if (held_.size() == smoothing_window) write(smoothing_window - smoothing_overlap);
}

void TwoFilterSmoother::finish() { write(held_.size()); }

Estimate TwoFilterSmoother::smoothed(const Side& forward, const Side& backward) {
  constexpr double far_apart = 50;  // A squared number of σ, which nine Gaussian errors pass once in ten million.
  const bool forward_leads = attitude_sigma(forward.state).norm() <= attitude_sigma(backward.state).norm();
  const auto& narrow = forward_leads ? forward : backward;
  const auto& wide = forward_leads ? backward : forward;
  const Vector<10> origin = state_space.nearest(narrow.state.mean);
  const Vector<9> apart = state_space.minus(state_space.nearest(wide.state.mean), origin);
  const Covariance own = ukfse::tangent_covariance(state_space, narrow.state);
  const Fused fused = fuse_estimates(own, ukfse::tangent_covariance(state_space, wide.state), apart);
  if (fused.squared_distance < far_apart) return from_tangent(state_space.plus(origin, fused.shift), fused.covariance);

  // One of them is lost, and has not found that out yet. If the measurements do not show which, σ covers both.
  if (narrow.rejections != wide.rejections) return (narrow.rejections < wide.rejections ? narrow : wide).state;
  return wide.found ? from_tangent(origin, own + apart.lazyProduct(apart.transpose()) / 2) : narrow.state;
}

void TwoFilterSmoother::write(std::size_t count) {
  if (count == 0) return;
  BackwardEstimator backward{model_, prior_, held_.back().forward.state, choice_};
  int rejections = 0;
  for (std::size_t k = held_.size() - 1; k > 0; --k) {
    const Readings& later = held_[k].stamp.readings;
    rejections = rejections_after(rejections, later, backward.fuse(later));
    backward.step_back(later.step);
    Side& forward = held_[k - 1].forward;
    if (k <= count) forward.state = smoothed(forward, {backward.state(), backward.found(), rejections});
  }
  for (; count > 0; --count, held_.pop_front()) output_.write(held_.front().stamp, held_.front().forward.state);
}

}  // namespace satellite
