#pragma once

// The estimator run backwards in time, and the smoother that joins that run to the forward one.

#include <Eigen/Cholesky>
#include <cmath>
#include <deque>

#include "satellite/estimate/estimator.hpp"
#include "satellite/estimate/output.hpp"

namespace satellite {

using Covariance = Matrix<9>;  // In the tangent coordinates.
inline constexpr const auto& state_space = ukfse::gyro_offset_state;

/// a b aᵀ, as the one product that is compiled.
inline Eigen::MatrixXd sandwich(const Eigen::MatrixXd& a, const Eigen::MatrixXd& b) {
  const Eigen::MatrixXd half = a.lazyProduct(b);
  return half.lazyProduct(a.transpose());
}

inline Estimate from_tangent(const Vector<10>& mean, const Covariance& covariance) {
  const Matrix<10> full = sandwich(state_space.tangent(mean), covariance);
  return {mean, (full + full.transpose()) / 2};
}

struct Joined {
  Vector<9> shift;
  Covariance covariance;
  double squared_distance;
};

/// The Kalman update of one estimate by another that is `apart` from it. A state that both know exactly stays.
inline Joined join(const Covariance& own, const Covariance& other, const Vector<9>& apart) {
  const Vector<9> scale = (own + other).diagonal().unaryExpr([](double v) { return v > 0 ? 1 / std::sqrt(v) : 0.0; });
  const Covariance scales = scale.lazyProduct(scale.transpose());
  const Covariance sum = (own + other).cwiseProduct(scales) + 1e-12 * Covariance::Identity();
  const Covariance inverse = Covariance{sum.llt().solve(Covariance::Identity())}.cwiseProduct(scales);
  const Covariance gain = own.lazyProduct(inverse);
  return {gain.lazyProduct(apart), sandwich(Covariance::Identity() - gain, own) + sandwich(gain, other),
          apart.dot(inverse.lazyProduct(apart))};
}

/// A state that claims a hundredth of what this one knows, and at least what `prior` does. A run that starts from it
/// may use the same measurements again.
inline Estimate weakened(const Estimate& state, const Estimate& prior) {
  constexpr double widest = 0.3;  // rad: one Gaussian describes an attitude well up to this σ.
  const Covariance own = ukfse::tangent_covariance(state_space, state);
  Covariance most = ukfse::tangent_covariance(state_space, prior);
  most.topRows<3>().setZero();
  most.leftCols<3>().setZero();
  most.topLeftCorner<3, 3>() = widest * widest * Matrix<3>::Identity();
  // A state that has walked away from what the prior allows must not be held tighter than it is known.
  return from_tangent(state_space.nearest(state.mean), join(100 * own, most + 4 * own, Vector<9>::Zero()).covariance);
}

/// Going back in time is going forward with every rate negated, the bias among them.
class BackwardEstimator : private RowEstimator {
 public:
  BackwardEstimator(const GyroModel& model, const Estimate& prior, const Estimate& start, const Choice& choice = {})
      : RowEstimator(model, mirrored(prior), choice) {
    reset(mirrored(weakened(start, prior)));
  }

  using RowEstimator::found;
  using RowEstimator::fuse;
  /// Undoes the step that led to a row.
  void step_back(Step step) {
    step.rate *= -1;
    predict(step);
  }
  [[nodiscard]] Estimate state() const { return mirrored(RowEstimator::state()); }

 private:
  static Estimate mirrored(Estimate state) {
    state.mean.segment<3>(4) *= -1;
    state.covariance.middleRows<3>(4) *= -1;
    state.covariance.middleCols<3>(4) *= -1;
    return state;
  }
};

/// Fraser and Potter's smoother: each row's estimate from the rows up to it is joined with that from the rows after it.
/// So each run deals with spikes, gaps and losses as the estimator always does.
class TwoFilterSmoother {
 public:
  TwoFilterSmoother(const GyroModel& model, const Estimate& prior, const Choice& choice, EstimateOutput& output)
      : model_(model), prior_(prior), choice_(choice), output_(output) {}

  /// Takes a row that the forward estimator has just fused.
  void add(const Stamp& stamp, const RowEstimator& forward, const Outcome& outcome) {
    const int rejections =
        rejections_after(held_.empty() ? 0 : held_.back().forward.rejections, stamp.readings, outcome);
    held_.push_back({stamp, {forward.state(), forward.found(), rejections}});
    if (held_.size() == smoothing_window) write(smoothing_window - smoothing_overlap);
  }
  void finish() { write(held_.size()); }

 private:
  /// One run's estimate at a row.
  struct Side {
    Estimate state;
    bool found = false;
    int rejections = 0;  ///< Of its latest rows with measurements, how many in a row had one rejected.
  };
  struct Held {
    Stamp stamp;
    Side forward;
  };

  static int rejections_after(int before, const Readings& now, const Outcome& outcome) {
    if (!has_any(now)) return before;
    return outcome.rejected() ? before + 1 : 0;
  }

  static Estimate smoothed(const Side& forward, const Side& backward) {
    constexpr double far_apart = 50;  // A squared number of σ, which nine Gaussian errors pass once in ten million.
    const bool forward_leads = attitude_sigma(forward.state).norm() <= attitude_sigma(backward.state).norm();
    const auto& narrow = forward_leads ? forward : backward;
    const auto& wide = forward_leads ? backward : forward;
    const Vector<10> origin = state_space.nearest(narrow.state.mean);
    const Vector<9> apart = state_space.minus(state_space.nearest(wide.state.mean), origin);
    const Covariance own = ukfse::tangent_covariance(state_space, narrow.state);
    const Joined joined = join(own, ukfse::tangent_covariance(state_space, wide.state), apart);
    if (joined.squared_distance < far_apart)
      return from_tangent(state_space.plus(origin, joined.shift), joined.covariance);

    // One of them is lost, and has not found that out yet. If the measurements do not show which, σ covers both.
    if (narrow.rejections != wide.rejections) return (narrow.rejections < wide.rejections ? narrow : wide).state;
    return wide.found ? from_tangent(origin, own + apart.lazyProduct(apart.transpose()) / 2) : narrow.state;
  }

  void write(std::size_t count) {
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

  const GyroModel& model_;
  const Estimate& prior_;
  Choice choice_;
  EstimateOutput& output_;
  std::deque<Held> held_;
};

}  // namespace satellite
