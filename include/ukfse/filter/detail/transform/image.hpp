#pragma once

// A model's value as a linear function of the estimate's error, found from the images of the sigma points.
//
// The model here is a `Motion` or a `Measurement`: a user's model bound to its inputs, with
//   operator()(x, w...)    its value
//   target()               the manifold that its values are compared on
//   origin(centre)         the point of that manifold to compare them about
//   argument_noise(x)      the noise of w, if it is `non_additive`, and then the user's type as `Function`

#include "ukfse/filter/detail/transform/leading.hpp"
#include "ukfse/filter/detail/transform/reach.hpp"

namespace ukfse::detail {

/// The value is origin ⊞ (mean + A ξ + E ζ), where ξ is the estimate's own white noise and ζ is independent of it.
template <class Local, class T, int Count, int Columns>
struct Image : Moments<T, Local::dimension, Count, Columns> {
  Local about_origin;

  explicit Image(const Local& local) : about_origin(local) {}
};

/// The same for a model that takes its noise as an argument, with the `noise` that comes out of it.
template <class Local, class T, int Count, int K, int Noises>
struct NoisyImage {
  Vector<Local::dimension, T> mean;
  Block<T, Local::dimension, K> slopes;
  Block<T, Local::dimension, Count + Noises> curvature;
  Local about_origin;
  Sources<T, Local::dimension, Noises> noise;
};

/// Gives back the turns that wrapping took from a pair of opposite points, where it took as many from one as it added
/// to the other. Such a pair has not crossed a jump in the model: the angle is just that uncertain.
template <class Local, class T, int Size, int Dimension, int Ahead, int Behind>
void unwrap(const Local& local, const Points<T, Size, Ahead, Behind>& images,
            Points<T, Dimension, Ahead, Behind>& deviations) {
  using U = Wide<T, register_lanes<T>>;
  for (const AngleRow& row : Local::angles) {
    for (int k = 0; k < images.behind; ++k) {
      U& ahead = deviations.at[k][row.tangent];
      U& behind = deviations.at[images.ahead + k][row.tangent];
      const U taken = images.at[k][row.point] - local.origin[row.point] - ahead;
      const U added = behind - (images.at[images.ahead + k][row.point] - local.origin[row.point]);
      const U turns = choose(abs(taken - added) < U(1), taken, U(0));
      ahead += turns;
      behind -= turns;
    }
  }
}

/// y ⊟ origin, as a function whose type depends on the local chart alone, so that models can share its kernel.
template <class Local>
struct Deviation {
  const Local& local;

  template <class U>
  UKFSE_DETAIL_INLINE Vector<Local::dimension, U> operator()(const Vector<Local::size, U>& y) const {
    return local.minus(y);
  }
};

/// In flat space the origin must be the centre's image.
template <int Rows, class Local, class T, int Count, int Columns>
UKFSE_DETAIL_INLINE inline void compare(const Points<T, Local::size, Count + 1, Count>& images,
                                        const Weights<T>& weights, Image<Local, T, Count, Columns>& image) {
  constexpr int rows = smaller(Rows, Local::dimension);
  if constexpr (is_flat_local<Local>) {
    take_moments<rows>(images, weights, image);
  } else {
    auto deviations = map_points(images, on_groups<Local::vectorised, T>(Deviation<Local>{image.about_origin}));
    if constexpr (!Local::angles.empty()) unwrap(image.about_origin, images, deviations);
    take_moments<rows>(deviations, weights, image);
    image.mean = add(deviations.centre(), image.mean);
  }
}

/// The moments of the images about the model's origin, or after more than one iteration about their mean.
template <int Rows, int Columns, class T, int Size, int Ahead, int Count, class Model,
          class Local = decltype(about(std::declval<const Model&>().target(), std::declval<Vector<Size, T>>()))>
UKFSE_DETAIL_INLINE inline Image<Local, T, Count, Columns> average(const Points<T, Size, Ahead, Count>& images,
                                                                   const Weights<T>& weights, const Model& model) {
  Image<Local, T, Count, Columns> image{about(model.target(), model.origin(images.centre()))};
  compare<Rows>(images, weights, image);
  if constexpr (Model::mean_iterations > 1 && !is_flat_local<Local>) {
    for (int i = 1; i < Model::mean_iterations; ++i) {
      const ConditionOf<T> moving = squared_norm(image.mean) > T(epsilon<T>);
      if (!any(moving)) break;
      const Local& last = image.about_origin;
      image.about_origin = about(model.target(), select(moving, last.plus(image.mean), last.origin));
      compare<Rows>(images, weights, image);
    }
  }
  return image;
}

/// A state with a noise vector w after it.
template <class Local, int Noises>
struct AugmentedAbout {
  static constexpr bool vectorised = Local::vectorised;
  static constexpr int curved = Local::curved;
  const Local& state;

  template <class U>
  Vector<Local::size + Noises, U> plus(const Vector<Local::dimension + Noises, U>& v) const {
    return stack(state.plus(slice<Local::dimension>(v)), slice<Noises>(v, Local::dimension));
  }
};

/// The rows and columns in the root of a non-additive model's noise.
template <class Model, class X>
struct ArgumentNoise {
  using Value = std::remove_cvref_t<decltype(std::declval<const Model&>().argument_noise(std::declval<const X&>()))>;
  static constexpr int rows = noise_size<typename Model::Function, Value>;
  static constexpr int cols = root_columns<Value, rows>;
};

/// For points along the first `count` of the root's K columns.
template <class Model, int N, int K, class T, class Method>
Weights<T> weights_of(const Setup<T, Method>& setup, int count) {
  if constexpr (Model::non_additive) {
    constexpr int noises = ArgumentNoise<Model, Vector<N, T>>::cols;
    return setup.weights_for(K + noises, Model::gives_state).of_leading(count + noises, K + noises);
  } else {
    return (Model::gives_state ? setup.process_weights : setup.sensor_weights).of_leading(count, K);
  }
}

template <Reach Within, class Local, class T, int K, class Model>
  requires(!Model::non_additive)
auto image_of(const Local& about_mean, const Block<T, K, K>& root, const Weights<T>& weights, const Model& model) {
  const auto images =
      sigma_images(about_mean, leading_columns<smaller(Within.columns, K)>(root), weights, model.on_groups());
  auto image = average<Within.rows, K>(images, weights, model);
  if constexpr (Within.rows < K) copy_constant_slopes<Within>(root, image.slopes);
  return image;
}

/// Augments the state with the noise, and then sets the noise's slopes apart.
template <Reach Within, class Local, class T, int K, class Model>
  requires(Model::non_additive)
auto image_of(const Local& about_mean, const Block<T, K, K>& root, const Weights<T>& weights, const Model& model) {
  using Shape = ArgumentNoise<Model, Vector<Local::size, T>>;
  constexpr int rows = Shape::rows;
  constexpr int cols = Shape::cols;
  Block<T, rows, cols> noise;
  const ConditionOf<T> valid = read_root(model.argument_noise(about_mean.origin), noise);
  constexpr int count = smaller(Within.columns, K);
  Block<T, K + rows, count + cols> both;
  for (int j = 0; j < count; ++j) both.set_column(j, [&](int i) { return i < K ? root(i, j) : T(0); });
  for (int j = 0; j < cols; ++j) both.set_column(count + j, [&](int i) { return i < K ? T(0) : noise(i - K, j); });

  const auto split = on_groups<Model::vectorised, T>(
      [&](const auto& point) { return model(slice<Local::size>(point), slice<rows>(point, Local::size)); });
  const auto whole = average<Reach{}.rows, count + cols>(
      sigma_images(AugmentedAbout<Local, rows>{about_mean}, both, weights, split), weights, model);
  NoisyImage<decltype(whole.about_origin), T, count, K, cols> image{
      whole.mean, {}, whole.curvature, whole.about_origin, {}};
  copy_columns<count>(whole.slopes, 0, image.slopes, 0);
  if constexpr (count < K) copy_columns<K - count>(root, count, image.slopes, count);
  copy_columns<cols>(whole.slopes, count, image.noise.columns, 0);
  image.noise.valid = valid;
  return image;
}

/// What `image_of` gives for a model under a policy.
template <class Method, class T, int N, int K, class Model, int Count = columns_read<Model, Method, N, K>>
using ImageOf = decltype(image_of<reach_of<Model, Method, N, K>>(
    leading<Count>(about(std::declval<const ChartOf<Method>&>(), std::declval<Vector<N, T>>())),
    std::declval<Block<T, Count, Count>>(), std::declval<Weights<T>>(), std::declval<Model>()));

}  // namespace ukfse::detail
