#pragma once

// A chart about one point, which is how the filter uses every manifold. `about(chart, x)` gives an object with
//
//   origin             x
//   plus(v), minus(y)  as the chart's, for one point or a group of them in lanes
//   tangent()          the leading block of the basis, which covers the `curved_coordinates`; the rest is the identity
//   cotangent()        its left inverse
//   squared_turn(v)    the square of the angle by which v turns, or zero where there is no such angle
//
// A chart with a member about(x) supplies its own, and so can keep what it has worked out about the point.

#include "ukfse/filter/detail/transform/tangent.hpp"

namespace ukfse::detail {

/// The sizes that every local chart has.
template <class M, int Size>
struct LocalShape {
  static constexpr int size = Size;
  static constexpr int dimension = dimension_of<M, Size>;
  static constexpr int curved = curved_coordinates<M>;
  static constexpr int curved_dimension = curved - (size - dimension);
  static constexpr bool vectorised = IsVectorised<M>;
  static constexpr auto angles = angle_rows<M>;
};

template <class T, int N>
struct FlatAbout : LocalShape<Flat, N> {
  Vector<N, T> origin;

  template <class U>
  UKFSE_DETAIL_INLINE Vector<N, U> plus(const Vector<N, U>& v) const {
    return add(to_vector<U>(origin), v);
  }
  template <class U>
  UKFSE_DETAIL_INLINE Vector<N, U> minus(const Vector<N, U>& y) const {
    return subtract(y, to_vector<U>(origin));
  }
  Matrix<0, 0, T> tangent() const { return {}; }
  Matrix<0, 0, T> cotangent() const { return {}; }
  T squared_turn(const Vector<N, T>& /*v*/) const { return T(0); }
};

template <class Local>
inline constexpr bool is_flat_local = false;
template <class T, int N>
inline constexpr bool is_flat_local<FlatAbout<T, N>> = true;

/// The square of the manifold's angle(v). The ready-made rotations overload it, to save a square root.
template <class M, class T>
T squared_turn_of([[maybe_unused]] const M& manifold, [[maybe_unused]] const Vector<M::dimension, T>& v) {
  if constexpr (requires { squared_angle(FormulaTag{}, manifold, v); }) {
    return squared_angle(FormulaTag{}, manifold, v);
  } else if constexpr (requires { manifold.angle(v); }) {
    const T angle = manifold.angle(v);
    return angle * angle;
  } else {
    return T(0);
  }
}

template <class M, class T>
struct ChartAbout : LocalShape<M, M::size> {
  using Shape = LocalShape<M, M::size>;
  const M* chart;
  Vector<M::size, T> origin;

  template <class U>
  UKFSE_DETAIL_INLINE Vector<M::size, U> plus(const Vector<M::dimension, U>& v) const {
    return chart->plus(to_vector<U>(origin), v);
  }
  template <class U>
  UKFSE_DETAIL_INLINE Vector<M::dimension, U> minus(const Vector<M::size, U>& y) const {
    return chart->minus(y, to_vector<U>(origin));
  }
  UKFSE_DETAIL_INLINE auto tangent() const {
    return corner<Shape::curved, Shape::curved_dimension>(detail::tangent(*chart, origin));
  }
  UKFSE_DETAIL_INLINE auto cotangent() const {
    return corner<Shape::curved_dimension, Shape::curved>(detail::cotangent(*chart, origin));
  }
  UKFSE_DETAIL_INLINE T squared_turn(const Vector<M::dimension, T>& v) const { return squared_turn_of(*chart, v); }
};

/// Two local charts side by side.
template <class First, class Second, class T>
struct JoinedAbout {
  static constexpr int size = First::size + Second::size;
  static constexpr int dimension = First::dimension + Second::dimension;
  static constexpr int curved = Second::curved > 0 ? First::size + Second::curved : First::curved;
  static constexpr int curved_dimension = curved - (size - dimension);
  static constexpr bool vectorised = First::vectorised && Second::vectorised;
  static constexpr auto angles = join_angles(First::angles, First::size, First::dimension, Second::angles);
  First first;
  Second second;
  Vector<size, T> origin = stack(first.origin, second.origin);

  template <class U>
  UKFSE_DETAIL_INLINE Vector<size, U> plus(const Vector<dimension, U>& v) const {
    return stack(first.plus(slice<First::dimension>(v)), second.plus(slice<Second::dimension>(v, First::dimension)));
  }
  template <class U>
  UKFSE_DETAIL_INLINE Vector<dimension, U> minus(const Vector<size, U>& y) const {
    return stack(first.minus(slice<First::size>(y)), second.minus(slice<Second::size>(y, First::size)));
  }
  UKFSE_DETAIL_INLINE Matrix<curved, curved_dimension, T> tangent() const {
    return block_diagonal<curved, curved_dimension, First::size, First::dimension>(first.tangent(), second.tangent());
  }
  UKFSE_DETAIL_INLINE Matrix<curved_dimension, curved, T> cotangent() const {
    return block_diagonal<curved_dimension, curved, First::dimension, First::size>(first.cotangent(),
                                                                                   second.cotangent());
  }
  UKFSE_DETAIL_INLINE T squared_turn(const Vector<dimension, T>& v) const {
    return larger(first.squared_turn(slice<First::dimension>(v)),
                  second.squared_turn(slice<Second::dimension>(v, First::dimension)));
  }
};

template <class T, class First, class... Rest>
UKFSE_DETAIL_INLINE inline auto join(const First& first, const Rest&... rest) {
  if constexpr (sizeof...(Rest) == 0) {
    return first;
  } else {
    return JoinedAbout<First, decltype(join<T>(rest...)), T>{first, join<T>(rest...)};
  }
}

/// Specialised by `Reals`, which is flat space under a name.
template <class M>
inline constexpr bool is_flat_space = IsFlat<M>;

template <class M, class T, int N>
UKFSE_DETAIL_INLINE inline auto about(const M& chart, const Vector<N, T>& x) {
  if constexpr (is_flat_space<M>) {
    return FlatAbout<T, N>{{}, to_vector<T>(x)};
  } else if constexpr (requires { chart.about(LocalTag{}, x); }) {
    return chart.about(LocalTag{}, x);
  } else if constexpr (IsProduct<M>) {
    return with_parts(PartsTag{}, chart,
                      [&](const auto&... part) { return join<T>(about(part.manifold, part.of(x))...); });
  } else {
    return ChartAbout<M, T>{{}, &chart, to_vector<T>(x)};
  }
}

/// Applies a leading block, from `tangent()` or `cotangent()`, to a vector or a group of vectors.
template <class T, int Rows, int Cols, int Options, class U, int N>
UKFSE_DETAIL_INLINE inline Vector<N + Rows - Cols, U> apply_leading(const Eigen::Matrix<T, Rows, Cols, Options>& map,
                                                                    const Vector<N, U>& v) {
  return tabulate<U, N + Rows - Cols>([&](int i) UKFSE_DETAIL_INLINE {
    if constexpr (Cols > 0) {
      if (i < Rows) {
        U sum = map.coeff(i, 0) * v.coeff(0);
        loop<(Cols <= 16)>(1, Cols, [&](int j) UKFSE_DETAIL_INLINE { sum += map.coeff(i, j) * v.coeff(j); });
        return sum;
      }
    }
    return v.coeff(i + Cols - Rows);
  });
}

/// The same for each column of a block.
template <class T, int Rows, int Cols, int Options, int N, int Count>
Block<T, N + Rows - Cols, Count> apply_leading(const Eigen::Matrix<T, Rows, Cols, Options>& map,
                                               const Block<T, N, Count>& columns) {
  Block<T, N + Rows - Cols, Count> result;
  loop<false>(0, Count, [&](int j) UKFSE_DETAIL_INLINE {
    const auto column = apply_leading(map, column_of(columns, j));
    result.set_column(j, [&](int i) UKFSE_DETAIL_INLINE { return column.coeff(i); });
  });
  return result;
}

}  // namespace ukfse::detail
