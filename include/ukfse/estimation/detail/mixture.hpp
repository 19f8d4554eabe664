#pragma once

// Weighted estimates as one Gaussian, in the tangent space of one of them.

#include "ukfse/estimation/detail/parts.hpp"

namespace ukfse::detail {

template <Policy Method, class T, int N>
class Mixture {
  using Chart = ChartOf<Method>;
  using Local = decltype(about(std::declval<const Chart&>(), std::declval<Vector<N, T>>()));
  static constexpr int k = Local::dimension;

 public:
  Mixture(const Method& policy, const Vector<N, T>& centre) : policy_(policy), local_(about(policy.chart, centre)) {}

  void add(T weight, const Gaussian<N, T>& part) {
    const Vector<k, T> offset = local_.minus(part.mean);
    const auto cotangent = about(policy_.chart, part.mean).cotangent();
    Block<T, k, k> covariance =
        sandwiched(policy_.carry(part.mean, local_.origin), sandwiched(cotangent, to_block(part.covariance)));
    for (int i = 0; i < Local::curved_dimension; ++i) covariance(i, i) += beyond_chart(offset, part.mean);
    total_ += weight;
    first_moment_ += weight * offset;
    second_moment_ += weight * (to_matrix(covariance) + offset.lazyProduct(offset.transpose()));
  }

  /// The centre, with the mean square error about it.
  Gaussian<N, T> about_centre() const { return in_space(local_.origin, second_moment_ / total_); }

  /// The mixture's own mean and covariance.
  Gaussian<N, T> matched() const {
    const Vector<k, T> offset = first_moment_ / total_;
    const Vector<N, T> mean = local_.plus(offset);
    const Matrix<k, k, T> covariance = second_moment_ / total_ - offset.lazyProduct(offset.transpose());
    return in_space(mean, to_matrix(sandwiched(policy_.carry(local_.origin, mean), to_block(covariance))));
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

  /// M P Mᵀ, for the leading block of M.
  template <class Map, int Size>
  static auto sandwiched(const Map& map, const Block<T, Size, Size>& p) {
    return apply_leading(map, to_block(to_matrix(apply_leading(map, p)).transpose().eval()));
  }

  Gaussian<N, T> in_space(const Vector<N, T>& mean, const Matrix<k, k, T>& covariance) const {
    const Matrix<N, N, T> whole = to_matrix(sandwiched(about(policy_.chart, mean).tangent(), to_block(covariance)));
    return {mean, (whole + whole.transpose()) / 2};
  }

  const Method& policy_;
  Local local_;
  T total_ = 0;
  Vector<k, T> first_moment_ = Vector<k, T>::Zero();
  Matrix<k, k, T> second_moment_ = Matrix<k, k, T>::Zero();
};

}  // namespace ukfse::detail
