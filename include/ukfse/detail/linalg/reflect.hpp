#pragma once

// Triangular factors by Householder reflections, which never form the matrix that they factor.

#include "ukfse/detail/linalg/factor.hpp"
#include "ukfse/detail/linalg/householder.hpp"

namespace ukfse::detail {

/// The product of each row of a with `row`, on the chunks from `first` on.
template <bool Unroll, class T, int Rows, int Cols, class Row>
UKFSE_DETAIL_INLINE inline Block<T, Rows> products_with(const Block<T, Rows, Cols>& a, int first, const Row& row) {
  constexpr int ways =
      Unroll && Block<T, Rows, Cols>::chunks <= 2 && Cols >= 6 ? 3 : 1;  // Shorter chains of additions.
  Block<T, Rows> products{};
  loop(0, ways, [&](int way) UKFSE_DETAIL_INLINE {
    combine<Unroll>(a, Cols * way / ways, Cols * (way + 1) / ways, first, row,
                    [&](int c, const auto& sum)
                        UKFSE_DETAIL_INLINE { products.store(c, 0, way == 0 ? sum : products.load(c) + sum); });
  });
  return products;
}

/// a -= scale · column · row, on the chunks from `first` on.
template <bool Unroll, class T, int Rows, int Cols, class Row>
UKFSE_DETAIL_INLINE inline void subtract_outer(Block<T, Rows, Cols>& a, int first, const Block<T, Rows>& column,
                                               const T& scale, const Row& row) {
  using Columns = Block<T, Rows, Cols>;
  using Chunk = typename Columns::Chunk;
  Array<Chunk, Columns::chunks> scaled;
  Columns::each_chunk([&](int c) UKFSE_DETAIL_INLINE { scaled[c] = column.load(c) * scale; });
  loop<false>(0, Cols, [&](int p) UKFSE_DETAIL_INLINE {
    const Chunk factor(row(p));
    loop<Unroll>(first, Columns::chunks,
                 [&](int c) UKFSE_DETAIL_INLINE { a.store(c, p, a.load(c, p) - scaled[c] * factor); });
  });
}

/// A reflection I - scale u uᵀ, for u = (lead, row), that takes (before, row) to (-after, 0).
template <class T>
struct RowReflection {
  T after;
  T lead;
  T scale;

  /// A row whose square underflows is left alone.
  UKFSE_DETAIL_INLINE RowReflection(const T& before, const T& row_square) {
    const T pivot = before * before + row_square;
    after = root_of(pivot);
    lead = before + after;
    scale = choose(pivot > T(tiny<T>), reflection_scale(after, lead), T(0));
  }
};

/// Sets the trace of a factor that reflections made, and whether it is definite.
template <bool Unroll, class T, int N>
UKFSE_DETAIL_INLINE inline void judge(Factor<T, N>& factor) {
  const Eigen::Matrix<T, N, 1> variances = row_squares(factor.root);
  factor.trace = sum_of(variances);
  factor.definite = factor.semidefinite = always<T>();
  loop<Unroll>(0, N, [&](int j) UKFSE_DETAIL_INLINE {
    const T floor = 16 * jitter<T, N> * jitter<T, N> * variances.coeff(j) + tiny<T>;
    factor.definite = factor.definite && factor.root(j, j) * factor.root(j, j) > floor;
  });
}

/// Reflects the columns of b into the triangular root L, which becomes that of L Lᵀ + b bᵀ. It uses b up.
/// Reflection j is I - scale u uᵀ, for u = (lead, row j of b): visit(j, row, lead, scale) may apply it elsewhere too.
template <bool Unroll, class T, int N, int Cols, class Visit>
UKFSE_DETAIL_INLINE inline void absorb(Factor<T, N>& factor, Block<T, N, Cols>& b, const Visit& visit) {
  using Columns = Block<T, N, Cols>;
  loop<Unroll>(0, N, [&](int j) UKFSE_DETAIL_INLINE {
    const int first = j / Columns::width;
    const auto row = [&](int p) UKFSE_DETAIL_INLINE { return b(j, p); };
    Block<T, N> weights = products_with<Unroll>(b, first, row);
    const RowReflection<T> reflection{factor.root(j, j), weights(j)};
    factor.inverse[j] = reflection.lead * reflection.scale;
    loop<Unroll>(first, Columns::chunks, [&](int c) UKFSE_DETAIL_INLINE {
      const auto column = factor.root.load(c, j);
      const auto weight = column * reflection.lead + weights.load(c);
      weights.store(c, 0, weight);
      factor.root.store(c, j, Columns::triangular(c, j, reflection.after, weight * factor.inverse[j] - column));
    });
    visit(j, row, reflection.lead, reflection.scale);
    if (j + 1 < N) subtract_outer<Unroll>(b, (j + 1) / Columns::width, weights, reflection.scale, row);
  });
  judge<Unroll>(factor);
}

/// The same for a large root and a few columns, which take each reflection in one pass.
template <class T, int N, int Cols>
UKFSE_DETAIL_KERNEL void absorb_few(Factor<T, N>& factor, Block<T, N, Cols>& b) {
  using Columns = Block<T, N, Cols>;
  using Chunk = typename Columns::Chunk;
  loop<false>(0, N, [&](int j) UKFSE_DETAIL_INLINE {
    const auto row = tabulate<T, Cols>([&](int p) UKFSE_DETAIL_INLINE { return b(j, p); });
    const RowReflection<T> reflection{factor.root(j, j), squared_norm(row)};
    const T inverse = reflection.lead * reflection.scale;
    factor.inverse[j] = inverse;
    loop<false>(j / Columns::width, Columns::chunks, [&](int c) UKFSE_DETAIL_INLINE {
      const auto chunks = tabulate<Chunk, Cols>([&](int p) UKFSE_DETAIL_INLINE { return b.load(c, p); });
      const Chunk column = factor.root.load(c, j);
      const Chunk weight = dot(chunks, to_vector<Chunk>(row)) + column * reflection.lead;
      const Chunk scaled = weight * reflection.scale;
      loop(0, Cols, [&](int p) UKFSE_DETAIL_INLINE { b.store(c, p, chunks.coeff(p) - scaled * row.coeff(p)); });
      factor.root.store(c, j, Columns::triangular(c, j, reflection.after, weight * inverse - column));
    });
  });
  judge<false>(factor);
}

/// The factor of b bᵀ + diag(variances). It uses b up.
template <bool Unroll, class T, int N, int Cols>
UKFSE_DETAIL_KERNEL Factor<T, N> triangularise(Block<T, N, Cols>& b, const Array<T, N>& variances) {
  Factor<T, N> factor;
  copy(diagonal_block<T, N>([&](int j) UKFSE_DETAIL_INLINE { return root_of(abs(variances[j])); }), factor.root);
  absorb<Unroll>(factor, b, [](int, const auto&, const T&, const T&) {});
  return factor;
}

/// Turns [L b; 0 carried] into [L 0; along carried], by the reflections that absorb b.
template <bool Unroll, class T, int N, int Cols, int Rows>
UKFSE_DETAIL_KERNEL void absorb(Factor<T, N>& factor, Block<T, N, Cols>& b, Block<T, Rows, Cols>& carried,
                                Block<T, Rows, N>& along) {
  absorb<Unroll>(factor, b, [&](int j, const auto& row, const T& lead, const T& scale) UKFSE_DETAIL_INLINE {
    const Block<T, Rows> products = products_with<Unroll>(carried, 0, row);
    along.each_chunk([&](int c) UKFSE_DETAIL_INLINE { along.store(c, j, products.load(c) * (lead * scale)); });
    subtract_outer<Unroll>(carried, 0, products, scale, row);
  });
}

}  // namespace ukfse::detail
