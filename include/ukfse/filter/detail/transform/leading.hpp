#pragma once

// A sensor that reads only the leading states needs only their sigma points: 7 for 13, for an attitude beside a bias.
//
// Those states depend on the leading columns of the root alone (see `Belief`), so every other sigma point would give
// the centre's value. Leaving those points out changes nothing but the rounding.

#include <limits>

#include "ukfse/filter/detail/belief.hpp"

namespace ukfse::detail {

/// Specialised by a sensor that reads no more than this many leading coordinates of the state.
template <class Sensor>
inline constexpr int coordinates_read = (std::numeric_limits<int>::max)();

/// How many of the root's K columns reach a model. A flat chart takes them all, to keep the textbook's last digit.
template <class Model, class Method, int N, int K>
inline constexpr int columns_read = [] {
  constexpr int read = coordinates_read<Model>;
  constexpr int curved = curved_coordinates<ChartOf<Method>>;
  if constexpr (read < N && 0 < curved && curved <= read) {
    using Carry = decltype(std::declval<const Method&>().carry(Vector<N>{}, Vector<N>{}));
    if (Carry::RowsAtCompileTime <= read - (N - K)) return read - (N - K);
  }
  return K;
}();

/// A local chart in which only the first `Count` tangent coordinates move.
template <class Local, int Count>
struct LeadingAbout {
  static constexpr bool vectorised = Local::vectorised;
  static constexpr int curved = Local::curved;
  const Local& whole;

  template <class U>
  UKFSE_DETAIL_INLINE Vector<Local::size, U> plus(const Vector<Count, U>& v) const {
    return whole.plus(
        tabulate<U, Local::dimension>([&](int i) UKFSE_DETAIL_INLINE { return i < Count ? v.coeff(i) : U(0); }));
  }
};

template <int Count, class Local>
UKFSE_DETAIL_INLINE inline decltype(auto) leading(const Local& local) {
  if constexpr (Count == Local::dimension) {
    return local;
  } else {
    return LeadingAbout<Local, Count>{local};
  }
}

/// Of a root, this is the root of the leading states alone.
template <int Count, class T, int K>
UKFSE_DETAIL_INLINE inline decltype(auto) leading_corner(const Block<T, K, K>& root) {
  if constexpr (Count == K) {
    return root;
  } else {
    Block<T, Count, Count> corner;
    loop(0, Count, [&](int j) UKFSE_DETAIL_INLINE {
      corner.set_column(j, [&](int i) UKFSE_DETAIL_INLINE { return root(i, j); });
    });
    return corner;
  }
}

/// Writes `part` into the top left corner of `whole`. The rest is zero, but for `diagonal` on the diagonal.
template <class T, int Rows, int Cols, int WholeRows, int WholeCols>
UKFSE_DETAIL_WHOLE inline void extend(const Block<T, Rows, Cols>& part, Block<T, WholeRows, WholeCols>& whole,
                                      int diagonal = 0) {
  loop<(Cols <= 16)>(0, Cols, [&](int j) UKFSE_DETAIL_INLINE {
    whole.each_chunk([&](int c) UKFSE_DETAIL_INLINE { whole.store(c, j, c < part.chunks ? part.load(c, j) : 0); });
  });
  if constexpr (Cols < WholeCols) {
    loop<(WholeCols <= 16)>(Cols, WholeCols, [&](int j) UKFSE_DETAIL_INLINE {
      whole.each_chunk([&](int c) UKFSE_DETAIL_INLINE { whole.store(c, j, whole.triangular(c, j, T(diagonal), 0)); });
    });
  }
}

/// The same for a factor, with the identity.
template <class T, int Count, int K>
UKFSE_DETAIL_INLINE inline void extend(const Factor<T, Count>& part, Factor<T, K>& whole) {
  extend(part.root, whole.root, 1);
  for (int j = 0; j < K; ++j) whole.inverse[j] = j < Count ? part.inverse[j] : T(1);
  whole.trace = part.trace + T(K - Count);
  whole.definite = part.definite;
  whole.semidefinite = part.semidefinite;
}

/// `condition` for a ξ of K entries, of which y depends on the first `Count`. The others stay white.
template <int K, Form Factoring, class Added, class T, int Size, int Count, class Curvature>
Conditional<T, K, Size> condition_leading(Factoring form, const Added& noise, const Block<T, Size, Count>& slopes,
                                          const Curvature& curvature) {
  const Conditional<T, Count, Size> part = condition(form, noise, slopes, curvature);
  Conditional<T, K, Size> whole;
  extend(part.factor, whole.factor);
  extend(part.gain, whole.gain);
  extend(part.remainder, whole.remainder);
  return whole;
}

template <int K, Form Factoring, class Added, class T, int Size, int Count, class Curvature>
  requires(Count == K)
Conditional<T, K, Size> condition_leading(Factoring form, const Added& noise, const Block<T, Size, Count>& slopes,
                                          const Curvature& curvature) {
  return condition(form, noise, slopes, curvature);
}

}  // namespace ukfse::detail
