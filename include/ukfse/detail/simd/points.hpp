#pragma once

// Sets of points, held several to a vector register so that a model runs on all of them at once.

#include "ukfse/detail/linalg/products.hpp"
#include "ukfse/detail/linalg/vectors.hpp"

namespace ukfse::detail {

/// Two runs of points, each starting in a register of its own.
template <class T, int Size, int Ahead, int Behind = 0>
struct UKFSE_DETAIL_ABI Points {
  static constexpr int width = register_lanes<T>;
  static constexpr int ahead = ceiling(Ahead, width);
  static constexpr int behind = ceiling(Behind, width);
  static constexpr int groups = ahead + behind;
  using Group = Column<Wide<T, width>, Size>;
  Array<Group, groups> at;

  /// How many lanes of group k hold a point.
  static constexpr int count_in(int k) {
    return smaller(width, k < ahead ? Ahead - k * width : Behind - (k - ahead) * width);
  }

  /// The last point of the first run.
  UKFSE_DETAIL_INLINE Column<T, Size> centre() const {
    return tabulate<T, Size>([&](int i) UKFSE_DETAIL_INLINE {
      if constexpr (width == 1) {
        return at[Ahead - 1].coeff(i);
      } else {
        return at[(Ahead - 1) / width].coeff(i)[(Ahead - 1) % width];
      }
    });
  }
};

/// The 2 Count + 1 sigma points, or their images: the plus points, the centre, and the minus points.
template <class T, int Size, int Count>
using Cloud = Points<T, Size, Count + 1, Count>;

/// A function of one point of scalar T, to be called on the first `count` points of a group. Unless it may run
/// `InLanes`, it is called for each point in turn.
template <bool InLanes, class T, class Function>
struct OnGroups {
  Function function;

  template <class U, int N>
  UKFSE_DETAIL_INLINE auto operator()(const Column<U, N>& group, [[maybe_unused]] int count) const {
    if constexpr (InLanes || std::same_as<U, T>) {
      return function(group);
    } else if constexpr (lanes_of<U> <= 4) {
      // Calls side by side overlap, and their values meet in registers. A spare lane holds the centre. In the loop
      // below, a wide load has to wait for the narrow stores before it.
      const auto image_of = [&](int k) UKFSE_DETAIL_INLINE {
        return function(tabulate<T, N>([&](int i) UKFSE_DETAIL_INLINE { return group.coeff(i)[k]; }));
      };
      Array<decltype(image_of(0)), lanes_of<U>> images;
      loop(0, lanes_of<U>, [&](int k) UKFSE_DETAIL_INLINE { images[k] = image_of(k); });
      return tabulate<U, size_of<decltype(image_of(0))>>([&](int i) UKFSE_DETAIL_INLINE {
        return U::generate([&](int k) UKFSE_DETAIL_INLINE { return images[k].coeff(i); });
      });
    } else {
      constexpr int size = size_of<decltype(function(std::declval<const Column<T, N>&>()))>;
      Column<U, size> images = tabulate<U, size>([](int) UKFSE_DETAIL_INLINE { return U(0); });
      loop<false>(0, count, [&](int k) UKFSE_DETAIL_INLINE {
        const Column<T, size> image =
            function(tabulate<T, N>([&](int i) UKFSE_DETAIL_INLINE { return group.coeff(i)[k]; }));
        loop<(size <= 16)>(0, size, [&](int i) UKFSE_DETAIL_INLINE { images.coeffRef(i).set(k, image.coeff(i)); });
      });
      return images;
    }
  }
};

template <bool InLanes, class T, class Function>
UKFSE_DETAIL_INLINE inline OnGroups<InLanes, T, Function> on_groups(const Function& function) {
  return {function};
}

/// The columns of a block as points, with zeros after them.
template <int Count, class T, int Rows, int Cols>
UKFSE_DETAIL_INLINE inline Points<T, Rows, Count> columns_as_points(const Block<T, Rows, Cols>& block) {
  Points<T, Rows, Count> points;
  if constexpr (ceiling(Count, register_lanes<T>) > ceiling(Cols, register_lanes<T>)) {
    loop<(Rows <= 16)>(0, Rows, [&](int i) UKFSE_DETAIL_INLINE { points.at[points.ahead - 1].coeffRef(i) = 0; });
  }
  transpose<T, Rows, Cols>([&](int c, int j) UKFSE_DETAIL_INLINE { return block.load(c, j); },
                           [&](int c, int i, const auto& row) UKFSE_DETAIL_INLINE { points.at[c].coeffRef(i) = row; });
  return points;
}

/// The size of the value of a function that is `OnGroups`. The functions below name their return types with it, because
/// Clang copies a local that is returned as `auto`.
template <class Function, class T, int Size>
inline constexpr int image_size =
    size_of<decltype(std::declval<const Function&>()(std::declval<Column<Wide<T, register_lanes<T>>, Size>>(), 0))>;

/// The images of the points 0 and ±spread · root.col(j) under model(place(·)). Both are `OnGroups`.
template <class T, int Rows, int Count, class Place, class Model,
          int Size = image_size<Model, T, image_size<Place, T, Rows>>>
UKFSE_DETAIL_KERNEL Cloud<T, Size, Count> images_of_columns(const Block<T, Rows, Count>& root, const T& spread,
                                                            const Place& place, const Model& model) {
  using U = Wide<T, register_lanes<T>>;
  Cloud<T, Size, Count> images;
  const auto each = [&](const auto& column) UKFSE_DETAIL_INLINE {
    // One copy of the model serves every point.
    loop<false>(0, images.groups, [&](int k) UKFSE_DETAIL_INLINE {
      const bool plus = k < images.ahead;
      const int count = images.count_in(k);
      const auto group = model(place(column(plus ? k : k - images.ahead, U(plus ? spread : -spread)), count), count);
      copy_where(always<U>(), group, images.at[k]);
    });
  };
  if constexpr (register_lanes<T> == 1) {
    each([&](int j, const T& scale)
             UKFSE_DETAIL_INLINE { return times(j < Count ? scale : T(0), column_of(root, j % Count)); });
  } else {
    const Points<T, Rows, Count + 1> columns = columns_as_points<Count + 1>(root);
    each([&](int k, const U& scale) UKFSE_DETAIL_INLINE { return times(scale, columns.at[k]); });
  }
  return images;
}

/// The same, where `place` is dear. It places all the points first, since two short loops overlap their turns better
/// than one long one.
template <class T, int Rows, int Count, class Place, class Model,
          int Size = image_size<Model, T, image_size<Place, T, Rows>>>
  requires(register_lanes<T> > 1)
UKFSE_DETAIL_KERNEL Cloud<T, Size, Count> images_in_two_passes(const Block<T, Rows, Count>& root, const T& spread,
                                                               const Place& place, const Model& model) {
  using U = Wide<T, register_lanes<T>>;
  const Points<T, Rows, Count + 1> columns = columns_as_points<Count + 1>(root);
  Cloud<T, image_size<Place, T, Rows>, Count> points;
  // While their offsets fit in the registers, opposite points are placed together, and share what is even in them.
  constexpr bool in_pairs = Rows <= 8;
  loop<false>(0, in_pairs ? points.ahead : points.groups, [&](int k) UKFSE_DETAIL_INLINE {
    const bool plus = in_pairs || k < points.ahead;
    const auto offset = times(U(plus ? spread : -spread), columns.at[plus ? k : k - points.ahead]);
    copy_where(always<U>(), place(offset, points.count_in(k)), points.at[k]);
    if (const int opposite = points.ahead + k; in_pairs && opposite < points.groups) {
      const auto negative = tabulate<U, Rows>([&](int i) UKFSE_DETAIL_INLINE { return -offset.coeff(i); });
      copy_where(always<U>(), place(negative, points.count_in(opposite)), points.at[opposite]);
    }
  });
  Cloud<T, Size, Count> images;
  loop<false>(0, points.groups, [&](int k) UKFSE_DETAIL_INLINE {
    copy_where(always<U>(), model(points.at[k], points.count_in(k)), images.at[k]);
  });
  return images;
}

/// Each point through a function that is `OnGroups`.
template <class T, int Rows, int Ahead, int Behind, class Function, int Size = image_size<Function, T, Rows>>
UKFSE_DETAIL_KERNEL Points<T, Size, Ahead, Behind> map_points(const Points<T, Rows, Ahead, Behind>& points,
                                                              const Function& function) {
  using U = Wide<T, register_lanes<T>>;
  Points<T, Size, Ahead, Behind> images;
  loop<false>(0, points.groups, [&](int k) UKFSE_DETAIL_INLINE {
    copy_where(always<U>(), function(points.at[k], points.count_in(k)), images.at[k]);
  });
  return images;
}

/// Each column through a function that is `OnGroups`.
template <class T, int Rows, int Cols, class Function, int Size = image_size<Function, T, Rows>>
UKFSE_DETAIL_KERNEL Block<T, Size, Cols> map_columns(const Block<T, Rows, Cols>& block, const Function& function) {
  using U = Wide<T, register_lanes<T>>;
  const Points<T, Rows, Cols> columns = columns_as_points<Cols>(block);
  Points<T, Size, Cols> images;
  loop<false>(0, columns.groups, [&](int k) UKFSE_DETAIL_INLINE {
    copy_where(always<U>(), function(columns.at[k], columns.count_in(k)), images.at[k]);
  });
  Block<T, Size, Cols> result;
  transpose<T, Cols, Size>([&](int k, int i) UKFSE_DETAIL_INLINE { return images.at[k].coeff(i); },
                           [&](int c, int j, const auto& chunk) UKFSE_DETAIL_INLINE { result.store(c, j, chunk); });
  return result;
}

/// With d± the images of a pair of opposite points less the centre's: column j of `odd` is (d₊ - d₋) · factor, and of
/// `even` is (d₊ + d₋) · factor plus `shift` times the sum of all those. Gives that sum. Below the first `Rows` rows,
/// `even` and the sum are zero, and the chunks of `odd` are left as they were.
template <int Rows, class T, int Size, int Count, int OddCols>
UKFSE_DETAIL_KERNEL Column<T, Size> differences(const Points<T, Size, Count + 1, Count>& images, T factor, T shift,
                                                Block<T, Size, OddCols>& odd, Block<T, Size, Count>& even) {
  using Columns = Block<T, Size, Count>;
  using Chunk = typename Columns::Chunk;
  constexpr int ahead = Cloud<T, Size, Count>::ahead;
  constexpr int width = Columns::width;
  constexpr int chunks = ceiling(Rows, width);
  const Column<T, Size> centre = images.centre();
  Block<T, Size> total;
  // One pass for each chunk of rows, so that its sums stay in registers.
  loop<(Columns::unrolled && chunks <= 3)>(0, chunks, [&](int c) UKFSE_DETAIL_INLINE {
    Array<Chunk, Count> sums;
    loop<Columns::unrolled>(0, ceiling(Count, width), [&](int k) UKFSE_DETAIL_INLINE {
      Array<Chunk, width> odd_tile{};
      Array<Chunk, width> even_tile{};
      loop(0, width, [&](int row) UKFSE_DETAIL_INLINE {
        if (const int i = c * width + row; i < Size) {
          const Chunk plus = images.at[k].coeff(i);
          const Chunk minus = images.at[ahead + k].coeff(i);
          odd_tile[row] = (plus - minus) * factor;
          if (i < Rows) even_tile[row] = ((plus - centre.coeff(i)) + (minus - centre.coeff(i))) * factor;
        }
      });
      transpose_tile(odd_tile);
      transpose_tile(even_tile);
      loop(0, width, [&](int col) UKFSE_DETAIL_INLINE {
        if (const int j = k * width + col; j < Count) {
          odd.store(c, j, odd_tile[col]);
          sums[j] = even_tile[col];
        }
      });
    });
    Chunk sum = sums[0];
    loop<Columns::unrolled>(1, Count, [&](int j) UKFSE_DETAIL_INLINE { sum += sums[j]; });
    total.store(c, 0, sum);
    sum *= shift;
    loop<Columns::unrolled>(0, Count, [&](int j) UKFSE_DETAIL_INLINE { even.store(c, j, sums[j] + sum); });
  });
  if constexpr (chunks < Columns::chunks) {
    loop<Columns::unrolled>(chunks, Columns::chunks, [&](int c) UKFSE_DETAIL_INLINE {
      total.store(c, 0, 0);
      loop<Columns::unrolled>(0, Count, [&](int j) UKFSE_DETAIL_INLINE { even.store(c, j, 0); });
    });
  }
  return to_matrix(total);
}

}  // namespace ukfse::detail
