#pragma once

// What a process's `ConstantStates` leave of the unscented transform.
//
// A constant state's row of the slopes is its row of the root, and it has no curvature. And the states that are read
// depend on the leading columns of the root alone (see `Belief`), so each later column's slope is that column.

#include "ukfse/filter/constant_states.hpp"
#include "ukfse/filter/detail/belief.hpp"

namespace ukfse::detail {

/// The top left corner of the slopes that has to be found from sigma points.
struct Reach {
  int rows = (std::numeric_limits<int>::max)();
  int columns = (std::numeric_limits<int>::max)();
};

/// Of a model that is bound to its inputs. The tangent coordinates that are curved or carried are never constant.
template <class Model, class Method, int N, int K>
inline constexpr Reach reach_of = [] {
  if constexpr (Model::gives_state) {
    using Carry = decltype(std::declval<const Method&>().carry(Vector<N>{}, Vector<N>{}));
    constexpr int entangled = larger(curved_coordinates<ChartOf<Method>>, Carry::RowsAtCompileTime + N - K);
    constexpr ConstantStates constant = beyond(entangled, constant_states_of<typename Model::Function>);
    return Reach{smaller(constant.first, N) - (N - K), smaller(constant.first_unread, N) - (N - K)};
  } else {
    return Reach{};
  }
}();

template <int Count, class T, int Rows, int Cols>
UKFSE_DETAIL_INLINE inline decltype(auto) leading_columns(const Block<T, Rows, Cols>& block) {
  if constexpr (Count == Cols) {
    return block;
  } else {
    Block<T, Rows, Count> columns;
    copy_columns<Count>(block, 0, columns, 0);
    return columns;
  }
}

/// Copies into the slopes the chunks of the root that lie outside the reach.
template <Reach Within, class T, int K>
UKFSE_DETAIL_INLINE inline void copy_constant_slopes(const Block<T, K, K>& root, Block<T, K, K>& slopes) {
  using Square = Block<T, K, K>;
  loop<Square::unrolled>(0, K, [&](int j) UKFSE_DETAIL_INLINE {
    const int first = j < Within.columns ? ceiling(Within.rows, Square::width) : 0;
    Square::each_chunk([&](int c) UKFSE_DETAIL_INLINE {
      if (c >= first) slopes.store(c, j, root.load(c, j));
    });
  });
}

}  // namespace ukfse::detail
