#pragma once

// The numbers, vectors and matrices that models are written in.

#include <Eigen/Core>
#include <concepts>
#include <numbers>

#include "ukfse/detail/linalg/vectors.hpp"

namespace ukfse {

/// A fixed-size column vector. `Vector<3>` is `Eigen::Vector3d`.
template <int Size, class T = double>
using Vector = Eigen::Matrix<T, Size, 1>;

/// A fixed-size matrix. `Matrix<3>` is `Eigen::Matrix3d`.
template <int Rows, int Cols = Rows, class T = double>
using Matrix = Eigen::Matrix<T, Rows, Cols>;

/// One degree in radians: write `5 * degree`.
inline constexpr double degree = std::numbers::pi / 180;

/// What a model that is a template may be called with: float, double, lanes, or a number that carries a derivative.
template <class T>
concept Scalar = detail::IsScalar<T>;

/// `RealOf<T>` is float or double: the precision of a `Scalar`, and the type of a model's dt and constants.
using detail::RealOf;

/// One number for each of many filters, in a vector register. A `Ukf` whose prior is in lanes is that many filters.
/// `x[i]` reads a lane and `x.set(i, value)` writes it. Arithmetic and the <cmath> functions act on each lane.
template <std::floating_point T = double, int Width = detail::larger(2, detail::register_lanes<T>)>
using Lanes = detail::Pack<T, Width>;

/// A fixed-size Eigen matrix, vector or expression.
template <class M>
concept FixedMatrix = detail::IsFixedMatrix<M>;

/// A fixed-size Eigen column vector or expression.
template <class V>
concept FixedVector = FixedMatrix<V> && (V::ColsAtCompileTime == 1);

/// `condition ? a : b` for a model that may run on lanes. Both a and b are evaluated.
template <Scalar T>
T select(const detail::ConditionOf<T>& condition, const T& a, const std::type_identity_t<T>& b) {
  using detail::choose;
  return choose(condition, a, b);
}

template <Scalar T, int Rows, int Cols, int Options>
Eigen::Matrix<T, Rows, Cols, Options> select(const detail::ConditionOf<T>& condition,
                                             const Eigen::Matrix<T, Rows, Cols, Options>& a,
                                             const std::type_identity_t<Eigen::Matrix<T, Rows, Cols, Options>>& b) {
  Eigen::Matrix<T, Rows, Cols, Options> result;
  for (int i = 0; i < Rows * Cols; ++i) result.coeffRef(i) = select(condition, a.coeff(i), b.coeff(i));
  return result;
}

/// Numbers, vectors, matrices (column by column), Eigen quaternions (w first) and isometries (as a `Pose`), end to end:
/// `stack(attitude, rate, 0.0)`.
template <detail::Numbers... Parts>
auto stack(const Parts&... parts) {
  Vector<(detail::size_of<Parts> + ...), typename detail::Stacked<Parts...>::Type> result;
  auto* out = result.data();
  ((detail::flatten(parts, out), out += detail::size_of<Parts>), ...);
  return result;
}

namespace detail {

template <int Size, class T>
struct StateSize {
  static_assert(
      Size != Eigen::Dynamic,
      "ukfse: sizes are fixed at compile time. Use Vector<N> and Matrix<N>; for a state that grows, give it a "
      "fixed number of slots");
  static_assert(
      Size < 0 || EIGEN_STACK_ALLOCATION_LIMIT == 0 || sizeof(T) * Size * Size <= EIGEN_STACK_ALLOCATION_LIMIT,
      "ukfse: the state is too large. The most is 128 numbers in double: drop states, or use several filters");
  static constexpr bool checked = true;
};

/// An Eigen matrix whose size is known only as the program runs.
template <class M>
concept IsDynamic = M::SizeAtCompileTime == Eigen::Dynamic;

}  // namespace detail

/// A mean and its covariance, in the coordinates of the surrounding space.
template <int Size, Scalar T = double>
struct Gaussian {
  static_assert(detail::StateSize<Size, T>::checked);
  Vector<Size, T> mean;
  Matrix<Size, Size, T> covariance;
};

template <class Mean, class Covariance>
  requires FixedVector<Mean> || detail::IsDynamic<Mean>
Gaussian(Mean, Covariance) -> Gaussian<Mean::RowsAtCompileTime, typename Mean::Scalar>;

}  // namespace ukfse
