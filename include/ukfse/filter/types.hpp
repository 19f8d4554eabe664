#pragma once

// The numbers, vectors and matrices that models are written in.

#include <Eigen/Core>
#include <concepts>
#include <numbers>

#include "ukfse/detail/scalar.hpp"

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
concept Scalar = requires { typename detail::RealOf<T>; };

/// One number for each of many filters, in a vector register. A `Ukf` whose prior is in lanes is that many filters.
/// `x[i]` reads a lane and `x.set(i, value)` writes it. Arithmetic and the <cmath> functions act on each lane.
template <std::floating_point T = double, int Width = std::max(2, detail::register_lanes<T>)>
using Lanes = detail::Pack<T, Width>;

namespace detail {
template <class Derived>
void as_matrix(const Eigen::MatrixBase<Derived>*);
}  // namespace detail

/// A fixed-size Eigen matrix, vector or expression.
template <class M>
concept FixedMatrix = requires(const M* m) { detail::as_matrix(m); } && (M::SizeAtCompileTime != Eigen::Dynamic);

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

namespace detail {

/// A number, or a fixed-size matrix of numbers.
template <class V>
concept Numbers = Arithmetic<V> || Scalar<V> || FixedMatrix<V>;

template <class V>
struct Shape {
  using Entry = V;
  static constexpr int size = 1;
};
template <FixedMatrix V>
struct Shape<V> {
  using Entry = typename V::Scalar;
  static constexpr int size = V::SizeAtCompileTime;
};

template <class V>
using EntryOf = typename Shape<V>::Entry;

/// How many numbers V holds.
template <class V>
inline constexpr int size_of = Shape<V>::size;

/// Writes the entries of `values`, column by column, from `out` on.
template <class T, Numbers V>
UKFSE_DETAIL_INLINE inline void flatten(const V& values, T* out) {
  if constexpr (FixedMatrix<V>) {
    constexpr int rows = V::RowsAtCompileTime;
    const auto& plain = values.eval();
    loop<(size_of<V> <= 16)>(
        0, size_of<V>, [&](int i) UKFSE_DETAIL_INLINE { out[i] = static_cast<T>(plain.coeff(i % rows, i / rows)); });
  } else {
    *out = static_cast<T>(values);
  }
}

/// A number or a matrix as a plain vector of T.
template <class T, Numbers V>
UKFSE_DETAIL_INLINE inline Vector<size_of<V>, T> to_vector(const V& values) {
  Vector<size_of<V>, T> result;
  flatten(values, result.data());
  return result;
}

/// The scalar in which parts of these types are stacked. Matrices decide it before bare numbers do.
template <class... Parts>
struct Stacked {
  template <class Part>
  using Vote = std::conditional_t<Arithmetic<Part> && (!Arithmetic<Parts> || ...), int, EntryOf<Part>>;
  using Sum = std::decay_t<decltype((std::declval<Vote<Parts>>() + ...))>;
  using Type = std::conditional_t<std::integral<Sum>, double, Sum>;
};

}  // namespace detail

/// Numbers, vectors and matrices (column by column), end to end in one vector: `stack(attitude, rate, 0.0)`.
template <detail::Numbers... Parts>
UKFSE_DETAIL_INLINE inline auto stack(const Parts&... parts) {
  Vector<(detail::size_of<Parts> + ...), typename detail::Stacked<Parts...>::Type> result;
  auto* out = result.data();
  ((detail::flatten(parts, out), out += detail::size_of<Parts>), ...);
  return result;
}

/// A mean and its covariance, in the coordinates of the surrounding space.
template <int Size, Scalar T = double>
struct Gaussian {
  Vector<Size, T> mean;
  Matrix<Size, Size, T> covariance;
};

template <FixedVector Mean, class Covariance>
Gaussian(Mean, Covariance) -> Gaussian<Mean::RowsAtCompileTime, typename Mean::Scalar>;

}  // namespace ukfse
