#pragma once

// Weighted estimates as one Gaussian, in the tangent space of one of them.

#include "ukfse/estimation/detail/parts.hpp"

namespace ukfse::detail {

template <Policy Method, class T, int N>
class Mixture {
  using Chart = ChartOf<Method>;
  using Local = decltype(about(std::declval<const Chart&>(), std::declval<Vector<N, T>>()));
  static constexpr int k = Local::dimension;
  using Square = Block<T, k, k>;

 public:
  Mixture(const Method& policy, const Vector<N, T>& centre) : policy_(policy), local_(about(policy.chart, centre)) {}

  void add(T weight, const Gaussian<N, T>& part) {
    const Vector<k, T> offset = local_.minus(part.mean);
    const auto cotangent = about(policy_.chart, part.mean).cotangent();
    Square covariance =
        sandwiched(policy_.carry(part.mean, local_.origin), sandwiched(cotangent, to_block(part.covariance)));
    for (int i = 0; i < Local::curved_dimension; ++i) covariance(i, i) += beyond_chart(offset, part.mean);
    total_ += weight;
    first_moment_ = along(first_moment_, weight, offset);
    second_moment_ = entries(
        [&](int i, int j) { return second_moment_(i, j) + weight * (covariance(i, j) + offset[i] * offset[j]); });
  }

  /// The centre, with the mean square error about it.
  Gaussian<N, T> about_centre() const {
    return in_space(local_.origin, entries([&](int i, int j) { return second_moment_(i, j) / total_; }));
  }

  /// The mixture's own mean and covariance.
  Gaussian<N, T> matched() const {
    const Vector<k, T> offset = times(1 / total_, first_moment_);
    const Vector<N, T> mean = local_.plus(offset);
    const Square covariance =
        entries([&](int i, int j) { return second_moment_(i, j) / total_ - offset[i] * offset[j]; });
    return in_space(mean, sandwiched(policy_.carry(local_.origin, mean), covariance));
  }

  /// The squared distance of a point from the centre, in the σ of an estimate there.
  T squared_distance(const Factor<T, k>& covariance, const Vector<N, T>& point) const {
    const Vector<k, T> offset = local_.minus(point);
    return squared_norm(whiten(covariance, offset)) + beyond_chart(offset, point) / (covariance.trace + tiny<T>);
  }

 private:
  /// A chart that is made from a potential covers only one side of its manifold. This is the square of what it misses.
  T beyond_chart([[maybe_unused]] const Vector<k, T>& offset, [[maybe_unused]] const Vector<N, T>& point) const {
    if constexpr (std::is_void_v<typename CoordinatesOf<Chart>::Type>) {
      return squared_norm(subtract(local_.plus(offset), point));
    } else {
      return 0;
    }
  }

  template <int Rows = k, int Cols = k, class Entry>
  static Block<T, Rows, Cols> entries(const Entry& entry) {
    Block<T, Rows, Cols> block;
    for (int j = 0; j < Cols; ++j) block.set_column(j, [&](int i) { return entry(i, j); });
    return block;
  }

  /// M P Mᵀ, for the leading block of M.
  template <class Map, int Size>
  static auto sandwiched(const Map& map, const Block<T, Size, Size>& p) {
    const auto half = apply_leading(map, p);
    constexpr int rows = Size + Map::RowsAtCompileTime - Map::ColsAtCompileTime;
    return apply_leading(map, entries<Size, rows>([&](int i, int j) { return half(j, i); }));
  }

  Gaussian<N, T> in_space(const Vector<N, T>& mean, const Square& covariance) const {
    const Block<T, N, N> whole = sandwiched(about(policy_.chart, mean).tangent(), covariance);
    return {mean, to_matrix(entries<N, N>([&](int i, int j) { return (whole(i, j) + whole(j, i)) / 2; }))};
  }

  const Method& policy_;
  Local local_;
  T total_ = 0;
  Vector<k, T> first_moment_ = zeros<T, k>();
  Square second_moment_{};
};

}  // namespace ukfse::detail
