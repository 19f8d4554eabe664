#pragma once

// A policy says how a filter keeps to its manifold. `Euclidean` does nothing, and is the base of every other policy.
// To write one, derive from it and replace the members that you need. docs/reference/policies.md has an example.

#include <concepts>

#include "ukfse/filter/chart.hpp"

namespace ukfse {

/// The ordinary UKF: the state is a vector and nothing more. With `StableEmbedding` dynamics it is the paper's UKF-SE.
struct Euclidean {
  /// Sigma points are spread with chart.plus(mean, v) and compared with chart.minus(y, mean), and the covariance is
  /// that of v. A replacement is any `Chart`. If it has nearest(x), the prior and each predicted mean are put there.
  static constexpr detail::Flat chart{};

  /// Where the mean belongs before each prediction and after each update. A value that is not finite refuses the step
  /// with `Status::not_converged`.
  template <Scalar T, int N>
  const Vector<N, T>& project(const Vector<N, T>& mean) const {
    return mean;  // NOLINT(bugprone-return-const-ref-from-parameter): the filter holds it.
  }

  /// Where the mean belongs after a prediction of dt seconds.
  template <Scalar T, int N>
  Vector<N, T> feedback(const Vector<N, T>& mean, RealOf<T> /*dt*/) const {
    return mean;
  }

  /// The square matrix that takes an error v about one mean to the same error about the next. It acts on as many of
  /// the leading coordinates of v as it has rows, so this one leaves the covariance as it is.
  template <Scalar T, int N>
  Matrix<0, 0, T> carry(const Vector<N, T>& /*from*/, const Vector<N, T>& /*to*/) const {
    return {};
  }

  /// Whether the policy's own settings are in range. If not, the filter reports `Status::bad_settings`.
  bool valid() const { return true; }

  /// What `Settings::max_pieces` is unless it is set.
  static constexpr int max_pieces = 1;

  /// The predicted mean is refined, by comparing the sigma points about it afresh, until it has been found this often.
  static constexpr int mean_iterations = 1;
};

template <class P>
concept Policy = std::derived_from<P, Euclidean>;

}  // namespace ukfse
