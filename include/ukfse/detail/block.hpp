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
  UKFSE_DETAIL_INLINE T& operator[](int i) { return items[i]; }
  UKFSE_DETAIL_INLINE const T& operator[](int i) const { return items[i]; }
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

  UKFSE_DETAIL_INLINE T& operator()(int i, int j = 0) { return entries[j * stride + i]; }
  UKFSE_DETAIL_INLINE const T& operator()(int i, int j = 0) const { return entries[j * stride + i]; }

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

/// Writes the columns of `from` into `to`, from column `first` on.
template <class T, int Rows, int Count, int Cols>
UKFSE_DETAIL_INLINE inline void copy_columns(const Block<T, Rows, Count>& from, Block<T, Rows, Cols>& to, int first) {
  for (int j = 0; j < Count; ++j) {
    from.each_chunk([&](int c) UKFSE_DETAIL_INLINE { to.store(c, first + j, from.load(c, j)); });
  }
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
  loop<small>(0, ceiling(Rows, width), [&](int down) UKFSE_DETAIL_INLINE {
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
  Block<T, Rows, Rows> product;
  loop<Columns::small>(0, Rows, [&](int j) UKFSE_DETAIL_INLINE {
    combine<Columns::small>(
        a, 0, Cols, j / Columns::width, [&](int p) UKFSE_DETAIL_INLINE { return a(j, p); },
        [&](int c, const auto& sum) UKFSE_DETAIL_INLINE { product.store(c, j, Negate ? -sum : sum); });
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

/// Whether a aᵀ is finite.
template <class T, int Rows, int Cols>
UKFSE_DETAIL_KERNEL ConditionOf<T> has_finite_square(const Block<T, Rows, Cols>& a) {
  const Block<T, Rows> squares = row_squares(a);
  auto total = squares.load(0);
  loop<Block<T, Rows>::small>(1, squares.chunks, [&](int c) UKFSE_DETAIL_INLINE { total += squares.load(c); });
  if constexpr (Block<T, Rows>::width == 1) {
    return is_finite(total);
  } else {
    return all(is_finite(total));
  }
}

}  // namespace ukfse::detail
