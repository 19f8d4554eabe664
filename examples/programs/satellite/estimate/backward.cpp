#include "satellite/estimate/backward.hpp"

#include <cmath>

#include "satellite/estimate/corrections.hpp"

namespace satellite {
namespace {

using Covariance =
    Eigen::MatrixXd;  // In the tangent coordinates: the attitude's three, and the other states as they are.
using Tangent = Eigen::VectorXd;
constexpr ukfse::UnitQuaternion turns;

/// a b aᵀ.
Eigen::MatrixXd congruence(const Eigen::MatrixXd& a, const Eigen::MatrixXd& b) {
  const Eigen::MatrixXd half = a.lazyProduct(b);
  return half.lazyProduct(a.transpose());
}

Vector<4> attitude_of(const Eigen::VectorXd& mean) { return mean.head<4>().normalized(); }

/// From the tangent coordinates to the state's, with the attitude's part scaled.
Eigen::MatrixXd basis_at(const Eigen::VectorXd& mean, double scale) {
  const Eigen::Index rest = mean.size() - 4;
  Eigen::MatrixXd basis = Eigen::MatrixXd::Zero(rest + 4, rest + 3);
  basis.topLeftCorner<4, 3>() = scale * turns.tangent(attitude_of(mean));
  basis.bottomRightCorner(rest, rest).setIdentity();
  return basis;
}

/// A quaternion moves by half of a turn, so the pseudo-inverse of its basis is four times the transpose.
Covariance to_tangent(const Estimate& state) {
  return congruence(basis_at(state.mean, 4).transpose(), state.covariance);
}

Estimate from_tangent(const Eigen::VectorXd& origin, const Tangent& shift, const Covariance& covariance) {
  Eigen::VectorXd mean = origin;
  mean.head<4>() = turns.plus(attitude_of(origin), Vector<3>{shift.head<3>()});
  mean.tail(mean.size() - 4) += shift.tail(mean.size() - 4);
  const Eigen::MatrixXd full = congruence(basis_at(mean, 1), covariance);
  return {mean, (full + full.transpose()) / 2};
}

Tangent difference(const Eigen::VectorXd& to, const Eigen::VectorXd& from) {
  Tangent apart = (to - from).tail(to.size() - 1);
  apart.head<3>() = turns.minus(attitude_of(to), attitude_of(from));
  return apart;
}

struct Fused {
  Tangent shift;
  Covariance covariance;
  double squared_distance;
};

/// The Kalman update of one estimate by another that is `apart` from it. A state that both know exactly stays.
Fused fuse_estimates(const Covariance& own, const Covariance& other, const Tangent& apart) {
  const Covariance identity = Covariance::Identity(apart.size(), apart.size());
  const Tangent scale = (own + other).diagonal().unaryExpr([](double v) { return v > 0 ? 1 / std::sqrt(v) : 0.0; });
  const Covariance scales = scale.lazyProduct(scale.transpose());
  const Covariance sum = (own + other).cwiseProduct(scales) + 1e-12 * identity;
  const Covariance inverse = solve_positive_definite(sum, identity).cwiseProduct(scales);
  const Covariance gain = own.lazyProduct(inverse);
  return {gain.lazyProduct(apart), congruence(identity - gain, own) + congruence(gain, other),
          apart.dot(inverse.lazyProduct(apart))};
}

/// With the bias and its slope negated, or without a gyro the rate.
Estimate mirrored(Estimate state) {
  for (const int first : {4, further_states.slope_at()}) {
    if (first >= state.mean.size()) break;
    state.mean.segment(first, 3) *= -1;
    state.covariance.middleRows(first, 3) *= -1;
    state.covariance.middleCols(first, 3) *= -1;
  }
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
  const Covariance own = to_tangent(state);
  const Tangent none = Tangent::Zero(own.rows());
  Covariance most = to_tangent(prior);
  most.topRows<3>().setZero();
  most.leftCols<3>().setZero();
  most.topLeftCorner<3, 3>() = widest * widest * Matrix<3>::Identity();
  return from_tangent(state.mean, none, fuse_estimates(inflation * own, most + least_inflation * own, none).covariance);
}

BackwardEstimator::BackwardEstimator(const GyroModel& model, const Estimate& prior, const Estimate& start,
                                     const Choice& choice)
    : RowEstimator(model, mirrored(prior), choice, Direction::backward) {
  reset(mirrored(inflated(start, model.resized(prior))));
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
  // A squared number of σ, which the errors of so many states pass once in ten million.
  const double far_apart = forward.state.has_further_states() ? 80 : 50;
  const bool forward_leads = attitude_sigma(forward.state).norm() <= attitude_sigma(backward.state).norm();
  const auto& narrow = forward_leads ? forward : backward;
  const auto& wide = forward_leads ? backward : forward;
  const Eigen::VectorXd& origin = narrow.state.mean;
  const Tangent apart = difference(wide.state.mean, origin);
  const Covariance own = to_tangent(narrow.state);
  const Fused fused = fuse_estimates(own, to_tangent(wide.state), apart);
  if (fused.squared_distance < far_apart) return from_tangent(origin, fused.shift, fused.covariance);

  // One of them is lost, and has not found that out yet. If the measurements do not show which, σ covers both.
  if (narrow.rejections != wide.rejections) return (narrow.rejections < wide.rejections ? narrow : wide).state;
  if (!wide.found) return narrow.state;
  return from_tangent(origin, Tangent::Zero(apart.size()), own + apart.lazyProduct(apart.transpose()) / 2);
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
