#pragma once

// Plain loops on small Eigen matrices, for scalars that Eigen's own decompositions cannot take: packs and duals.

#include <Eigen/Core>

#include <array>

#include "ukfse/detail/linalg/householder.hpp"

namespace ukfse::detail {

/// a b, or with `Transposed` aᵀ b.
template <bool Transposed = false, class T, int Rows, int Cols, int Options, int Inner, int Last, int OtherOptions>
auto product(const Eigen::Matrix<T, Rows, Cols, Options>& a, const Eigen::Matrix<T, Inner, Last, OtherOptions>& b) {
  Eigen::Matrix<T, (Transposed ? Cols : Rows), Last> result;
  for (int j = 0; j < Last; ++j) {
    for (int i = 0; i < (Transposed ? Cols : Rows); ++i) {
      T sum = (Transposed ? a.coeff(0, i) : a.coeff(i, 0)) * b.coeff(0, j);
      for (int k = 1; k < Inner; ++k) sum += (Transposed ? a.coeff(k, i) : a.coeff(i, k)) * b.coeff(k, j);
      result.coeffRef(i, j) = sum;
    }
  }
  return result;
}

/// Rows x Cols entries of x from `first` on, read column by column.
template <int Rows, int Cols = 1, class T, int N>
UKFSE_DETAIL_INLINE inline Eigen::Matrix<T, Rows, Cols> slice(const Eigen::Matrix<T, N, 1>& x, int first = 0) {
  Eigen::Matrix<T, Rows, Cols> part;
  loop<(N <= 16)>(0, Rows * Cols,
                  [&](int i) UKFSE_DETAIL_INLINE { part.coeffRef(i % Rows, i / Rows) = x.coeff(first + i); });
  return part;
}

/// Writes `part` into `whole`, with its corner at (row, col).
template <class Whole, class Part>
UKFSE_DETAIL_INLINE inline void place(Whole& whole, int row, int col, const Part& part) {
  for (int j = 0; j < Part::ColsAtCompileTime; ++j) {
    for (int i = 0; i < Part::RowsAtCompileTime; ++i) whole.coeffRef(row + i, col + j) = part.coeff(i, j);
  }
}

/// `diagonal` on the diagonal and zero elsewhere.
template <class T, int Rows, int Cols = Rows>
Eigen::Matrix<T, Rows, Cols> eye(int diagonal = 1) {
  Eigen::Matrix<T, Rows, Cols> m;
  for (int j = 0; j < Cols; ++j) {
    for (int i = 0; i < Rows; ++i) m.coeffRef(i, j) = T(i == j ? diagonal : 0);
  }
  return m;
}

template <class T, int Rows, int Cols = 1>
Eigen::Matrix<T, Rows, Cols> zeros() {
  return eye<T, Rows, Cols>(0);
}

/// The top left corner of m.
template <int Rows, int Cols, class M>
Eigen::Matrix<typename M::Scalar, Rows, Cols> corner(const M& m) {
  Eigen::Matrix<typename M::Scalar, Rows, Cols> part;
  for (int j = 0; j < Cols; ++j) {
    for (int i = 0; i < Rows; ++i) part.coeffRef(i, j) = m.coeff(i, j);
  }
  return part;
}

/// The leading Rows x Cols block of a map that acts on two parts, the first of which has FirstRows x FirstCols. `first`
/// and `second` are the leading blocks of the parts' maps, which are otherwise the identity.
template <int Rows, int Cols, int FirstRows, int FirstCols, class First, class Second>
Eigen::Matrix<typename First::Scalar, Rows, Cols> block_diagonal(const First& first, const Second& second) {
  using T = typename First::Scalar;
  if constexpr (Second::SizeAtCompileTime == 0) {
    return corner<Rows, Cols>(first);
  } else {
    auto whole = zeros<T, Rows, Cols>();
    place(whole, 0, 0, first);
    for (int k = 1; k <= FirstRows - First::RowsAtCompileTime; ++k) whole.coeffRef(FirstRows - k, FirstCols - k) = T(1);
    place(whole, FirstRows, FirstCols, second);
    return whole;
  }
}

template <int N>
using Rank = std::integral_constant<int, N>;

/// A square matrix of N rows that is the identity but for its leading block.
template <class Square, int N>
struct LeadingBlock {
  Square block;
  Rank<N> rank;
};

template <class Square, int N>
LeadingBlock(Square, Rank<N>) -> LeadingBlock<Square, N>;

/// Such matrices along a diagonal.
template <class Square, int N, class... Rest>
auto join_blocks(const LeadingBlock<Square, N>& first, const Rest&... others) {
  if constexpr (sizeof...(Rest) == 0) {
    return first;
  } else {
    const auto rest = join_blocks(others...);
    constexpr int later = decltype(rest.block)::RowsAtCompileTime;
    constexpr int rows = later > 0 ? N + later : int{Square::RowsAtCompileTime};
    return LeadingBlock{block_diagonal<rows, rows, N, N>(first.block, rest.block),
                        Rank<N + decltype(rest.rank)::value>{}};
  }
}

/// Solves a x = b from the lower triangle of a symmetric a, without pivoting: a must be definite, or a KKT matrix.
template <class T, int N>
Eigen::Matrix<T, N, 1> solve_symmetric(Eigen::Matrix<T, N, N> a, Eigen::Matrix<T, N, 1> b) {
  for (int j = 0; j < N; ++j) {
    a(j, j) = 1 / a(j, j);
    for (int k = j + 1; k < N; ++k) {
      const T factor = a(k, j) * a(j, j);
      for (int i = k; i < N; ++i) a(i, k) -= a(i, j) * factor;
      b[k] -= b[j] * factor;
    }
  }
  for (int j = N - 1; j >= 0; --j) {
    for (int i = j + 1; i < N; ++i) b[j] -= a(i, j) * b[i];
    b[j] *= a(j, j);
  }
  return b;
}

/// An orthonormal basis of the vectors that the independent rows of `a` send to zero, by Householder reflections.
template <class T, int Rows, int N, int Options>
Eigen::Matrix<T, N, N - Rows> null_space(const Eigen::Matrix<T, Rows, N, Options>& a) {
  std::array<Reflection<T, N>, std::size_t{Rows}> reflections;
  for (int k = 0; k < Rows; ++k) {
    Column<T, N> row = tabulate<T, N>([&](int i) { return a(k, i); });
    for (int earlier = 0; earlier < k; ++earlier) row = reflections[static_cast<std::size_t>(earlier)](row);
    for (int i = 0; i < k; ++i) row[i] = T(0);
    const T length = sqrt(squared_norm(row));
    reflections[static_cast<std::size_t>(k)] = {row, k, choose(row[k] < T(0), -length, length)};
  }
  Eigen::Matrix<T, N, N - Rows> basis;
  for (int j = 0; j < N - Rows; ++j) {
    Column<T, N> column = tabulate<T, N>([&](int i) { return T(i == Rows + j ? 1 : 0); });
    for (int k = Rows - 1; k >= 0; --k) column = reflections[static_cast<std::size_t>(k)](column);
    place(basis, 0, j, column);
  }
  return basis;
}

}  // namespace ukfse::detail
