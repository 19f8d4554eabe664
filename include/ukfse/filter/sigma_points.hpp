#pragma once

// The scaled unscented transform (Park and Chang, appendix A), as a statistical linearisation. Nothing here is public.
//
// With x = mean + L ξ for white ξ, points at ξ = ±c e_j, and d± their images less the centre's:
//     A_j = (d₊ - d₋) / 2c      B_j = (d₊ + d₋) / 2c²      δ = Σ B_j      E_j = c B_j + t δ
// The image has mean centre + δ and covariance A Aᵀ + E Eᵀ, and its covariance with ξ is A. That equals the usual
// weighted sums for t = (sqrt(c² + n (β - γ²)) - c) / n, and has no negative weight to cancel digits or definiteness.

#include "ukfse/detail/block.hpp"
#include "ukfse/filter/chart.hpp"
#include "ukfse/filter/settings.hpp"

namespace ukfse::detail {

/// The constants of the transform for n dimensions. Not finite if the settings are out of range.
template <class T>
struct Weights {
  T spread;  ///< c
  T half;    ///< 1 / 2c
  T shift;   ///< t / c

  Weights() = default;
  Weights(const T& gamma, RealOf<T> beta, RealOf<T> kappa, int count) {
    const auto n = static_cast<RealOf<T>>(count);
    spread = gamma * std::sqrt(n + kappa);
    half = 1 / (2 * spread);
    shift = (sqrt(gamma * gamma * kappa + n * beta) - spread) / (n * spread);
  }
};

/// The images of 2 Count + 1 sigma points, `Width` to a vector: first the plus points and the centre, then the minus.
template <class T, int Size, int Count, int Width>
struct Cloud {
  static constexpr int ahead = ceiling(Count + 1, Width), behind = ceiling(Count, Width);
  Array<Vector<Size, Wide<T, Width>>, ahead + behind> images;

  UKFSE_DETAIL_INLINE Vector<Size, T> centre() const {
    if constexpr (Width == 1) {
      return images[Count];
    } else {
      Vector<Size, T> image;
      loop<(Size <= 16)>(0, Size, [&](int i) UKFSE_DETAIL_INLINE {
        image.coeffRef(i) = images[Count / Width].coeff(i)[Count % Width];
      });
      return image;
    }
  }
};

/// Sends the offsets 0 and ±spread · root.col(j) through `image`, in vector lanes if `InLanes`.
template <bool InLanes, class T, int Rows, int Count, class Image>
UKFSE_DETAIL_KERNEL auto scatter(const Block<T, Rows, Count>& root, const T& spread, const Image& image) {
  constexpr int width = InLanes ? register_lanes<T> : 1;
  using Offset = Vector<Rows, Wide<T, width>>;
  Cloud<T, size_of<decltype(image(std::declval<Offset>()))>, Count, width> cloud;

  [[maybe_unused]] Array<Offset, (width > 1 ? cloud.ahead : 0)> offsets;
  if constexpr (width > 1) {
    if constexpr (cloud.ahead > cloud.behind) offsets[cloud.behind].setZero();
    transpose<T, Rows, Count>([&](int c, int j) UKFSE_DETAIL_INLINE { return root.load(c, j); },
                              [&](int c, int i, const auto& row) UKFSE_DETAIL_INLINE { offsets[c].coeffRef(i) = row; });
  }
  // One copy of the model serves every point.
  loop<false>(0, cloud.ahead + cloud.behind, [&](int k) UKFSE_DETAIL_INLINE {
    const int c = k < cloud.ahead ? k : k - cloud.ahead;
    const T scale = k >= cloud.ahead ? -spread : (width == 1 && k == Count ? T(0) : spread);
    Offset offset;
    loop<(Rows <= 16)>(0, Rows, [&](int i) UKFSE_DETAIL_INLINE {
      if constexpr (width > 1) {
        offset.coeffRef(i) = offsets[c].coeff(i) * scale;
      } else {
        offset.coeffRef(i) = root(i, c < Count ? c : 0) * scale;
      }
    });
    cloud.images[k] = image(offset);
  });
  return cloud;
}

/// Writes A and then E into the first 2 Count of `columns`, and returns δ. Images are compared by subtraction.
template <class T, int Size, int Count, int Width, int Cols>
UKFSE_DETAIL_KERNEL Vector<Size, T> gather(const Cloud<T, Size, Count, Width>& cloud, const Weights<T>& weights,
                                           Block<T, Size, Cols>& columns) {
  using Columns = Block<T, Size, Cols>;
  using Chunk = typename Columns::Chunk;
  constexpr int ahead = Cloud<T, Size, Count, Width>::ahead;
  constexpr bool small = Columns::small;
  const Vector<Size, T> centre = cloud.centre();
  // For row i of the k-th vector of points: A, and c B.
  const auto odd = [&](int k, int i) UKFSE_DETAIL_INLINE {
    return (cloud.images[k].coeff(i) - cloud.images[ahead + k].coeff(i)) * weights.half;
  };
  const auto even = [&](int k, int i) UKFSE_DETAIL_INLINE {
    return ((cloud.images[k].coeff(i) - centre.coeff(i)) + (cloud.images[ahead + k].coeff(i) - centre.coeff(i))) *
           weights.half;
  };
  if constexpr (Width > 1) {
    transpose<T, Count, Size>(odd, [&](int c, int j, const Chunk& a) UKFSE_DETAIL_INLINE { columns.store(c, j, a); });
    transpose<T, Count, Size>(
        even, [&](int c, int j, const Chunk& b) UKFSE_DETAIL_INLINE { columns.store(c, Count + j, b); });
  } else {
    loop<false>(0, Count, [&](int j) UKFSE_DETAIL_INLINE {
      columns.set_column(j, [&](int i) UKFSE_DETAIL_INLINE { return odd(j, i); });
      columns.set_column(Count + j, [&](int i) UKFSE_DETAIL_INLINE { return even(j, i); });
    });
  }
  Block<T, Size> offset;
  loop<small>(0, Columns::chunks, [&](int c) UKFSE_DETAIL_INLINE {
    Chunk sum = columns.load(c, Count);
    loop<small>(1, Count, [&](int j) UKFSE_DETAIL_INLINE { sum += columns.load(c, Count + j); });
    offset.store(c, 0, sum * (2 * weights.half));
    sum *= weights.shift;
    loop<small>(0, Count,
                [&](int j) UKFSE_DETAIL_INLINE { columns.store(c, Count + j, columns.load(c, Count + j) + sum); });
  });
  return to_matrix(offset);
}

/// Gives back the turns that wrapping took from a pair of opposite points, where it took as many from one as it added
/// to the other. Such a pair has not crossed a jump in the model: the angle is just that uncertain.
template <class T, int Size, int Count, int Width>
void unwrap(const Cloud<T, Size, Count, Width>& cloud, const Vector<Size, T>& origin,
            Cloud<T, Size, Count, Width>& local) {
  using U = Wide<T, Width>;
  for (int k = 0; k < cloud.behind; ++k) {
    for (int i = 0; i < Size; ++i) {
      U &ahead = local.images[k][i], &behind = local.images[cloud.ahead + k][i];
      const U taken = cloud.images[k][i] - origin[i] - ahead;
      const U added = behind - (cloud.images[cloud.ahead + k][i] - origin[i]);
      const U turns = choose(abs(taken - added) < U(1), taken, U(0));
      ahead += turns;
      behind -= turns;
    }
  }
}

/// As `gather`, in the manifold's tangent space at `origin`, from which the returned mean is measured.
template <class M, class T, int Size, int Count, int Width, int K, int Cols>
UKFSE_DETAIL_KERNEL Vector<K, T> gather_at(const Cloud<T, Size, Count, Width>& cloud, const M& manifold,
                                           const Vector<Size, T>& origin, const Weights<T>& weights,
                                           Block<T, K, Cols>& columns) {
  const auto wide_origin = to_vector<Wide<T, Width>>(origin);
  Cloud<T, K, Count, Width> local;
  loop<false>(0, cloud.ahead + cloud.behind,
              [&](int k) UKFSE_DETAIL_INLINE { local.images[k] = manifold.minus(cloud.images[k], wide_origin); });
  if constexpr (subtracts<M>) unwrap(cloud, origin, local);
  return plus(Flat{}, local.centre(), gather(local, weights, columns));
}

/// In flat space the origin must be the centre's image.
template <class T, int Size, int Count, int Width, int Cols>
UKFSE_DETAIL_INLINE inline Vector<Size, T> gather_at(const Cloud<T, Size, Count, Width>& cloud, const Flat& /*space*/,
                                                     const Vector<Size, T>& /*origin*/, const Weights<T>& weights,
                                                     Block<T, Size, Cols>& columns) {
  return gather(cloud, weights, columns);
}

}  // namespace ukfse::detail
