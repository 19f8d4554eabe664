#pragma once

// Products of blocks. Every kernel is a weighted sum of columns.

#include "ukfse/detail/simd/block.hpp"

namespace ukfse::detail {

/// For each chunk c from `first` on: finish(c, start(c) + the sum over p in [begin, end) of column p times weight(p)).
template <bool Unroll, class T, int Rows, int Cols, class Start, class Weight, class Finish>
UKFSE_DETAIL_INLINE inline void combine(const Block<T, Rows, Cols>& columns, int begin, int end, int first,
                                        const Start& start, const Weight& weight, const Finish& finish) {
  using Columns = Block<T, Rows, Cols>;
  using Chunk = typename Columns::Chunk;
  if constexpr (least_code) {
    for (int c = first; c < Columns::chunks; ++c) {
      Chunk sum = start(c);
      for (int p = begin; p < end; ++p) sum += columns.load(c, p) * Chunk(weight(p));
      finish(c, sum);
    }
    return;
  }
  constexpr int tile = Columns::chunks < 8 ? Columns::chunks : 8;  // Sums that stay in registers.
  loop<Unroll>(first / tile, ceiling(Columns::chunks, tile), [&](int t) UKFSE_DETAIL_INLINE {
    const auto each = [&](const auto& body) UKFSE_DETAIL_INLINE {
      loop(0, tile, [&](int k) UKFSE_DETAIL_INLINE {
        if (const int c = t * tile + k; c >= first && c < Columns::chunks) body(k, c);
      });
    };
    Array<Chunk, tile> sum{};
    each([&](int k, int c) UKFSE_DETAIL_INLINE { sum[k] = start(c); });
    loop<Unroll>(begin, end, [&](int p) UKFSE_DETAIL_INLINE {
      const Chunk factor(weight(p));
      each([&](int k, int c) UKFSE_DETAIL_INLINE { sum[k] += columns.load(c, p) * factor; });
    });
    each([&](int k, int c) UKFSE_DETAIL_INLINE { finish(c, sum[k]); });
  });
}

/// As `combine`, from zero.
template <bool Unroll, class T, int Rows, int Cols, class Weight, class Finish>
UKFSE_DETAIL_INLINE inline void combine(const Block<T, Rows, Cols>& columns, int begin, int end, int first,
                                        const Weight& weight, const Finish& finish) {
  combine<Unroll>(
      columns, begin + 1, end, first, [&](int c) UKFSE_DETAIL_INLINE { return columns.load(c, begin) * weight(begin); },
      weight, finish);
}

/// product = a b. With `Lower`, b is lower triangular.
template <bool Lower, class T, int Rows, int Inner, int Cols>
UKFSE_DETAIL_KERNEL void multiply(const Block<T, Rows, Inner>& a, const Block<T, Inner, Cols>& b,
                                  Block<T, Rows, Cols>& UKFSE_DETAIL_RESTRICT product) {
  // A taller triangle, unrolled, would crowd a step out of the processor's cache of decoded instructions.
  constexpr bool unrolled =
      Block<T, Rows, Inner>::unrolled && Cols <= 16 && (!Lower || Block<T, Rows, Inner>::chunks <= 3);
  loop<(unrolled && Lower)>(0, Cols, [&](int j) UKFSE_DETAIL_INLINE {
    combine<unrolled>(
        a, Lower ? j : 0, Inner, 0, [&](int p) UKFSE_DETAIL_INLINE { return b(p, j); },
        [&](int c, const auto& sum) UKFSE_DETAIL_INLINE { product.store(c, j, sum); });
  });
}

/// product = a b, for a lower triangular b.
template <class T, int Rows, int N>
UKFSE_DETAIL_INLINE inline void multiply_by_lower(const Block<T, Rows, N>& a, const Block<T, N, N>& b,
                                                  Block<T, Rows, N>& product) {
  multiply<true>(a, b, product);
}

template <class T, int Rows, int N>
UKFSE_DETAIL_INLINE inline Block<T, Rows, N> times_lower(const Block<T, Rows, N>& a, const Block<T, N, N>& b) {
  Block<T, Rows, N> product;
  multiply<true>(a, b, product);
  return product;
}

template <class T, int Rows, int Inner, int Cols>
UKFSE_DETAIL_INLINE inline Block<T, Rows, Cols> operator*(const Block<T, Rows, Inner>& a,
                                                          const Block<T, Inner, Cols>& b) {
  Block<T, Rows, Cols> product;
  multiply<false>(a, b, product);
  return product;
}

template <class T, int Rows, int Inner>
UKFSE_DETAIL_WHOLE inline Eigen::Matrix<T, Rows, 1> operator*(const Block<T, Rows, Inner>& a,
                                                              const Eigen::Matrix<T, Inner, 1>& v) {
  Block<T, Rows> product;
  combine<Block<T, Rows, Inner>::unrolled>(
      a, 0, Inner, 0, [&](int p) UKFSE_DETAIL_INLINE { return v.coeff(p); },
      [&](int c, const auto& sum) UKFSE_DETAIL_INLINE { product.store(c, 0, sum); });
  return to_matrix(product);
}

/// Multiplies the leading rows of `a` by a smaller square matrix, in place.
template <class T, int Count, int Options, int Rows, int Cols>
UKFSE_DETAIL_WHOLE inline void multiply_leading(const Eigen::Matrix<T, Count, Count, Options>& map,
                                                Block<T, Rows, Cols>& a) {
  if constexpr (Count > 0) {
    // With the identity taken off, the product's padding leaves the other rows of the last chunk as they are.
    Block<T, Count, Count> change;
    loop<(Count <= 16)>(0, Count, [&](int j) UKFSE_DETAIL_INLINE {
      change.set_column(j, [&](int i) UKFSE_DETAIL_INLINE { return i == j ? map.coeff(i, j) - 1 : map.coeff(i, j); });
    });
    loop<(Count * Cols <= 24)>(0, Cols, [&](int j) UKFSE_DETAIL_INLINE {
      Array<T, Count> column;
      loop<(Count <= 16)>(0, Count, [&](int p) UKFSE_DETAIL_INLINE { column[p] = a(p, j); });
      combine<Block<T, Count, Count>::unrolled>(
          change, 0, Count, 0, [&](int p) UKFSE_DETAIL_INLINE { return column[p]; },
          [&](int c, const auto& sum) UKFSE_DETAIL_INLINE { a.store(c, j, a.load(c, j) + sum); });
    });
  }
}

template <class T, int Rows, int Cols>
UKFSE_DETAIL_INLINE inline void scale(Block<T, Rows, Cols>& a, const T& factor) {
  loop<false>(0, Cols, [&](int j) UKFSE_DETAIL_INLINE {
    a.each_chunk([&](int c) UKFSE_DETAIL_INLINE { a.store(c, j, a.load(c, j) * factor); });
  });
}

/// The diagonal of a aᵀ.
template <class T, int Rows, int Cols>
UKFSE_DETAIL_INLINE inline Eigen::Matrix<T, Rows, 1> row_squares(const Block<T, Rows, Cols>& a) {
  using Columns = Block<T, Rows, Cols>;
  Block<T, Rows> squares;
  loop<Columns::unrolled>(0, Columns::chunks, [&](int c) UKFSE_DETAIL_INLINE {
    typename Columns::Chunk sum(0);
    loop<Columns::unrolled>(0, Cols, [&](int j) UKFSE_DETAIL_INLINE { sum += a.load(c, j) * a.load(c, j); });
    squares.store(c, 0, sum);
  });
  return to_matrix(squares);
}

/// Whether each row of a - b is shorter than `share` of that row of `scale`.
template <class T, int Rows, int Cols, int ScaleCols>
UKFSE_DETAIL_KERNEL ConditionOf<T> within(const Block<T, Rows, Cols>& a, const Block<T, Rows, Cols>& b, const T& share,
                                          const Block<T, Rows, ScaleCols>& scale) {
  using Columns = Block<T, Rows, Cols>;
  ConditionOf<T> holds = always<T>();
  Columns::each_chunk([&](int c) UKFSE_DETAIL_INLINE {
    typename Columns::Chunk gap(0);
    typename Columns::Chunk room(0);
    loop<Columns::unrolled>(0, Cols, [&](int j) UKFSE_DETAIL_INLINE {
      const auto difference = a.load(c, j) - b.load(c, j);
      gap += difference * difference;
    });
    loop<Columns::unrolled>(0, ScaleCols,
                            [&](int j) UKFSE_DETAIL_INLINE { room += scale.load(c, j) * scale.load(c, j); });
    if constexpr (Columns::width == 1) {
      holds = holds && gap <= room * (share * share);
    } else {
      holds = holds && all(gap <= room * (share * share));
    }
  });
  return holds;
}

/// log det (L Lᵀ), for a triangular L.
template <class T, int N>
T log_determinant(const Block<T, N, N>& triangular) {
  T sum(0);
  for (int i = 0; i < N; ++i) sum += 2 * log(triangular(i, i));
  return sum;
}

/// The trace of a aᵀ, which is finite only if all of a aᵀ is.
template <class T, int Rows, int Cols>
UKFSE_DETAIL_INLINE inline T squared_norm(const Block<T, Rows, Cols>& a) {
  return sum_of(row_squares(a));
}

}  // namespace ukfse::detail
