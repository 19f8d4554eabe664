#pragma once

// A chart for a manifold that is known only by its potential V, or by its equations.
//
// Its coordinates are those of the tangent plane. plus(v) steps along the plane, and then straight across it until it
// is on the manifold again; minus(y) drops y onto the plane. So a model is only ever called on the manifold, or as near
// to it as the mean is, and what the model does elsewhere has no effect.

#include "ukfse/embedding/detail/feedback.hpp"

namespace ukfse::detail {

/// An orthonormal basis of the range of a projector, by Gram-Schmidt on its longest columns.
template <int K, class T, int N>
Matrix<N, K, T> range_of(Matrix<N, N, T> projector) {
  Matrix<N, K, T> basis;
  for (int k = 0; k < K; ++k) {
    Vector<N, T> longest = zeros<T, N>();
    for (int j = 0; j < N; ++j) {
      const Vector<N, T> column = projector.col(j);
      copy_where(squared_norm(column) > squared_norm(longest), column, longest);
    }
    longest = times(1 / sqrt(squared_norm(longest)), longest);
    place(basis, 0, k, longest);
    const Vector<N, T> overlap = product<true>(projector, longest);
    for (int j = 0; j < N; ++j) {
      for (int i = 0; i < N; ++i) projector(i, j) -= longest[i] * overlap[j];
    }
  }
  return basis;
}

template <Constraint M, class T>
class LevelAbout {
  static constexpr int n = M::size;
  static constexpr int k = M::dimension;
  static constexpr int measures = Implicit<M> ? n - k : n;

 public:
  static constexpr int size = n;
  static constexpr int dimension = k;
  static constexpr int curved = n;
  static constexpr int curved_dimension = k;
  static constexpr bool vectorised = IsVectorised<M>;
  static constexpr std::array<AngleRow, 0> angles{};
  Vector<n, T> origin;

  UKFSE_DETAIL_APART LevelAbout(const M& manifold, const Vector<n, T>& x)
      : origin(x), manifold_(&manifold), offset_(zeros<T, n>()) {
    if constexpr (Implicit<M>) {
      const auto normals = jacobian<n - k>([&](const auto& at) { return manifold.residual(at); }, x);
      const Matrix<n, n - k, T> columns = normals.transpose();
      const auto overlaps = product<true>(columns, columns);
      for (int i = 0; i < n; ++i)
        across_.row(i) = solve_symmetric(overlaps, Vector<n - k, T>(normals.col(i))).transpose();
      basis_ = null_space(normals);
    } else {
      // On the manifold, half the Hessian projects across it.
      const Vector<n, T> foot = settle(manifold, x);
      offset_ = subtract(x, foot);
      basis_ = range_of<k>(Matrix<n, n, T>(eye<T, n>() - to_matrix(hessian(manifold, foot)) / T(2)));
      across_ = (eye<T, n>() - product(basis_, cotangent())) / T(2);
    }
    level_ = measure(x);
  }

  /// A step that leads past the edge of the manifold, as seen from the plane, is halved until it does not.
  template <class U>
  UKFSE_DETAIL_APART Vector<n, U> plus(const Vector<k, U>& v) const {
    Vector<n, U> step = apply_leading(basis_, v);
    Vector<n, U> result = to_vector<U>(origin);
    ConditionOf<U> done = !all_finite<U>(step);
    copy_where(done, step, result);
    for (int attempt = 0; attempt < 64 && !all(done); ++attempt, step = times(U(0.5F), step)) {
      Vector<n, U> y = add(to_vector<U>(origin), step);
      const ConditionOf<U> found = return_to_level(y);
      copy_where(found && !done, y, result);
      done = done || found;
    }
    return result;
  }

  template <class U>
  Vector<k, U> minus(const Vector<n, U>& y) const {
    return apply_leading(cotangent(), subtract(y, to_vector<U>(origin)));
  }

  const Matrix<n, k, T>& tangent() const { return basis_; }
  Matrix<k, n, T> cotangent() const { return basis_.transpose(); }

  /// The first two corrections across the plane are in the ratio θ² / 4, where the manifold turns by θ. The chart
  /// serves for a fifth of the angle that a group's does, so θ counts five times.
  UKFSE_DETAIL_APART T squared_turn(const Vector<k, T>& v) const {
    const Vector<n, T> y = add(origin, apply_leading(basis_, v));
    const Vector<n, T> first = correction(y);
    const T second = sqrt(squared_norm(correction(subtract(y, first)))) - rounding(y, first);
    const T turn = 25 * 4 * larger(second, T(0)) / (sqrt(squared_norm(first)) + tiny<T>);
    return choose(is_finite(turn), turn, T(10'000));
  }

 private:
  /// The residual, or else the gradient: what is zero on the manifold and grows across it.
  template <class U>
  Vector<measures, U> measure(const Vector<n, U>& y) const {
    if constexpr (Implicit<M>) {
      return manifold_->residual(y);
    } else {
      return manifold_->gradient(subtract(y, to_vector<U>(offset_)));
    }
  }

  template <class U>
  Vector<n, U> correction(const Vector<n, U>& y) const {
    return apply_leading(across_, subtract(measure(y), to_vector<U>(level_)));
  }

  /// The size of correction that rounding explains. A coordinate that it does not move has no say.
  template <class U>
  static U rounding(const Vector<n, U>& y, const Vector<n, U>& correction) {
    U scale(0);
    for (int i = 0; i < n; ++i) scale += choose(abs(correction[i]) > U(0), abs(y[i]), U(0));
    return 16 * epsilon<T> * scale;
  }

  /// Newton's method with the normals held fixed. It stops when the corrections no longer shrink.
  template <class U>
  ConditionOf<U> return_to_level(Vector<n, U>& y) const {
    ConditionOf<U> moving = always<U>();
    ConditionOf<U> found = !moving;
    U first(0);
    U last(0);
    for (int i = 0; i < 40 && any(moving); ++i) {
      const Vector<n, U> change = correction(y);
      const U length = sqrt(squared_norm(change));
      const U least = rounding(y, change);
      if (i == 0) first = length;
      found = found || (moving && (length <= 64 * least || length <= root_epsilon<T> * first));
      moving = moving && (i == 0 ? is_finite(length) : length < last);
      copy_where(moving, subtract(y, change), y);
      moving = moving && length > least;
      last = length;
    }
    return found;
  }

  const M* manifold_;
  Matrix<n, k, T> basis_;
  Matrix<n, measures, T> across_;  ///< Takes a change of the measure to the step across the plane that causes it.
  Vector<measures, T> level_;      ///< The measure at the origin.
  Vector<n, T> offset_;            ///< Of the origin from the manifold, where the gradient is the measure.
};

}  // namespace ukfse::detail
