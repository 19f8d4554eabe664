#pragma once

// Numbers, matrices and quaternions as plain vectors, and the arithmetic of those vectors. The loops are written out,
// because Eigen's expressions take long to compile and store in widths that the next load has to wait for.

#include <Eigen/Core>
#include <concepts>

#include "ukfse/detail/simd/scalar.hpp"

namespace ukfse::detail {

template <class T, int N>
using Column = Eigen::Matrix<T, N, 1>;

template <class T>
concept IsScalar = requires { typename RealOf<T>; };

template <class Derived>
void as_matrix(const Eigen::MatrixBase<Derived>*);
template <class Derived>
void as_quaternion(const Eigen::QuaternionBase<Derived>*);

template <class M>
concept IsFixedMatrix = requires(const M* m) { detail::as_matrix(m); } && (M::SizeAtCompileTime != Eigen::Dynamic);

template <class Q>
concept IsQuaternion = requires(const Q* q) { detail::as_quaternion(q); };

template <class V>
inline constexpr bool is_isometry = false;
template <class T, int N, int Options>
inline constexpr bool is_isometry<Eigen::Transform<T, N, Eigen::Isometry, Options>> = true;

template <class V>
concept IsIsometry = is_isometry<std::remove_cv_t<V>>;

/// A number, a fixed-size matrix of numbers, or an Eigen quaternion or isometry.
template <class V>
concept Numbers = Arithmetic<V> || IsScalar<V> || IsFixedMatrix<V> || IsQuaternion<V> || IsIsometry<V>;

template <class V>
struct Shape {
  using Entry = V;
  static constexpr int size = 1;
};
template <IsFixedMatrix V>
struct Shape<V> {
  using Entry = typename V::Scalar;
  static constexpr int size = V::SizeAtCompileTime;
};
template <IsQuaternion V>
struct Shape<V> {
  using Entry = typename V::Scalar;
  static constexpr int size = 4;
};

template <IsIsometry V>
struct Shape<V> {
  using Entry = typename V::Scalar;
  static constexpr int size = V::Dim * (V::Dim + 1);
};

template <class V>
using EntryOf = typename Shape<V>::Entry;

/// How many numbers V holds.
template <class V>
inline constexpr int size_of = Shape<V>::size;

/// Writes the entries of `values` from `out` on: a matrix column by column, a quaternion w first, and an isometry as
/// its rotation and then its translation.
template <class T, Numbers V>
UKFSE_DETAIL_INLINE inline void flatten(const V& values, T* out) {
  if constexpr (IsFixedMatrix<V>) {
    constexpr int rows = V::RowsAtCompileTime;
    const auto read = [&](const auto& from) UKFSE_DETAIL_INLINE {
      loop<(size_of<V> <= 16)>(
          0, size_of<V>, [&](int i) UKFSE_DETAIL_INLINE { out[i] = static_cast<T>(from.coeff(i % rows, i / rows)); });
    };
    // A block or a map is read where it lies.
    if constexpr ((V::Flags & Eigen::DirectAccessBit) != 0) {
      read(values);
    } else {
      read(values.eval());
    }
  } else if constexpr (IsQuaternion<V>) {
    for (int i = 0; i < 4; ++i) out[i] = static_cast<T>(values.coeffs()[(i + 3) % 4]);
  } else if constexpr (IsIsometry<V>) {
    flatten(values.affine(), out);
  } else {
    *out = static_cast<T>(values);
  }
}

/// The vector whose entry i is entry(i). It is used so often that going through `loop` would slow the compiler down.
template <class T, int N, class Entry>
UKFSE_DETAIL_INLINE inline Column<T, N> tabulate(const Entry& entry) {
  Column<T, N> result;
  if constexpr (N <= 16 && !compact) {
    UKFSE_DETAIL_UNROLL(16)
    for (int i = 0; i < N; ++i) result.coeffRef(i) = entry(i);
  } else {
    UKFSE_DETAIL_UNROLL(1)
    for (int i = 0; i < N; ++i) result.coeffRef(i) = entry(i);
  }
  return result;
}

template <class T, Numbers V>
UKFSE_DETAIL_INLINE inline Column<T, size_of<V>> to_vector(const V& values) {
  Column<T, size_of<V>> result;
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

template <class T, int N>
UKFSE_DETAIL_INLINE inline Column<T, N> add(const Column<T, N>& a, const Column<T, N>& b) {
  return tabulate<T, N>([&](int i) UKFSE_DETAIL_INLINE { return a.coeff(i) + b.coeff(i); });
}

template <class T, int N>
UKFSE_DETAIL_INLINE inline Column<T, N> subtract(const Column<T, N>& a, const Column<T, N>& b) {
  return tabulate<T, N>([&](int i) UKFSE_DETAIL_INLINE { return a.coeff(i) - b.coeff(i); });
}

template <class T, int N>
UKFSE_DETAIL_INLINE inline Column<T, N> times(const std::type_identity_t<T>& factor, const Column<T, N>& a) {
  return tabulate<T, N>([&](int i) UKFSE_DETAIL_INLINE { return factor * a.coeff(i); });
}

/// x + h v.
template <class T, int N>
UKFSE_DETAIL_INLINE inline Column<T, N> along(const Column<T, N>& x, RealOf<T> h, const Column<T, N>& v) {
  return tabulate<T, N>([&](int i) UKFSE_DETAIL_INLINE { return x.coeff(i) + h * v.coeff(i); });
}

template <class T, int N>
UKFSE_DETAIL_INLINE inline T dot(const Column<T, N>& a, const Column<T, N>& b) {
  T sum = a.coeff(0) * b.coeff(0);
  loop<(N <= 16)>(1, N, [&](int i) UKFSE_DETAIL_INLINE { sum += a.coeff(i) * b.coeff(i); });
  return sum;
}

template <class T, int N>
UKFSE_DETAIL_INLINE inline T squared_norm(const Column<T, N>& a) {
  return dot(a, a);
}

/// Takes `from` in the lanes where the condition holds.
template <class T, int N>
UKFSE_DETAIL_INLINE inline void copy_where(const ConditionOf<T>& condition, const Column<T, N>& from,
                                           Column<T, N>& to) {
  if (all(condition)) {
    loop<(N <= 16)>(0, N, [&](int i) UKFSE_DETAIL_INLINE { to.coeffRef(i) = from.coeff(i); });
  } else if constexpr (!std::floating_point<T>) {
    for (int i = 0; i < N; ++i) to.coeffRef(i) = choose(condition, from.coeff(i), to.coeff(i));
  }
}

}  // namespace ukfse::detail
