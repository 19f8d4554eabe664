#pragma once

// Triangular factors of matrices that may be singular. There is no pivoting, so packs take the same path as scalars.

#include "ukfse/detail/block.hpp"

namespace ukfse::detail {

/// L with L Lᵀ = P, lower triangular, and what its users ask about the diagonal.
template <class T, int N>
struct Factor {
  Block<T, N, N> root;
  Array<T, N> inverse;  ///< 1 / L(j, j). Large but finite where that is zero.
  Array<T, N> margin;   ///< L(j, j)² less the rounding error that it may hold. Not positive where P is singular.
};

/// The share by which `cholesky` raises each diagonal entry: enough that rounding leaves a semidefinite P so.
template <class T, int N>
inline constexpr RealOf<T> jitter = static_cast<RealOf<T>>(2 + (N >> 1)) * epsilon<T>;

/// The Cholesky factor of P + diag(added), from P's lower triangle. Every floor is relative to the entry's own scale.
template <class T, int N>
UKFSE_DETAIL_KERNEL Factor<T, N> cholesky(const Block<T, N, N>& p, const Array<T, N>& added) {
  using Square = Block<T, N, N>;
  using Chunk = typename Square::Chunk;
  Factor<T, N> factor;
  // Worked as L D Lᵀ with the pivots in scalars: only a division stands between one pivot and the next.
  Square unscaled;
  Array<T, N> reciprocal;
  loop<Square::small>(0, N, [&](int j) UKFSE_DETAIL_INLINE {
    const T slack = jitter<T, N> * (abs(p(j, j)) + added[j]);
    T pivot = p(j, j) + added[j] + slack;
    Array<T, N> weight;
    loop<Square::small>(0, j, [&](int k) UKFSE_DETAIL_INLINE {
      weight[k] = -unscaled(j, k) * reciprocal[k];
      pivot += weight[k] * unscaled(j, k);
    });
    factor.margin[j] = pivot - 4 * slack;
    // A pivot that rounding made negative is as large as the error in its column, so its size keeps that column small.
    const T size = abs(pivot), floor = slack / 4;
    reciprocal[j] = 1 / max(size, floor + tiny<T>);
    const T inverse = sqrt(reciprocal[j]), diagonal = max(size, floor) * inverse;
    factor.inverse[j] = inverse;

    const int first = (j + 1) / Square::width;
    loop<Square::small>(0, first, [&](int c) UKFSE_DETAIL_INLINE {
      factor.root.store(c, j, Square::triangular(c, j, diagonal, Chunk(0)));
    });
    combine<Square::small>(
        unscaled, 0, j, first, [&](int c) UKFSE_DETAIL_INLINE { return p.load(c, j); },
        [&](int k) UKFSE_DETAIL_INLINE { return weight[k]; },
        [&](int c, const Chunk& sum) UKFSE_DETAIL_INLINE {
          unscaled.store(c, j, sum);
          factor.root.store(c, j, Square::triangular(c, j, diagonal, sum * inverse));
        });
  });
  return factor;
}

/// b L⁻ᵀ, in place.
template <class T, int Rows, int N>
UKFSE_DETAIL_INLINE inline void divide(Block<T, Rows, N>& b, const Factor<T, N>& factor) {
  constexpr bool small = Block<T, Rows, N>::small && N <= 16;
  loop<small>(0, N, [&](int j) UKFSE_DETAIL_INLINE {
    combine<small>(
        b, 0, j, 0, [&](int c) UKFSE_DETAIL_INLINE { return b.load(c, j); },
        [&](int k) UKFSE_DETAIL_INLINE { return -factor.root(j, k); },
        [&](int c, const auto& sum) UKFSE_DETAIL_INLINE { b.store(c, j, sum * factor.inverse[j]); });
  });
}

/// L⁻¹ b.
template <class T, int N>
UKFSE_DETAIL_INLINE inline Block<T, N> whiten(const Factor<T, N>& factor, const Eigen::Matrix<T, N, 1>& b) {
  Block<T, N> x;
  loop<(N <= 16)>(0, N, [&](int j) UKFSE_DETAIL_INLINE {
    T sum = b[j];
    loop<(N <= 16)>(0, j, [&](int k) UKFSE_DETAIL_INLINE { sum -= factor.root(j, k) * x(k); });
    x(j) = sum * factor.inverse[j];
  });
  return x;
}

/// The product of each row of a with `row`, on the chunks from `first` on.
template <class T, int Rows, int Cols, class Row>
UKFSE_DETAIL_INLINE inline Block<T, Rows> products_with(const Block<T, Rows, Cols>& a, int first, const Row& row) {
  constexpr bool small = Block<T, Rows, Cols>::small;
  constexpr int ways = Block<T, Rows, Cols>::chunks <= 2 && Cols >= 6 ? 3 : 1;  // Shorter chains of additions.
  Block<T, Rows> products{};
  loop(0, ways, [&](int way) UKFSE_DETAIL_INLINE {
    combine<small>(a, Cols * way / ways, Cols * (way + 1) / ways, first, row,
                   [&](int c, const auto& sum)
                       UKFSE_DETAIL_INLINE { products.store(c, 0, way == 0 ? sum : products.load(c) + sum); });
  });
  return products;
}

/// a -= scale · column · row, on the chunks from `first` on.
template <class T, int Rows, int Cols, class Row>
UKFSE_DETAIL_INLINE inline void subtract_outer(Block<T, Rows, Cols>& a, int first, const Block<T, Rows>& column,
                                               const T& scale, const Row& row) {
  using Columns = Block<T, Rows, Cols>;
  using Chunk = typename Columns::Chunk;
  Array<Chunk, Columns::chunks> scaled;
  Columns::each_chunk([&](int c) UKFSE_DETAIL_INLINE { scaled[c] = column.load(c) * scale; });
  loop<false>(0, Cols, [&](int p) UKFSE_DETAIL_INLINE {
    const Chunk factor(row(p));
    loop<Columns::small>(first, Columns::chunks,
                         [&](int c) UKFSE_DETAIL_INLINE { a.store(c, p, a.load(c, p) - scaled[c] * factor); });
  });
}

/// The factor of a aᵀ without forming it, by modified Gram-Schmidt on the rows of a, which it uses up.
/// Before each row j is removed from the others, visit(j, row, 1 / its squared length, 1 / its length) sees it.
template <class T, int N, int Cols, class Visit>
UKFSE_DETAIL_INLINE inline Factor<T, N> orthogonalise(Block<T, N, Cols>& a, const Visit& visit) {
  using Columns = Block<T, N, Cols>;
  Factor<T, N> factor;
  loop<Columns::small>(0, N, [&](int j) UKFSE_DETAIL_INLINE {
    const auto row = [&](int p) UKFSE_DETAIL_INLINE { return a(j, p); };
    const Block<T, N> products = products_with(a, j / Columns::width, row);
    const T pivot = products(j), reciprocal = 1 / max(pivot, T(tiny<T>)), inverse = sqrt(reciprocal);
    T removed(0);
    loop<Columns::small>(0, j, [&](int k) UKFSE_DETAIL_INLINE { removed += factor.root(j, k) * factor.root(j, k); });
    factor.margin[j] = pivot - 16 * jitter<T, N> * jitter<T, N> * removed;
    factor.inverse[j] = inverse;
    Columns::each_chunk([&](int c) UKFSE_DETAIL_INLINE {
      factor.root.store(c, j, Columns::triangular(c, j, pivot * inverse, products.load(c) * inverse));
    });
    visit(j, row, reciprocal, inverse);
    if (j + 1 < N) subtract_outer(a, (j + 1) / Columns::width, products, reciprocal, row);
  });
  return factor;
}

template <class T, int N, int Cols>
UKFSE_DETAIL_KERNEL Factor<T, N> orthogonalise(Block<T, N, Cols>& a) {
  return orthogonalise(a, [](int, const auto&, const T&, const T&) {});
}

/// As above, and splits the rows of `carried` into `along` times the orthonormal rows of a, and what is left.
template <class T, int N, int Cols, int Rows>
UKFSE_DETAIL_KERNEL Factor<T, N> orthogonalise(Block<T, N, Cols>& a, Block<T, Rows, Cols>& carried,
                                               Block<T, Rows, N>& along) {
  return orthogonalise(a, [&](int j, const auto& row, const T& reciprocal, const T& inverse) UKFSE_DETAIL_INLINE {
    const Block<T, Rows> products = products_with(carried, 0, row);
    along.each_chunk([&](int c) UKFSE_DETAIL_INLINE { along.store(c, j, products.load(c) * inverse); });
    subtract_outer(carried, 0, products, reciprocal, row);
  });
}

}  // namespace ukfse::detail
