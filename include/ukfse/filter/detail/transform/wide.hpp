#pragma once

// Sigma points for an estimate that is uncertain by a large angle. Any square root of the covariance serves the
// unscented transform, so two things are done to the root before the points are spread:
//
// 1. The columns are turned onto the principal axes of the angles. A wide angle that is shared between columns would be
//    weighed differently in each, and a sensor would seem to see an angle that it cannot.
// 2. A column is shortened until its points stay short of the half turn, where they would wrap.
//
// The slopes are then brought back to the root as it was, so a linear model stays exact.

#include "ukfse/detail/linalg/eigenvectors.hpp"
#include "ukfse/filter/detail/transform/leading.hpp"
#include "ukfse/filter/sigma_points.hpp"

namespace ukfse::detail {

/// Radians from the mean to a sigma point. Beyond it an angle is wide: its sine falls 1% short of it.
template <class T>
inline constexpr RealOf<T> wide_turn = static_cast<RealOf<T>>(0.25);
/// Radians. No sigma point lies further out, which leaves room for a step's own turn before the wrap at π.
template <class T>
inline constexpr RealOf<T> widest_turn = static_cast<RealOf<T>>(2.7);

/// How many leading tangent coordinates may be angles. In a root, the later columns have none of them.
template <class Local>
inline constexpr int turning_dimension = [] {
  int count = Local::curved_dimension;
  for (const AngleRow& row : Local::angles) count = larger(count, row.tangent + 1);
  return count;
}();

/// A chart that is not taken part by part may have an angle anywhere.
template <class M, class T>
inline constexpr int turning_dimension<ChartAbout<M, T>> = M::dimension;

/// The square of the widest turn among `Count` tangent vectors, of which entry(i, j) is row i of vector j.
template <int Count, class T, class Local, class Entry>
UKFSE_DETAIL_INLINE inline T widest_squared_turn(const Local& local, const Entry& entry) {
  constexpr int rows = turning_dimension<Local>;
  Vector<Local::dimension, T> column = zeros<T, Local::dimension>();
  T widest(0);
  loop<(Count <= 16)>(0, Count, [&](int j) UKFSE_DETAIL_INLINE {
    loop<(rows <= 16)>(0, rows, [&](int i) UKFSE_DETAIL_INLINE { column.coeffRef(i) = entry(i, j); });
    widest = larger(widest, local.squared_turn(column));
  });
  return widest;
}

/// Whether any column turns by more than this angle.
template <class Local, class T, int K>
UKFSE_DETAIL_INLINE inline ConditionOf<T> turns_beyond(const Local& local, const Block<T, K, K>& root,
                                                       RealOf<T> angle) {
  return widest_squared_turn<turning_dimension<Local>, T>(local, root) > T(angle * angle);
}

template <class T, int K>
struct UKFSE_DETAIL_ABI WideRoot {
  Block<T, K, K> root;
  Block<T, K, K> back;  ///< root · back is the root as it was.
};

/// Shortens each column of the root until that column of `turns`, times `spread`, is within the widest turn.
template <class Local, class T, int K>
void shorten(const Local& local, const Block<T, K, K>& turns, RealOf<T> spread, const ConditionOf<T>& where,
             WideRoot<T, K>& result) {
  for (int j = 0; j < K; ++j) {
    const T turn = spread * sqrt(local.squared_turn(column_of(turns, j)));
    const T excess = choose(where && turn > T(widest_turn<T>), turn / widest_turn<T>, T(1));
    for (int i = 0; i < K; ++i) {
      result.root(i, j) /= excess;
      result.back(j, i) *= excess;
    }
  }
}

/// Leaves the lanes that are not `wide` exactly as they are.
template <class Local, class T, int K>
UKFSE_DETAIL_RARE void rearrange(const Local& local, const Block<T, K, K>& root, RealOf<T> spread,
                                 const ConditionOf<T>& wide, WideRoot<T, K>& result) {
  Block<T, K, K> turns{};  // The root's rows, in radians.
  for (int i = 0; i < Local::curved_dimension; ++i) {
    const T radians = sqrt(local.squared_turn(tabulate<T, K>([&](int row) { return T(row == i ? 1 : 0); })));
    for (int j = 0; j < K; ++j) turns(i, j) = choose(wide, radians * root(i, j), T(0));
  }
  Block<T, K, K> axes = identity_block<T, K>();
  orthogonalise(turns, axes, root_epsilon<T>);
  copy(root * axes, result.root);
  for (int j = 0; j < K; ++j) result.back.set_column(j, [&](int i) { return axes(j, i); });
  shorten(local, result.root, spread, wide, result);
}

/// The root to spread sigma points along: the estimate's own, unless that is wide.
template <class T, int K>
class SpreadRoot {
 public:
  template <class Local>
  UKFSE_DETAIL_INLINE SpreadRoot(const Local& local, const Block<T, K, K>& root, RealOf<T> spread) : own_(root) {
    const ConditionOf<T> wide = turns_beyond(local, root, wide_turn<T> / spread);
    is_wide_ = any(wide);
    if (is_wide_) [[unlikely]] {
      rearrange(local, root, spread, wide, wide_);
    }
  }

  const Block<T, K, K>& root() const { return is_wide_ ? wide_.root : own_; }

  /// A process may turn a point by far more than its column does, as a gyro's bias does over a gap, and the point may
  /// then have wrapped. If a slope is that far from its column, image_along(root) is asked for points close to the
  /// mean, which cannot wrap, and then for points as far out as those allow.
  template <class Predicted, class ImageAlong>
  UKFSE_DETAIL_INLINE void avoid_wrapping(Predicted& image, RealOf<T> spread, const ImageAlong& image_along) {
    const Block<T, K, K>& columns = root();
    const T widest = widest_squared_turn<K, T>(
        image.about_origin, [&](int i, int j) UKFSE_DETAIL_INLINE { return image.slopes(i, j) - columns(i, j); });
    const ConditionOf<T> doubtful = widest * (spread * spread) > T(wide_turn<T> * wide_turn<T>);
    if (any(doubtful)) spread_again(doubtful, image, spread, image_along);
  }

  /// Turns slopes along `root()` into slopes along the estimate's own root.
  template <int Rows, int Count>
  void restore(Block<T, Rows, Count>& slopes) const {
    if (is_wide_) [[unlikely]] {
      copy(slopes * leading_corner<Count>(wide_.back), slopes);
    }
  }

 private:
  template <class Predicted, class ImageAlong>
  UKFSE_DETAIL_RARE void spread_again(const ConditionOf<T>& where, Predicted& image, RealOf<T> spread,
                                      const ImageAlong& image_along) {
    constexpr int closer = 1024;
    if (!is_wide_) wide_ = {own_, identity_block<T, K>()};
    is_wide_ = true;
    Block<T, K, K> close = wide_.root;
    scale(close, T(1.0F / closer));
    shorten(image.about_origin, image_along(close).slopes, spread * closer, where, wide_);
    image = image_along(wide_.root);
  }

  const Block<T, K, K>& own_;
  bool is_wide_;
  WideRoot<T, K> wide_;
};

}  // namespace ukfse::detail
