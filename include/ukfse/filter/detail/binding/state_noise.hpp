#pragma once

// Noise on the state, which users state in the surrounding space, in the filter's own coordinates.

#include "ukfse/filter/detail/transform/local.hpp"

namespace ukfse::detail {

/// The part of a noise value that lies along the manifold.
template <class Local, class T, Noise V>
UKFSE_DETAIL_INLINE inline auto along_manifold(const Local& local, const V& noise) {
  constexpr int n = Local::size;
  constexpr int k = Local::dimension;
  constexpr int curved = Local::curved;
  if constexpr (!NoiseOfSize<V, n>) {
    static_assert(Explained<Misuse::process_noise_of_other_size, V>::done);
    return no_noise<T, k>();
  } else if constexpr (curved == 0) {
    return read_noise<T, n>(noise);
  } else if constexpr (requires { noise.factor; }) {
    const auto cotangent = local.cotangent();
    Sources<T, k, sources_of<V>, 0> sources;
    loop<(n <= 10)>(0, sources_of<V>, [&](int j) UKFSE_DETAIL_INLINE {
      const auto given =
          tabulate<T, n>([&](int i) UKFSE_DETAIL_INLINE { return static_cast<T>(noise.factor.coeff(i, j)); });
      const Vector<k, T> column = apply_leading(cotangent, given);
      sources.columns.set_column(j, [&](int i) UKFSE_DETAIL_INLINE { return column.coeff(i); });
    });
    sources.variances = filled<T, k>(0);
    sources.valid = is_finite(squared_norm(sources.columns));
    return sources;
  } else if constexpr (sources_of<V> > 0) {
    const auto given = read_noise<T, n>(noise);
    return Sources<T, k, sources_of<V>, 0>{apply_leading(local.cotangent(), given.columns), {}, given.valid};
  } else {
    // A diagonal stays one, but for its curved coordinates.
    const auto given = read_noise<T, n>(noise);
    const auto cotangent = local.cotangent();
    Sources<T, k, curved, n - curved> sources;
    loop<(curved <= 16)>(0, curved, [&](int j) UKFSE_DETAIL_INLINE {
      const T sigma = root_of(abs(given.variances[j]));
      sources.columns.set_column(j, [&](int i) UKFSE_DETAIL_INLINE {
        return i < Local::curved_dimension ? cotangent.coeff(i, j) * sigma : T(0);
      });
    });
    for (int i = 0; i < k; ++i) sources.variances[i] = i < Local::curved_dimension ? T(0) : given.variances[i + n - k];
    sources.valid = given.valid;
    return sources;
  }
}

/// The manifold whose tangent coordinates a chart has.
template <class M>
struct CoordinatesOf {
  using Type = M;
};
template <class M>
  requires requires { typename M::SameCoordinates; }
struct CoordinatesOf<M> {
  using Type = typename M::SameCoordinates;
};

/// Whether this is a `TangentNoise` whose σ are already in the chart's coordinates.
template <class V, class Chart>
concept InCoordinatesOf = std::same_as<typename V::SameCoordinates, typename CoordinatesOf<Chart>::Type> &&
                          NoiseOfSize<decltype(V::sigma), Chart::dimension> && !NoiseShape<decltype(V::sigma)>::sources;

/// Whether a model's noise is such a one. It is then the same at every state.
template <class M, class Chart>
concept HasOwnSigmas = InCoordinatesOf<decltype(M::noise), Chart>;

/// A model's noise at x, in the coordinates of `local`, which is about x or a point next to it. A ready-made model may
/// have a `noise_formula` that gives it in those coordinates at once.
template <class Chart, class Local, class M, class T, int N, class... Args>
UKFSE_DETAIL_INLINE inline auto state_noise(const Local& local, const M& model, const Vector<N, T>& x,
                                            const Args&... args) {
  using Manifold = std::type_identity<typename CoordinatesOf<Chart>::Type>;
  if constexpr (requires { noise_formula(FormulaTag{}, model, Manifold{}, x, args...); }) {
    return noise_formula(FormulaTag{}, model, Manifold{}, x, args...);
  } else if constexpr (HasOwnSigmas<M, Chart>) {
    auto sources = read_noise<T, Local::dimension>(model.noise.sigma);
    for (int i = 0; i < Local::dimension; ++i) sources.variances[i] *= sources.variances[i];
    return sources;
  } else if constexpr (HasDensity<M>) {
    return [&](const auto& dt, const auto&... inputs) {
      auto sources = state_noise<Chart>(local, NoiseHolder{model.noise.per_second}, x, inputs...);
      sources.scale_by(T(dt));
      return sources;
    }(args...);
  } else {
    return along_manifold<Local, T>(local, noise_of(model, x, args...));
  }
}

/// What the density of these dynamics adds in `time` seconds.
template <class Chart, class Local, class Dynamics, class T, int N, class... Inputs>
UKFSE_DETAIL_INLINE inline auto noise_over(RealOf<T> time, const Local& local, const Dynamics& dynamics,
                                           const Vector<N, T>& x, const Inputs&... inputs) {
  auto sources = state_noise<Chart>(local, dynamics, x, inputs...);
  sources.scale_by(T(time));
  return sources;
}

}  // namespace ukfse::detail
