#pragma once

// Matrices with orthonormal columns, stored column by column. V = ‖XᵀX - I‖² / 4.

#include "ukfse/embedding/constraint.hpp"

namespace ukfse {

/// Rows x Cols matrices with XᵀX = I. Tangent coordinates are orthonormal in the surrounding space.
template <int Rows, int Cols>
  requires(Cols >= 1 && Rows >= Cols && Rows >= 2)
struct Stiefel {
  static constexpr int size = Rows * Cols;
  static constexpr int dimension = size - Cols * (Cols + 1) / 2;
  static constexpr bool vectorised = true;

  /// The matrix that x stores. `stack` goes the other way.
  template <Scalar T>
  static Matrix<Rows, Cols, T> matrix(const Vector<size, T>& x) {
    return detail::slice<Rows, Cols>(x);
  }

  template <Scalar T>
  T potential(const Vector<size, T>& x) const {
    const auto entries = stack(excess(x));
    return detail::dot(entries, entries) / 4;
  }
  template <Scalar T>
  Vector<size, T> gradient(const Vector<size, T>& x) const {
    return stack(detail::product(matrix(x), excess(x)));
  }
  template <Scalar T>
  Vector<size - dimension, T> residual(const Vector<size, T>& x) const {
    const Matrix<Cols, Cols, T> full = excess(x);
    Vector<size - dimension, T> lower;
    int next = 0;
    for (int j = 0; j < Cols; ++j) {
      for (int i = j; i < Cols; ++i) lower[next++] = full(i, j);
    }
    return lower;
  }

  /// The orthogonal factor of the polar decomposition, by Newton-Schulz steps. NaN if the columns are dependent.
  template <Scalar T>
  Vector<size, T> nearest(const Vector<size, T>& x) const {
    using detail::any;
    using detail::sqrt;
    constexpr int most_steps = 64;
    // The steps converge for singular values below √3.
    Vector<size, T> y = detail::times(select(4 * potential(x) < T(1), T(1), 1 / sqrt(detail::dot(x, x))), x);
    auto moving = detail::always<T>();
    for (int step = 0; step < most_steps; ++step) {
      const auto last = 16 * potential(y) < T(detail::epsilon<T>);
      y = select(moving, detail::subtract(y, detail::times(T(0.5F), gradient(y))), y);
      moving = moving && !last;
      if (!any(moving)) return y;
    }
    return detail::times(select(moving, T(detail::not_a_number<T>), T(1)), y);
  }

  template <Scalar T>
  Matrix<size, dimension, T> tangent(const Vector<size, T>& x) const {
    return detail::null_space(detail::jacobian<size - dimension>([&](const auto& at) { return residual(at); }, x));
  }

 private:
  template <Scalar T>
  static Matrix<Cols, Cols, T> excess(const Vector<size, T>& x) {
    Matrix<Cols, Cols, T> gram;
    for (int j = 0; j < Cols; ++j) {
      for (int i = j; i < Cols; ++i) {
        gram(i, j) = gram(j, i) = detail::dot(detail::slice<Rows>(x, i * Rows), detail::slice<Rows>(x, j * Rows));
      }
      gram(j, j) -= 1;
    }
    return gram;
  }
};

}  // namespace ukfse
