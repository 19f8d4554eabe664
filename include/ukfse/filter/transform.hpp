#pragma once

// The unscented transform: of a filter's estimate through a model, and of any Gaussian through any function.

#include "ukfse/filter/detail/transform/image.hpp"
#include "ukfse/filter/detail/transform/wide.hpp"
#include "ukfse/filter/detail/verdict.hpp"
#include "ukfse/filter/form.hpp"

namespace ukfse {
namespace detail {

/// Spreads the estimate's sigma points, sends them through the model, and gives their moments as an `Image`.
template <class T, class Method, int N, int K, class Model>
ImageOf<Method, T, N, K, Model> unscented_image(const Setup<T, Method>& setup, const Vector<N, T>& mean,
                                                const Block<T, K, K>& root, const Model& model) {
  constexpr int count = columns_read<Model, Method, N, K>;  // K, unless the model reads the leading states alone.
  constexpr Reach reach = reach_of<Model, Method, N, K>;    // All of the slopes, unless a process has constant states.
  const auto about_mean = about(setup.policy.chart, mean);
  const Weights<T> weights = weights_of<Model, N, K>(setup, smaller(count, reach.columns));
  const auto image_along = [&](const Block<T, K, K>& columns) {
    return image_of<reach_of<Model, Method, N, K>>(leading<count>(about_mean), leading_corner<count>(columns), weights,
                                                   model);
  };

  // The points lie along the columns of the root, rearranged if an angle is wide.
  SpreadRoot<T, K> spread{about_mean, root, weights.spread};
  ImageOf<Method, T, N, K, Model> image = image_along(spread.root());
  if constexpr (Model::gives_state && decltype(about_mean)::curved > 0)
    spread.avoid_wrapping(image, weights.spread, image_along);
  spread.restore(image.slopes);
  return image;
}

}  // namespace detail

/// The result of `unscented_transform`: `image` holds if it is true.
template <int Size, Scalar T = double>
struct [[nodiscard]] TransformResult : Result<T> {
  Gaussian<Size, T> image{Vector<Size, T>::Zero(), Matrix<Size, Size, T>::Zero()};
};

/// The mean and covariance of function(x), for Gaussian x.
template <detail::ModelFunction Function, int Size, Scalar T>
auto unscented_transform(const Function& function, const Gaussian<Size, T>& x, const Settings& settings = {}) {
  constexpr int size = detail::size_of<decltype(detail::call(function, x.mean))>;
  TransformResult<size, T> result;
  detail::Verdict<T> verdict{result};
  const detail::Setup<T, Euclidean> setup{{}, settings, Size};
  detail::Block<T, Size, Size> root;
  if (!verdict.require(setup.valid() ? Status::ok : Status::bad_settings) ||
      !verdict.require(detail::read_root(x.covariance, root) && detail::all_finite<T>(x.mean), Status::bad_prior)) {
    return result;
  }
  const auto model = detail::on_groups<detail::IsVectorised<Function>, T>(
      [&](const auto& point) { return detail::call(function, point); });
  const auto images = detail::sigma_images(detail::about(detail::Flat{}, x.mean), root, setup.process_weights, model);
  detail::Moments<T, size, Size> moments;
  detail::take_moments<size>(images, setup.process_weights, moments);
  result.image = {images.centre() + moments.mean, detail::square(side_by_side(moments.slopes, moments.curvature))};
  verdict.require(detail::all_finite<T>(result.image.mean, result.image.covariance), Status::non_finite_model);
  return result;
}

}  // namespace ukfse
