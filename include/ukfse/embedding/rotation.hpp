#pragma once

// Rotation matrices SO(N), poses SE(N) and extended poses SE_K(N), in the plane and in space. All turn body vectors
// into reference vectors.

#include "ukfse/embedding/stiefel.hpp"

namespace ukfse {
namespace detail {

template <class T>
Matrix<2, 2, T> planar(const T& cosine, const T& sine) {
  return slice<2, 2>(Vector<4, T>{cosine, sine, -sine, cosine});
}

template <class T>
Matrix<2, 2, T> hat(const Vector<1, T>& v) {
  return planar(T(0), v[0]);
}

template <class T>
Matrix<2, 2, T> rotation_exp(const Vector<1, T>& v) {
  return planar<T>(trig<0>(v[0] * v[0]), v[0] * trig<1>(v[0] * v[0]));
}

template <class T>
Vector<1, T> rotation_log(const Matrix<2, 2, T>& r) {
  return stack(atan2(r(1, 0) - r(0, 1), r(0, 0) + r(1, 1)));
}

/// The mean of the rotation over a turn by v: it takes a body velocity to the displacement.
template <class T, int K>
auto sweep(const Vector<K, T>& v) {
  const T t = dot(v, v);
  if constexpr (K == 1) {
    return planar<T>(trig<1>(t), v[0] * trig<2>(t));
  } else {
    return rodrigues(trig<1>(t), trig<2>(t), trig<3>(t), v);
  }
}

template <class T, int K>
auto inverse_sweep(const Vector<K, T>& v) {
  const T t = dot(v, v);
  const T versine = trig<2>(t);
  const T diagonal = trig<1>(t) / (2 * versine);
  if constexpr (K == 1) {
    return planar<T>(diagonal, -v[0] / 2);
  } else {
    // (1 - diagonal) / t, without its cancellation.
    const T quarter = t / 4;
    return rodrigues<T>(diagonal, T(-0.5F), (trig<2>(quarter) - trig<3>(quarter)) / (4 * trig<1>(quarter)), v);
  }
}

/// The adjoint of the element of SE_K(N) that has this rotation and these vectors.
template <class T, int N, int K, int Options>
auto adjoint(const Matrix<N, N, T>& rotation, const Eigen::Matrix<T, N, K, Options>& vectors) {
  constexpr int turns = N * (N - 1) / 2;
  auto matrix = eye<T, turns + N * K>();
  if constexpr (N == 3) place(matrix, 0, 0, rotation);
  for (int i = 0; i < K; ++i) {
    const Vector<N, T> p = tabulate<T, N>([&](int row) { return vectors.coeff(row, i); });
    place(matrix, turns + N * i, turns + N * i, rotation);
    if constexpr (N == 2) {
      place(matrix, turns + N * i, 0, Vector<2, T>{p[1], -p[0]});
    } else {
      place(matrix, turns + N * i, 0, product(hat(p), rotation));
    }
  }
  return matrix;
}

}  // namespace detail

/// SO(N), stored column by column. Tangent coordinates are radians about the body axes.
template <int N>
  requires(N == 2 || N == 3)
struct RotationMatrix : Stiefel<N, N> {
  using Stiefel<N, N>::size;
  using Stiefel<N, N>::dimension;
  using Stiefel<N, N>::matrix;

  /// NaN for a matrix that is nearer to a reflection.
  template <Scalar T>
  Vector<size, T> nearest(const Vector<size, T>& x) const {
    T determinant = x[0] * x[3] - x[1] * x[2];
    if constexpr (N == 3) {
      determinant = detail::dot(detail::cross(detail::slice<3>(x, 0), detail::slice<3>(x, 3)), detail::slice<3>(x, 6));
    }
    return detail::times(select(determinant > T(0), T(1), T(detail::not_a_number<T>)), Stiefel<N, N>::nearest(x));
  }

  template <Scalar T>
  Matrix<size, dimension, T> tangent(const Vector<size, T>& x) const {
    Matrix<size, dimension, T> basis;
    for (int j = 0; j < dimension; ++j) {
      auto axis = detail::zeros<T, dimension>();
      axis[j] = T(1);
      detail::place(basis, 0, j, stack(detail::product(matrix(x), detail::hat(axis))));
    }
    return basis;
  }
  template <Scalar T>
  Vector<size, T> plus(const Vector<size, T>& x, const Vector<dimension, T>& v) const {
    return stack(detail::product(matrix(x), detail::rotation_exp(v)));
  }
  template <Scalar T>
  Vector<dimension, T> minus(const Vector<size, T>& y, const Vector<size, T>& x) const {
    return detail::rotation_log(detail::product<true>(matrix(x), matrix(y)));
  }
  template <Scalar T>
  Matrix<dimension, dimension, T> transport(const Vector<size, T>& /*x*/,
                                            [[maybe_unused]] const Vector<dimension, T>& v) const {
    if constexpr (N == 2) {
      return detail::eye<T, 1>();
    } else {
      return detail::rotation_exp(detail::times(T(-0.5F), v));
    }
  }
  template <Scalar T>
  T angle(const Vector<dimension, T>& v) const {
    using detail::sqrt;
    return sqrt(detail::dot(v, v));
  }
  Vector<size> identity() const { return stack(Matrix<N>::Identity()); }
};

/// SE_K(N): a rotation and K vectors, stored as `stack(rotation, vectors...)`. They may be a velocity and a position,
/// or a position and landmarks. Tangent coordinates are radians about the body axes, then each vector's change along
/// them.
template <int N, int K>
  requires((N == 2 || N == 3) && K > 0)
struct ExtendedPose {
 private:
  using Rotation = RotationMatrix<N>;
  static constexpr int turns = Rotation::dimension;

 public:
  static constexpr int size = N * N + N * K;
  static constexpr int dimension = turns + N * K;
  static constexpr bool vectorised = true;

  template <Scalar T>
  static Matrix<N, N, T> rotation(const Vector<size, T>& x) {
    return detail::slice<N, N>(x);
  }
  /// Vector i, in the reference frame. It needs 0 <= i < K, which is not checked.
  template <Scalar T>
  static Vector<N, T> vector(const Vector<size, T>& x, int i) {
    return detail::slice<N>(x, N * N + N * i);
  }

  template <Scalar T>
  T potential(const Vector<size, T>& x) const {
    return Rotation{}.potential(detail::slice<N * N>(x));
  }
  template <Scalar T>
  Vector<size, T> gradient(const Vector<size, T>& x) const {
    return stack(Rotation{}.gradient(detail::slice<N * N>(x)), detail::zeros<T, N * K>());
  }
  template <Scalar T>
  Vector<size - dimension, T> residual(const Vector<size, T>& x) const {
    return Rotation{}.residual(detail::slice<N * N>(x));
  }
  template <Scalar T>
  Vector<size, T> nearest(const Vector<size, T>& x) const {
    return stack(Rotation{}.nearest(detail::slice<N * N>(x)), vectors(x));
  }
  template <Scalar T>
  Matrix<size, dimension, T> tangent(const Vector<size, T>& x) const {
    auto basis = detail::zeros<T, size, dimension>();
    detail::place(basis, 0, 0, Rotation{}.tangent(detail::slice<N * N>(x)));
    for (int i = 0; i < K; ++i) detail::place(basis, N * N + N * i, turns + N * i, rotation(x));
    return basis;
  }

  template <Scalar T>
  Vector<size, T> plus(const Vector<size, T>& x, const Vector<dimension, T>& v) const {
    const Vector<turns, T> turn = detail::slice<turns>(v);
    const Matrix<N, K, T> moved =
        detail::product(rotation(x), detail::product(detail::sweep(turn), detail::slice<N, K>(v, turns)));
    return stack(Rotation{}.plus(detail::slice<N * N>(x), turn), detail::add(vectors(x), stack(moved)));
  }
  template <Scalar T>
  Vector<dimension, T> minus(const Vector<size, T>& y, const Vector<size, T>& x) const {
    const Vector<turns, T> turn = Rotation{}.minus(detail::slice<N * N>(y), detail::slice<N * N>(x));
    const Matrix<N, K, T> apart = detail::slice<N, K>(detail::subtract(vectors(y), vectors(x)));
    return stack(turn, detail::product(detail::inverse_sweep(turn), detail::product<true>(rotation(x), apart)));
  }

  /// The adjoint of exp(-v / 2): the transport whose geodesics are the group's exponentials.
  template <Scalar T>
  Matrix<dimension, dimension, T> transport(const Vector<size, T>& /*x*/, const Vector<dimension, T>& v) const {
    const Vector<size, T> half = plus(detail::to_vector<T>(identity()), detail::times(T(-0.5F), v));
    return detail::adjoint(rotation(half), detail::slice<N, K>(vectors(half)));
  }
  template <Scalar T>
  T angle(const Vector<dimension, T>& v) const {
    return Rotation{}.angle(detail::slice<turns>(v));
  }
  Vector<size> identity() const { return stack(Rotation{}.identity(), detail::zeros<double, N * K>()); }

 private:
  template <Scalar T>
  static Vector<N * K, T> vectors(const Vector<size, T>& x) {
    return detail::slice<N * K>(x, N * N);
  }
};

/// SE(N), stored as `stack(rotation, position)`, which is also `stack` of an Eigen isometry.
template <int N>
  requires(N == 2 || N == 3)
struct Pose : ExtendedPose<N, 1> {
  template <Scalar T>
  static Vector<N, T> position(const Vector<N * N + N, T>& x) {
    return Pose::vector(x, 0);
  }
  /// The nearest pose, as an `Eigen::Isometry3d` or the like. It needs <Eigen/Geometry>, which ukfse.hpp includes.
  template <Scalar T>
  static Eigen::Transform<T, N, Eigen::Isometry> isometry(const Vector<N * N + N, T>& x) {
    Eigen::Transform<T, N, Eigen::Isometry> transform;
    transform.affine() = detail::slice<N, N + 1>(Pose{}.nearest(x));
    return transform;
  }
};

namespace detail {

// Formulas that save the filter working these out from `plus` and `minus`.

/// The rotation that takes a vector on the axes of `from` to the axes of `to`. It is exactly one, even if they are not.
template <class T, int N>
Matrix<N, N, T> between_axes(const Matrix<N, N, T>& from, const Matrix<N, N, T>& to) {
  return rotation_exp(rotation_log(product<true>(to, from)));
}

template <int N, class T>
auto carry_formula(FormulaTag /*tag*/, const RotationMatrix<N>& rotations, const Vector<N * N, T>& from,
                   const Vector<N * N, T>& to) {
  if constexpr (N == 2) {
    return Matrix<0, 0, T>{};
  } else {
    return between_axes(rotations.matrix(from), rotations.matrix(to));
  }
}

template <int N, int K, class T>
auto carry_formula(FormulaTag /*tag*/, const ExtendedPose<N, K>& group, const Vector<N * N + N * K, T>& from,
                   const Vector<N * N + N * K, T>& to) {
  return adjoint(between_axes(group.rotation(from), group.rotation(to)),
                 product<true>(group.rotation(to), slice<N, K>(subtract(from, to), N * N)));
}

}  // namespace detail

}  // namespace ukfse
