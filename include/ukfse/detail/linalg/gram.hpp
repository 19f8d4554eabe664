#pragma once

// The lower triangle of a aᵀ. Some of its chunks stay in registers, as running sums, while the columns of a go by.

#include <array>

#include "ukfse/detail/linalg/products.hpp"

namespace ukfse::detail {

/// Chunk c of column j.
struct ChunkAt {
  int c;
  int j;
};

/// Works out the chunks place(0) to place(Count - 1) of the sum of a aᵀ over the parts a.
template <bool Negate, int Count, class Place, class T, int Rows, int... Cols>
UKFSE_DETAIL_INLINE inline void sum_chunks(const Place& place, Block<T, Rows, Rows>& product,
                                           const Block<T, Rows, Cols>&... parts) {
  using Columns = Block<T, Rows, (Cols + ...)>;
  // A few sums leave room for a second set of them, which halves the chain of additions.
  constexpr bool unrolled = Columns::unrolled && Columns::chunks == 1;
  constexpr int sets = unrolled && 2 * Count <= accumulators ? 2 : 1;
  Array<typename Columns::Chunk, sets * Count> sums{};
  const auto add = [&]<int PartCols>(const Block<T, Rows, PartCols>& a) UKFSE_DETAIL_INLINE {
    loop<unrolled>(0, PartCols, [&](int p) UKFSE_DETAIL_INLINE {
      loop(0, Count, [&](int k) UKFSE_DETAIL_INLINE {
        const auto [c, j] = place(k);
        auto& sum = sums[p % sets * Count + k];
        sum = Negate ? sum - a.load(c, p) * a(j, p) : sum + a.load(c, p) * a(j, p);
      });
    });
  };
  (add(parts), ...);
  loop(0, Count, [&](int k) UKFSE_DETAIL_INLINE {
    const auto [c, j] = place(k);
    product.store(c, j, sets == 1 ? sums[k] : sums[k] + sums[(sets - 1) * Count + k]);
  });
}

/// How many chunks a lower triangle has.
constexpr int chunks_in_triangle(int rows, int width) {
  int count = 0;
  for (int j = 0; j < rows; ++j) count += ceiling(rows, width) - j / width;
  return count;
}

/// Those chunks, column by column.
template <int Rows, int Width>
inline constexpr auto triangle_chunks = [] {
  std::array<ChunkAt, std::size_t{chunks_in_triangle(Rows, Width)}> all{};
  std::size_t next = 0;
  for (int j = 0; j < Rows; ++j) {
    for (int c = j / Width; c < ceiling(Rows, Width); ++c) all[next++] = {c, j};
  }
  return all;
}();

/// Works out the chunks of the triangle from number `First` on, in this many runs.
template <bool Negate, int First, int Runs, class T, int Rows, int... Cols>
UKFSE_DETAIL_INLINE inline void sum_runs(Block<T, Rows, Rows>& product, const Block<T, Rows, Cols>&... parts) {
  constexpr int length = (chunks_in_triangle(Rows, Block<T, Rows>::width) - First) / Runs;
  const auto place = [](int k) UKFSE_DETAIL_INLINE {
    return triangle_chunks<Rows, Block<T, Rows>::width>[static_cast<std::size_t>(First + k)];
  };
  sum_chunks<Negate, length>(place, product, parts...);
  if constexpr (Runs > 1) sum_runs<Negate, First + length, Runs - 1>(product, parts...);
}

/// The lower triangle of the sum of a aᵀ over the parts a, or with `Negate` of its negative. Entries above the diagonal
/// may be left unwritten.
template <bool Negate = false, class T, int Rows, int... Cols>
UKFSE_DETAIL_KERNEL Block<T, Rows, Rows> gram(const Block<T, Rows, Cols>&... parts) {
  constexpr int chunks = Block<T, Rows>::chunks;
  constexpr int width = Block<T, Rows>::width;
  constexpr int count = chunks_in_triangle(Rows, width);
  Block<T, Rows, Rows> product;
  if constexpr (count <= 80 && !compact) {
    // A small triangle is cut into runs of one length, each with code of its own, so that no sum is wasted.
    sum_runs<Negate, 0, ceiling(count, accumulators)>(product, parts...);
  } else {
    // A large one is covered with tiles, which share their code. Where a tile overhangs, it repeats the last chunk.
    constexpr int down = compact ? 1 : smaller(chunks, accumulators > 12 ? 4 : 3);
    constexpr int across = compact ? 1 : smaller(Rows, accumulators > 12 ? 6 : 3);
    for (int left = 0; left < Rows; left += across) {
      for (int top = left / width; top < chunks; top += down) {
        const auto place = [&](int k) UKFSE_DETAIL_INLINE {
          return ChunkAt{smaller(top + k % down, chunks - 1), smaller(left + k / down, Rows - 1)};
        };
        sum_chunks<Negate, down * across>(place, product, parts...);
      }
    }
  }
  return product;
}

/// Adds the lower triangle of a to the top left corner of that of `sum`.
template <class T, int Part, int N>
UKFSE_DETAIL_INLINE inline void add_lower(const Block<T, Part, Part>& a, Block<T, N, N>& sum) {
  constexpr bool unrolled = Block<T, Part, Part>::unrolled;
  loop<unrolled>(0, Part, [&](int j) UKFSE_DETAIL_INLINE {
    loop<unrolled>(j / a.width, a.chunks,
                   [&](int c) UKFSE_DETAIL_INLINE { sum.store(c, j, sum.load(c, j) + a.load(c, j)); });
  });
}

/// a aᵀ, exactly symmetric.
template <class T, int Rows, int Cols>
Eigen::Matrix<T, Rows, Rows> square(const Block<T, Rows, Cols>& a) {
  const Block<T, Rows, Rows> lower = gram(a);
  Eigen::Matrix<T, Rows, Rows> product;
  for (int j = 0; j < Rows; ++j) {
    for (int i = j; i < Rows; ++i) product.coeffRef(i, j) = product.coeffRef(j, i) = lower(i, j);
  }
  return product;
}

}  // namespace ukfse::detail
