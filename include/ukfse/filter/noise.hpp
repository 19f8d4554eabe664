#pragma once

// The ways to state a covariance. From cheapest to dearest, a model's noise may be
//   a number                  the variance of every component
//   a vector                  one variance for each component
//   Root{G}                   the covariance G Gᵀ, for G of any number of columns
//   a square matrix           the covariance itself, which is checked and factored on each use

#include "ukfse/filter/types.hpp"

namespace ukfse {

/// The covariance `factor * factor.transpose()`: each column is what one independent source of unit variance adds.
template <int Rows, int Cols, Scalar T = double>
struct Root {
  Matrix<Rows, Cols, T> factor;
};

template <FixedMatrix M>
Root(M) -> Root<M::RowsAtCompileTime, M::ColsAtCompileTime, typename M::Scalar>;

namespace detail {

/// For a noise value: its `rows` (0 for any), and the `sources` it adds beyond a diagonal.
template <class V>
struct NoiseShape {};
template <class V>
  requires Arithmetic<V> || Scalar<V>
struct NoiseShape<V> {
  static constexpr int rows = 0;
  static constexpr int sources = 0;
};
template <FixedMatrix V>
  requires(V::ColsAtCompileTime == 1 || int{V::ColsAtCompileTime} == int{V::RowsAtCompileTime})
struct NoiseShape<V> {
  static constexpr int rows = V::RowsAtCompileTime;
  static constexpr int sources = V::ColsAtCompileTime == 1 ? 0 : rows;
};
template <class V>
  requires std::derived_from<V, Eigen::DiagonalBase<V>>
struct NoiseShape<V> {
  static constexpr int rows = V::RowsAtCompileTime;
  static constexpr int sources = 0;
};
template <int Rows, int Cols, class T>
struct NoiseShape<Root<Rows, Cols, T>> {
  static constexpr int rows = Rows;
  static constexpr int sources = Cols;
};

}  // namespace detail

/// One of the four ways to state a covariance, or an Eigen diagonal matrix.
template <class V>
concept Noise = requires { detail::NoiseShape<V>::rows; };

}  // namespace ukfse
