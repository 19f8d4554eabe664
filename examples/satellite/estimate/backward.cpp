#include "satellite/estimate/backward.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

namespace satellite {
namespace {

using ukfse::Vector;
using Covariance = ukfse::Matrix<9>;  // In the tangent coordinates.
constexpr const auto& manifold = ukfse::gyro_offset_state;

Estimate mirrored(Estimate state) {
  state.mean.segment<3>(4) *= -1;
  state.covariance.middleRows<3>(4) *= -1;
  state.covariance.middleCols<3>(4) *= -1;
  return state;
}

/// a b aᵀ, as the one product that is compiled.
Eigen::MatrixXd sandwich(const Eigen::MatrixXd& a, const Eigen::MatrixXd& b) {
  const Eigen::MatrixXd half = a.lazyProduct(b);
  return half.lazyProduct(a.transpose());
}

Estimate from_tangent(const Vector<10>& mean, const Covariance& covariance) {
  const ukfse::Matrix<10> full = sandwich(manifold.tangent(mean), covariance);
  return {mean, (full + full.transpose()) / 2};
}

struct Joined {
  Vector<9> shift;
  Covariance covariance;
  double squared_distance;
};

/// The Kalman update of one estimate by another that is `apart` from it. A state that both know exactly stays.
Joined join(const Covariance& own, const Covariance& other, const Vector<9>& apart) {
  const Vector<9> scale = (own + other).diagonal().unaryExpr([](double v) { return v > 0 ? 1 / std::sqrt(v) : 0.0; });
  const Covariance scales = scale.lazyProduct(scale.transpose());
  const Eigen::LDLT<Covariance> sum{Covariance{(own + other).cwiseProduct(scales) + 1e-12 * Covariance::Identity()}};
  Covariance inverse;
  for (int j = 0; j < 9; ++j)
    inverse.col(j) = Vector<9>{sum.solve(Vector<9>{Vector<9>::Unit(j)})}.cwiseProduct(scales.col(j));
  const Covariance gain = own.lazyProduct(inverse);
  return {gain.lazyProduct(apart), sandwich(Covariance::Identity() - gain, own) + sandwich(gain, other),
          apart.dot(inverse.lazyProduct(apart))};
}

Vector<10> on_manifold(const Estimate& state) { return manifold.nearest(state.mean); }

Estimate smoothed(const TwoFilterSmoother::Side& forward, const TwoFilterSmoother::Side& backward) {
  constexpr double far_apart = 50;  // A squared number of σ, which nine Gaussian errors pass once in ten million.
  const bool forward_leads = attitude_sigma(forward.state).norm() <= attitude_sigma(backward.state).norm();
  const auto &narrow = forward_leads ? forward : backward, &wide = forward_leads ? backward : forward;
  const Vector<10> origin = on_manifold(narrow.state);
  const Vector<9> apart = manifold.minus(on_manifold(wide.state), origin);
  const Covariance own = ukfse::tangent_covariance(manifold, narrow.state);
  const Joined joined = join(own, ukfse::tangent_covariance(manifold, wide.state), apart);
  if (joined.squared_distance < far_apart) return from_tangent(manifold.plus(origin, joined.shift), joined.covariance);

  // One of them is lost, and has not found that out yet. If the measurements do not show which, σ covers both.
  if (narrow.rejections != wide.rejections) return (narrow.rejections < wide.rejections ? narrow : wide).state;
  return wide.found ? from_tangent(origin, own + apart.lazyProduct(apart.transpose()) / 2) : narrow.state;
}

int rejections_after(int before, const Readings& now, const Outcome& outcome) {
  if (!has_any(now)) return before;
  return outcome.rejected() ? before + 1 : 0;
}

}  // namespace

Estimate weakened(const Estimate& state, const Estimate& prior) {
  constexpr double widest = 0.3;  // rad: one Gaussian describes an attitude well up to this σ.
  const Covariance own = ukfse::tangent_covariance(manifold, state);
  Covariance most = ukfse::tangent_covariance(manifold, prior);
  most.topRows<3>().setZero(), most.leftCols<3>().setZero();
  most.topLeftCorner<3, 3>() = widest * widest * ukfse::Matrix<3>::Identity();
  // A state that has walked away from what the prior allows must not be held tighter than it is known.
  return from_tangent(on_manifold(state), join(100 * own, most + 4 * own, Vector<9>::Zero()).covariance);
}

BackwardEstimator::BackwardEstimator(const GyroModel& model, const Estimate& prior, const Estimate& start,
                                     const Choice& choice)
    : estimator_(model, mirrored(prior), choice) {
  estimator_.reset(mirrored(weakened(start, prior)));
}

void BackwardEstimator::step_back(Step step) {
  step.rate *= -1;
  estimator_.predict(step);
}

Estimate BackwardEstimator::state() const { return mirrored(estimator_.state()); }

void TwoFilterSmoother::add(const Readings& now, const EstimateOutput::Stamp& stamp, const RowEstimator& forward,
                            const Outcome& outcome) {
  const int rejections = rejections_after(held_.empty() ? 0 : held_.back().forward.rejections, now, outcome);
  held_.push_back({now, stamp, {forward.state(), forward.found(), rejections}});
  if (held_.size() == smoothing_window) write(smoothing_window - smoothing_overlap);
}

void TwoFilterSmoother::write(std::size_t count) {
  if (count == 0) return;
  BackwardEstimator backward{model_, prior_, held_.back().forward.state, choice_};
  int rejections = 0;
  for (std::size_t k = held_.size() - 1; k > 0; --k) {
    const Readings& later = held_[k].readings;
    rejections = rejections_after(rejections, later, backward.fuse(later));
    backward.step_back(later.step);
    Side& forward = held_[k - 1].forward;
    if (k <= count) forward.state = smoothed(forward, {backward.state(), backward.found(), rejections});
  }
  for (; count > 0; --count, held_.pop_front()) output_.write(held_.front().stamp, held_.front().forward.state);
}

}  // namespace satellite
