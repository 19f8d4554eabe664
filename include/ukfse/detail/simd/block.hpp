#pragma once

// Small matrices with columns padded to whole vector registers. A chunk is one register of a column. Where the scalar
// is itself a pack, or there is no vector unit, a chunk is one entry.

#include <Eigen/Core>
#include <cstddef>

#include "ukfse/detail/linalg/vectors.hpp"

namespace ukfse::detail {

constexpr int ceiling(int count, int width) { return (count + width - 1) / width; }

/// A C array with signed indices, left uninitialised.
template <class T, int Size>
struct Array {
  T items[static_cast<std::size_t>(Size > 0 ? Size : 1)];
  UKFSE_DETAIL_INLINE T& operator[](std::ptrdiff_t i) { return items[i]; }
  UKFSE_DETAIL_INLINE const T& operator[](std::ptrdiff_t i) const { return items[i]; }
};

template <class T, int Size>
UKFSE_DETAIL_INLINE inline Array<T, Size> filled(int value) {
  Array<T, Size> array;
  for (int i = 0; i < Size; ++i) array[i] = T(static_cast<RealOf<T>>(value));
  return array;
}

/// A column-major matrix. Once written, the rest of the chunk that holds the last row is zero.
/// Filters store square ones, so those are laid out alike whatever vector width a file is built for.
template <class T, int Rows, int Cols = 1>
struct UKFSE_DETAIL_ABI Block {
  static constexpr int cols = Cols;
  static constexpr int width = register_lanes<T>;
  static constexpr int chunks = ceiling(Rows, width);
  static constexpr int padded_width = Rows == Cols ? register_lanes<T, family_register_bytes> : width;
  static constexpr int stride = ceiling(Rows, padded_width) * padded_width;
  static constexpr bool unrolled = Rows <= 16 && Rows * chunks <= 64 && Cols <= 64;  ///< Worth unrolling.
  using Chunk = Wide<T, width>;

  alignas(padded_width > 1 ? padded_width * sizeof(T) : alignof(T)) Array<T, stride * Cols> entries;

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
      const Chunk row = Chunk::generate([](int k) { return static_cast<T>(k); });
      const Chunk diagonal(j - c * width);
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
UKFSE_DETAIL_INLINE inline Eigen::Matrix<T, Rows, Cols> to_matrix(const Block<T, Rows, Cols>& block) {
  Eigen::Matrix<T, Rows, Cols> matrix;
  for (int j = 0; j < Cols; ++j) {
    loop<(Rows <= 16)>(0, Rows, [&](int i) UKFSE_DETAIL_INLINE { matrix.coeffRef(i, j) = block(i, j); });
  }
  return matrix;
}

template <class T, int Rows, int Cols>
UKFSE_DETAIL_INLINE inline Column<T, Rows> column_of(const Block<T, Rows, Cols>& block, int j) {
  return tabulate<T, Rows>([&](int i) UKFSE_DETAIL_INLINE { return block(i, j); });
}

/// Copies `Count` columns, from column `source` of one block to column `target` of another. It goes chunk by chunk,
/// because a load that is wider than the stores before it has to wait for them.
template <int Count, class T, int Rows, int FromCols, int ToCols>
UKFSE_DETAIL_INLINE inline void copy_columns(const Block<T, Rows, FromCols>& from, int source,
                                             Block<T, Rows, ToCols>& to, int target) {
  loop<Block<T, Rows, FromCols>::unrolled>(0, Count, [&](int j) UKFSE_DETAIL_INLINE {
    from.each_chunk([&](int c) UKFSE_DETAIL_INLINE { to.store(c, target + j, from.load(c, source + j)); });
  });
}

template <class T, int Rows, int Cols>
UKFSE_DETAIL_INLINE inline void copy(const Block<T, Rows, Cols>& from, Block<T, Rows, Cols>& to) {
  copy_columns<Cols>(from, 0, to, 0);
}

/// The blocks side by side.
template <class T, int Rows, int... Cols>
UKFSE_DETAIL_INLINE inline Block<T, Rows, (Cols + ...)> side_by_side(const Block<T, Rows, Cols>&... parts) {
  Block<T, Rows, (Cols + ...)> whole;
  int next = 0;
  ((copy_columns<Cols>(parts, 0, whole, next), next += Cols), ...);
  return whole;
}

/// Takes `from` in the lanes where the condition holds.
template <class T, int Rows, int Cols>
UKFSE_DETAIL_INLINE inline void copy_where(const ConditionOf<T>& condition, const Block<T, Rows, Cols>& from,
                                           Block<T, Rows, Cols>& to) {
  if (all(condition)) {
    copy(from, to);
  } else if constexpr (!std::floating_point<T>) {
    for (int i = 0; i < Rows * Cols; ++i) to.entries[i] = choose(condition, from.entries[i], to.entries[i]);
  }
}

/// entry(j) on the diagonal, and zero elsewhere.
template <class T, int N, class Entry>
UKFSE_DETAIL_WHOLE inline Block<T, N, N> diagonal_block(const Entry& entry) {
  using Square = Block<T, N, N>;
  Square block;
  loop<Square::unrolled>(0, N, [&](int j) UKFSE_DETAIL_INLINE {
    const T on = entry(j);
    Square::each_chunk([&](int c) UKFSE_DETAIL_INLINE { block.store(c, j, Square::triangular(c, j, on, 0)); });
  });
  return block;
}

template <class T, int N>
UKFSE_DETAIL_INLINE inline Block<T, N, N> identity_block() {
  return diagonal_block<T, N>([](int) UKFSE_DETAIL_INLINE { return T(1); });
}

template <int Step = 1, class Chunk, int Width>
UKFSE_DETAIL_INLINE inline void transpose_tile(Array<Chunk, Width>& tile) {
  if constexpr (Step < Width) {
    loop(0, Width, [&](int i) UKFSE_DETAIL_INLINE {
      if ((i & Step) != 0) return;
      exchange_lanes<Step, RealOf<Chunk>, Width>(tile[i].lanes, tile[i + Step].lanes,
                                                 std::make_integer_sequence<int, Width>{});
    });
    transpose_tile<2 * Step>(tile);
  }
}

/// Transposes a Rows x Cols matrix: load(c, j) gives chunk c of its column j, and store(c, i, chunk) takes chunk c of
/// its row i.
template <class T, int Rows, int Cols, class Load, class Store>
UKFSE_DETAIL_INLINE inline void transpose(const Load& load, const Store& store) {
  constexpr int width = register_lanes<T>;
  constexpr bool unrolled = Block<T, Rows, Cols>::unrolled;
  using Chunk = Wide<T, width>;
  loop<(unrolled && Rows <= 2 * width)>(0, ceiling(Rows, width), [&](int down) UKFSE_DETAIL_INLINE {
    loop<unrolled>(0, ceiling(Cols, width), [&](int across) UKFSE_DETAIL_INLINE {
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

}  // namespace ukfse::detail
