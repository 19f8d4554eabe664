#pragma once

// The covariance that a continuous noise density adds over one step of `Rk4`. Nothing here is public.
//
// It is the integral of Φ(t → h) density(x(t)) Φᵀ, by the two-point Radau rule: three quarters at t = h / 3, and one
// quarter at the end. That is exact for noise that passes through one integrator: σ² [[h³/3, h²/2], [h²/2, h]].
//
// Φ acts on each source of noise as the dynamics act on a disturbance d of the state: ḋ = f(x + d) - f(x). d is as
// large as the noise itself, so no unit or origin enters.
//
// Most steps are so short that Φ is close to the identity. On a curved manifold their noise is just added at the end.
// That is as if it had come half a step later, which changes the covariance by no more than one step does.

#include "ukfse/filter/detail/binding/motion.hpp"
#include "ukfse/filter/detail/nonlinear/tuning.hpp"

namespace ukfse::detail {

/// One Euler step carries the noise while it changes each source by less than this share of the estimate's σ.
template <class T>
inline constexpr RealOf<T> slight_transport = static_cast<RealOf<T>>(3e-3);

/// In a short step, each error changes by less than this share of its σ, and the noise's density by less than this
/// share of itself. However many such steps add their noise at the end, σ is then within half that share. Tests: "A
/// short step's noise is added at its end", and "A step is not short if its density changes".
template <class T>
inline constexpr RealOf<T> short_step_change = static_cast<RealOf<T>>(0.02);

/// Its noise is also under this share of the estimate's variance, in every direction. The sigma points show what the
/// step does to the errors that the estimate has, and not what it does to noise that is larger than they are.
/// Test: "A step is not short if its noise is larger than the errors that show what it does".
template <class T>
inline constexpr RealOf<T> short_step_noise = static_cast<RealOf<T>>(0.1);

/// The weight of source i in a typical draw of the noise. `typical_point` repeats every seven axes, and two sources of
/// one weight would cancel in the difference of their states. So each round adds a quarter of the first.
/// Test: "Equal noise on two states does not cancel in the test for a short step".
constexpr float draw_weight(int i) {
  const int round = i / 7;
  return nonlinear::typical_point(i) * (1 + static_cast<float>(round) / 4);
}

/// Whether the noise is small beside the estimate. One typical draw of it is whitened, to stand for every direction.
template <class T, int K, int Cols, int Diagonal>
UKFSE_DETAIL_INLINE inline ConditionOf<T> is_slight(const Sources<T, K, Cols, Diagonal>& noise,
                                                    const Block<T, K, K>& root) {
  Vector<K, T> draw = tabulate<T, K>([&](int i) { return root_of(abs(noise.variances[i])) * draw_weight(i); });
  if constexpr (Cols > 0) {
    draw = add(draw, noise.columns * tabulate<T, Cols>([](int j) { return T(draw_weight(K + j)); }));
  }
  T largest(0);
  loop<(K <= 16)>(0, K, [&](int j) UKFSE_DETAIL_INLINE {
    const T white = draw[j] * (1 / (root(j, j) + tiny<T>));  // No division waits for the one before.
    largest = larger(largest, abs(white));
    loop<(K <= 16)>(j + 1, K, [&](int i) UKFSE_DETAIL_INLINE { draw[i] -= root(i, j) * white; });
  });
  return largest * largest <= T(short_step_noise<T>);
}

/// Whether the noise is much the same by the densities at the two ends of a step.
template <class T, int K, int Cols, int Diagonal>
ConditionOf<T> is_steady(const Sources<T, K, Cols, Diagonal>& at_start, const Sources<T, K, Cols, Diagonal>& at_end) {
  const Vector<K, T> first = at_start.diagonal();
  const Vector<K, T> last = at_end.diagonal();
  T excess(0);
  for (int i = 0; i < K; ++i) excess = larger(excess, abs(first[i] - last[i]) - short_step_change<T> * last[i]);
  return at_start.valid && excess <= T(0);
}

/// Carries the noise of the first three quarters from t = h / 3 to the end, with the integrator's own rule.
template <int Read, class Chart, class Integrator, class T, int N, class Local, int K, int Cols, class... Inputs>
UKFSE_DETAIL_RARE void transport_closely(const ConditionOf<T>& where, const Integrator& integrator, const Chart& chart,
                                         const Vector<N, T>& start, const Local& about_end, RealOf<T> h,
                                         Block<T, K, Cols>& carried, const Inputs&... inputs) {
  const auto about_node = about(chart, integrator.substep(start, h / 3, inputs...));
  const auto sources = noise_over<Chart>(3 * h / 4, about_node, integrator.dynamics, about_node.origin, inputs...);
  const auto& tangent = about_node.tangent();
  const auto cotangent = about_end.cotangent();
  Block<T, K, Cols> columns = as_columns<Read>(sources);
  for (int j = 0; j < Cols; ++j) {
    const auto disturbed = [&](const Vector<2 * N, T>& both) {
      const Vector<N, T> x = slice<N>(both);
      const Vector<N, T> rate = call_for_state(integrator.dynamics, x, inputs...);
      return stack(rate, subtract(call_for_state(integrator.dynamics, add(x, slice<N>(both, N)), inputs...), rate));
    };
    const auto before = stack(about_node.origin, apply_leading(tangent, column_of(columns, j)));
    const Vector<K, T> after =
        apply_leading(cotangent, slice<N>(integrator.rule().step(disturbed, before, 2 * h / 3), N));
    columns.set_column(j, [&](int i) { return choose(sources.valid, after[i], T(not_a_number<T>)); });
  }
  copy_where(where, columns, carried);
}

/// Q by the Radau rule. The dynamics read the first `Read` tangent coordinates, and so do nothing to noise in the
/// others.
template <int Read, class Chart, class Integrator, class T, int N, class Predicted, class... Inputs>
auto transport_noise(const Integrator& integrator, const Chart& chart, const Vector<N, T>& start,
                     const Vector<N, T>& end, const Predicted& image, RealOf<T> h, const Inputs&... inputs) {
  using Dynamics = decltype(Integrator::dynamics);
  const Dynamics& dynamics = integrator.dynamics;
  auto late = noise_over<Chart>(h / 4, image.about_origin, dynamics, end, inputs...);

  const Vector<N, T> node = along(start, h / 3, call_for_state(dynamics, start, inputs...));
  const Vector<N, T> rate = call_for_state(dynamics, node, inputs...);
  const auto about_node = about(chart, node);
  const auto sources = noise_over<Chart>(3 * h / 4, about_node, dynamics, node, inputs...);
  for (int i = Read; i < decltype(about_node)::dimension; ++i) late.variances[i] += sources.variances[i];
  const auto& tangent = about_node.tangent();
  const auto cotangent = image.about_origin.cotangent();
  const auto f =
      on_groups<IsVectorised<Dynamics>, T>([&](const auto& x) { return call_for_state(dynamics, x, inputs...); });
  const auto early = as_columns<Read>(sources);
  auto carried = map_columns(early, [&]<class U, int K>(const Vector<K, U>& source, int count) {
    const Vector<N, U> d = apply_leading(tangent, source);
    const Vector<N, U> change = subtract(f(add(to_vector<U>(node), d), count), to_vector<U>(rate));
    return apply_leading(cotangent, along(d, 2 * h / 3, change));
  });

  const ConditionOf<T> slight = within(carried, early, T(slight_transport<T>), image.slopes);
  if (!all(slight))
    transport_closely<Read>(!slight, integrator, chart, start, image.about_origin, h, carried, inputs...);
  return with_columns(late, carried, sources.valid);
}

/// Q of the step from `start` to `end`, in the coordinates of the predicted `image`. `root` is the estimate's before
/// it.
template <int Read, class Chart, class Integrator, class T, int N, int K, class Predicted, class... Inputs>
auto integrate_noise(const Integrator& integrator, const Chart& chart, const Vector<N, T>& start,
                     [[maybe_unused]] const Block<T, K, K>& root, const Vector<N, T>& end, const Predicted& image,
                     RealOf<T> h, const Inputs&... inputs) {
  const auto transported = [&] { return transport_noise<Read>(integrator, chart, start, end, image, h, inputs...); };
  if constexpr (curved_coordinates<Chart> == 0) {
    return transported();  // So in flat space a linear model matches the Kalman filter to rounding.
  } else {
    const auto& dynamics = integrator.dynamics;
    const auto at_end = noise_over<Chart>(h, image.about_origin, dynamics, end, inputs...);
    ConditionOf<T> is_short =
        within(image.slopes, root, T(short_step_change<T>), image.slopes) && is_slight(at_end, root);
    if constexpr (!HasOwnSigmas<decltype(Integrator::dynamics), Chart>) {
      is_short = is_short && is_steady(noise_over<Chart>(h, about(chart, start), dynamics, start, inputs...), at_end);
    }
    return EitherNoise{is_short, at_end, transported};
  }
}

}  // namespace ukfse::detail
