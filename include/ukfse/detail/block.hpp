#pragma once

// Small matrices with columns padded to whole vector registers, and the products built on them.
// Every kernel is a weighted sum of columns. Where the scalar is itself a pack, or there is no vector
// unit, a chunk is one entry and the same code is a plain triangular loop.

#include <Eigen/Core>
#include <array>
#include <cstddef>

#include "ukfse/detail/scalar.hpp"

namespace ukfse::detail {

constexpr int ceiling(int count, int width) { return (count + width - 1) / width; }

/// A C array with signed indices, left uninitialised.
template <class T, int Size>
struct Array {
  T items[static_cast<std::size_t>(Size > 0 ? Size : 1)];
  UKFSE_DETAIL_INLINE T& operator[](std::ptrdiff_t i) { return items[i]; }
  UKFSE_DETAIL_INLINE const T& operator[](std::ptrdiff_t i) const { return items[i]; }
};

/// A column-major matrix. Once written, the padding below the last row is zero.
template <class T, int Rows, int Cols = 1>
struct Block {
  static constexpr int width = register_lanes<T>;
  static constexpr int chunks = ceiling(Rows, width);
  static constexpr int stride = chunks * width;
  static constexpr bool small = Rows <= 16 && Rows * chunks <= 64 && Cols <= 64;  ///< Worth unrolling.
  using Chunk = Wide<T, width>;

  alignas(Chunk) Array<T, stride * Cols> entries;

  UKFSE_DETAIL_INLINE T& operator()(int i, int j = 0) { return entries[std::ptrdiff_t{j} * stride + i]; }
  UKFSE_DETAIL_INLINE const T& operator()(int i, int j = 0) const { return entries[std::ptrdiff_t{j} * stride + i]; }

  UKFSE_DETAIL_INLINE Chunk load(int c, int j = 0) const {
    if constexpr (width == 1) {
      return (*this)(c, j);
    } else {
      return Chunk::from(*reinterpret_cast<const typename Chunk::Native*>(&(*this)(c * width, j)));
    }
  }
  UKFSE_DETAIL_INLINE void store(int c, int j, const Chunk& chunk) {
    if constexpr (width == 1) {
      (*this)(c, j) = chunk;
    } else {
      *reinterpret_cast<typename Chunk::Native*>(&(*this)(c * width, j)) = chunk.lanes;
    }
  }

  /// Calls body(c) for each chunk of a column.
  template <class Body>
  UKFSE_DETAIL_INLINE static void each_chunk(const Body& body) {
    loop<(chunks <= 16)>(0, chunks, body);
  }

  /// Sets row i of column j to entry(i), and clears the padding.
  template <class Entry>
  UKFSE_DETAIL_INLINE void set_column(int j, const Entry& entry) {
    each_chunk([&](int c) UKFSE_DETAIL_INLINE {
      if constexpr (width == 1) {
        store(c, j, entry(c));
      } else {
        store(c, j, Chunk::generate([&](int k) UKFSE_DETAIL_INLINE {
                return c * width + k < Rows ? T(entry(c * width + k)) : T(0);
              }));
      }
    });
  }

  /// Chunk c of column j of a lower triangle, from its values on and below the diagonal.
  UKFSE_DETAIL_INLINE static Chunk triangular(int c, int j, const T& on, const Chunk& below) {
    if ((c + 1) * width <= j) return Chunk(0);
    if (c * width > j) return below;
    if constexpr (width == 1) {
      return on;
    } else {
      const Chunk row = Chunk::generate([](int k) { return static_cast<T>(k); }), diagonal(j - c * width);
      return choose(row > diagonal, below, choose(row == diagonal, Chunk(on), Chunk(0)));
    }
  }
};

template <class T, int Rows, int Cols, int Options>
Block<T, Rows, Cols> to_block(const Eigen::Matrix<T, Rows, Cols, Options>& matrix) {
  Block<T, Rows, Cols> block;
  for (int j = 0; j < Cols; ++j) block.set_column(j, [&](int i) UKFSE_DETAIL_INLINE { return matrix.coeff(i, j); });
  return block;
}

template <class T, int Rows, int Cols>
Eigen::Matrix<T, Rows, Cols> to_matrix(const Block<T, Rows, Cols>& block) {
  Eigen::Matrix<T, Rows, Cols> matrix;
  for (int j = 0; j < Cols; ++j) {
    for (int i = 0; i < Rows; ++i) matrix.coeffRef(i, j) = block(i, j);
  }
  return matrix;
}

/// Copies `Count` columns, from column `source` of one block to column `target` of another. It goes chunk by chunk,
/// because a load that is wider than the stores before it has to wait for them.
template <int Count, class T, int Rows, int FromCols, int ToCols>
UKFSE_DETAIL_INLINE inline void copy_columns(const Block<T, Rows, FromCols>& from, int source,
                                             Block<T, Rows, ToCols>& to, int target) {
  loop<Block<T, Rows, FromCols>::small>(0, Count, [&](int j) UKFSE_DETAIL_INLINE {
    from.each_chunk([&](int c) UKFSE_DETAIL_INLINE { to.store(c, target + j, from.load(c, source + j)); });
  });
}

template <class T, int Rows, int Cols>
UKFSE_DETAIL_INLINE inline void copy(const Block<T, Rows, Cols>& from, Block<T, Rows, Cols>& to) {
  copy_columns<Cols>(from, 0, to, 0);
}

/// entry(j) on the diagonal, and zero elsewhere.
template <class T, int N, class Entry>
UKFSE_DETAIL_INLINE inline Block<T, N, N> diagonal_block(const Entry& entry) {
  using Square = Block<T, N, N>;
  Square block;
  loop<Square::small>(0, N, [&](int j) UKFSE_DETAIL_INLINE {
    const T on = entry(j);
    Square::each_chunk([&](int c) UKFSE_DETAIL_INLINE { block.store(c, j, Square::triangular(c, j, on, 0)); });
  });
  return block;
}

template <class T, int N>
UKFSE_DETAIL_INLINE inline Block<T, N, N> identity_block() {
  return diagonal_block<T, N>([](int) UKFSE_DETAIL_INLINE { return T(1); });
}

/// Swaps the off-diagonal groups of `Step` lanes between a and b.
template <int Step, class T, int Width, int... Lane>
UKFSE_DETAIL_INLINE inline void exchange(Pack<T, Width>& a, Pack<T, Width>& b, std::integer_sequence<int, Lane...>) {
  const auto first = a.lanes, second = b.lanes;
#if defined(__clang__)
  a.lanes = __builtin_shufflevector(first, second, ((Lane & Step) != 0 ? Lane - Step + Width : Lane)...);
  b.lanes = __builtin_shufflevector(first, second, ((Lane & Step) != 0 ? Lane + Width : Lane + Step)...);
#else
  using Order = typename Mask<T, Width>::Native;
  a.lanes = __builtin_shuffle(first, second, Order{((Lane & Step) != 0 ? Lane - Step + Width : Lane)...});
  b.lanes = __builtin_shuffle(first, second, Order{((Lane & Step) != 0 ? Lane + Width : Lane + Step)...});
#endif
}

template <int Step = 1, class Chunk, int Width>
UKFSE_DETAIL_INLINE inline void transpose_tile(Array<Chunk, Width>& tile) {
  if constexpr (Step < Width) {
    loop(0, Width, [&](int i) UKFSE_DETAIL_INLINE {
      if ((i & Step) == 0) exchange<Step>(tile[i], tile[i + Step], std::make_integer_sequence<int, Width>{});
    });
    transpose_tile<2 * Step>(tile);
  }
}

/// Transposes a Rows x Cols matrix: load(c, j) gives chunk c of its column j, and store(c, i, chunk) takes chunk c of
/// its row i.
template <class T, int Rows, int Cols, class Load, class Store>
UKFSE_DETAIL_INLINE inline void transpose(const Load& load, const Store& store) {
  constexpr int width = register_lanes<T>;
  constexpr bool small = Block<T, Rows, Cols>::small;
  using Chunk = Wide<T, width>;
  loop<(small && Rows <= 2 * width)>(0, ceiling(Rows, width), [&](int down) UKFSE_DETAIL_INLINE {
    loop<small>(0, ceiling(Cols, width), [&](int across) UKFSE_DETAIL_INLINE {
      Array<Chunk, width> tile;
      loop(0, width, [&](int k) UKFSE_DETAIL_INLINE {
        tile[k] = across * width + k < Cols ? load(down, across * width + k) : Chunk(0);
      });
      transpose_tile(tile);
      loop(0, width, [&](int k) UKFSE_DETAIL_INLINE {
        if (down * width + k < Rows) store(across, down * width + k, tile[k]);
      });
    });
  });
}

/// For each chunk c from `first` on: finish(c, start(c) + the sum over p in [begin, end) of column p times weight(p)).
template <bool Unroll, class T, int Rows, int Cols, class Start, class Weight, class Finish>
UKFSE_DETAIL_INLINE inline void combine(const Block<T, Rows, Cols>& columns, int begin, int end, int first,
                                        const Start& start, const Weight& weight, const Finish& finish) {
  using Columns = Block<T, Rows, Cols>;
  using Chunk = typename Columns::Chunk;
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

/// a b. With `Lower`, b is lower triangular.
template <bool Lower = false, class T, int Rows, int Inner, int Cols>
UKFSE_DETAIL_KERNEL Block<T, Rows, Cols> multiply(const Block<T, Rows, Inner>& a, const Block<T, Inner, Cols>& b) {
  constexpr bool small = Block<T, Rows, Inner>::small && Cols <= 16;
  Block<T, Rows, Cols> product;
  loop<(small && Lower)>(0, Cols, [&](int j) UKFSE_DETAIL_INLINE {
    combine<small>(
        a, Lower ? j : 0, Inner, 0, [&](int p) UKFSE_DETAIL_INLINE { return b(p, j); },
        [&](int c, const auto& sum) UKFSE_DETAIL_INLINE { product.store(c, j, sum); });
  });
  return product;
}

/// The lower triangle of a aᵀ, or with `Negate` of -a aᵀ. Entries above the diagonal may be left unwritten.
template <bool Negate = false, class T, int Rows, int Cols>
UKFSE_DETAIL_KERNEL Block<T, Rows, Rows> gram(const Block<T, Rows, Cols>& a) {
  using Columns = Block<T, Rows, Cols>;
  constexpr bool small = Columns::small;
  constexpr int chunks = Columns::chunks, width = Columns::width;
  // A tile of sums stays in registers while the columns of a go by.
  constexpr int down = std::min({chunks, small ? 8 : 4, accumulators}), across = std::min(Rows, accumulators / down);
  Block<T, Rows, Rows> product;
  loop<small>(0, ceiling(Rows, across), [&](int group) UKFSE_DETAIL_INLINE {
    const int left = group * across, first = left / width;
    loop<small>(0, ceiling(chunks - first, down), [&](int t) UKFSE_DETAIL_INLINE {
      // Where the tile overhangs, an unrolled kernel skips the entry, and a rolled one repeats the last.
      const auto each = [&](const auto& body) UKFSE_DETAIL_INLINE {
        loop(0, across * down, [&](int k) UKFSE_DETAIL_INLINE {
          const int j = left + k / down, c = first + t * down + k % down;
          if (!small || (j < Rows && c < chunks && c >= j / width)) {
            body(k, c < chunks ? c : chunks - 1, j < Rows ? j : Rows - 1);
          }
        });
      };
      Array<typename Columns::Chunk, across * down> sum{};
      loop<(small && chunks == 1)>(0, Cols, [&](int p) UKFSE_DETAIL_INLINE {
        each([&](int k, int c, int j) UKFSE_DETAIL_INLINE {
          sum[k] = Negate ? sum[k] - a.load(c, p) * a(j, p) : sum[k] + a.load(c, p) * a(j, p);
        });
      });
      each([&](int k, int c, int j) UKFSE_DETAIL_INLINE { product.store(c, j, sum[k]); });
    });
  });
  return product;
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

/// The diagonal of a aᵀ.
template <class T, int Rows, int Cols>
UKFSE_DETAIL_INLINE inline Block<T, Rows> row_squares(const Block<T, Rows, Cols>& a) {
  using Columns = Block<T, Rows, Cols>;
  Block<T, Rows> squares;
  loop<Columns::small>(0, Columns::chunks, [&](int c) UKFSE_DETAIL_INLINE {
    typename Columns::Chunk sum = a.load(c, 0) * a.load(c, 0);
    loop<Columns::small>(1, Cols, [&](int j) UKFSE_DETAIL_INLINE { sum += a.load(c, j) * a.load(c, j); });
    squares.store(c, 0, sum);
  });
  return squares;
}

/// The trace of a aᵀ, which is finite only if all of a aᵀ is.
template <class T, int Rows, int Cols>
UKFSE_DETAIL_KERNEL T squared_norm(const Block<T, Rows, Cols>& a) {
  return sum_of(to_matrix(row_squares(a)));
}

}  // namespace ukfse::detail
