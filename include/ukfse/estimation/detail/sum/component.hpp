#pragma once

// One component of a Gaussian sum: how it is split in three, and merged with another.

#include <array>
#include <cmath>
#include <numbers>
#include <optional>

#include "ukfse/estimation/detail/mixture.hpp"
#include "ukfse/estimation/detail/sum/tuning.hpp"

namespace ukfse::detail::sum {

template <std::floating_point T, int N, int K>
struct UKFSE_DETAIL_ABI Component {
  double weight = 0;
  Belief<T, N, K> belief{};
  nonlinear::History<T> history;
};

/// Three Gaussians that together stand for a standard normal one.
template <class T>
struct Thirds {
  T offset;             ///< Of the outer two.
  T sigma;              ///< Of each.
  double outer_weight;  ///< Of each of the outer two.

  /// They have its first five moments.
  static Thirds on_a_line() { return {std::sqrt(T{1.5}), std::sqrt(T{0.5}), 1.0 / 6}; }

  /// For an angle with this σ in radians, which wraps. They are a third of a turn apart, and have its mean cosine.
  static Thirds round_a_circle(T turn) {
    const T mean_cosine = std::exp((third_sigma * third_sigma - turn * turn) / 2);
    return {2 * std::numbers::pi_v<T> / 3 / turn, third_sigma / turn, static_cast<double>(1 - mean_cosine) / 3};
  }
};

/// The unit vector of the white noise along which a component turns most, if it is so wide there that it wraps.
template <Policy Method, class T, int N, int K>
std::optional<Vector<K, T>> wrapping_axis(const Method& policy, const Belief<T, N, K>& belief) {
  const auto local = about(policy.chart, belief.mean);
  std::optional<Vector<K, T>> axis;
  T widest = wrapping_turn * wrapping_turn;
  for (int j = 0; j < K; ++j) {
    if (const T turn = local.squared_turn(column_of(belief.root, j)); turn > widest) {
      widest = turn;
      axis = Vector<K, T>::Unit(j);
    }
  }
  return axis;
}

/// Three components that are narrower along a unit vector of the white noise.
template <Policy Method, class T, int N, int K>
std::array<Component<T, N, K>, 3> split(const Method& policy, const Component<T, N, K>& whole,
                                        const Vector<K, T>& axis) {
  const auto local = about(policy.chart, whole.belief.mean);
  const Vector<K, T> direction = whole.belief.root * axis;
  const T turn = std::sqrt(local.squared_turn(direction));
  const auto thirds = turn > wrapping_turn ? Thirds<T>::round_a_circle(turn) : Thirds<T>::on_a_line();

  Belief<T, N, K> narrow = whole.belief;
  for (int j = 0; j < K; ++j) {
    for (int i = 0; i < K; ++i) narrow.root(i, j) -= (1 - thirds.sigma) * direction[i] * axis[j];
  }
  // The states that do not wrap keep the variance that whole turns would have given them.
  const T kept = thirds.sigma * thirds.sigma + 2 * static_cast<T>(thirds.outer_weight) * thirds.offset * thirds.offset;
  const T lost = turn > wrapping_turn ? std::sqrt(larger(1 - kept, T(0))) : T(0);
  const Vector<K, T> unwrapped = tabulate<T, K>(
      [&](int i) { return local.squared_turn(Vector<K, T>::Unit(i).eval()) > 0 ? T(0) : lost * direction[i]; });
  narrow.root = joint_root(narrow.root, {}, to_block(unwrapped));

  const auto beside = [&](T side) { return moved_to(policy, narrow, local.plus(times(side, direction))); };
  const nonlinear::History<T> history{.was_moment_matched = whole.history.was_moment_matched};
  return {{{whole.weight * (1 - 2 * thirds.outer_weight), narrow, history},
           {whole.weight * thirds.outer_weight, beside(thirds.offset), history},
           {whole.weight * thirds.outer_weight, beside(-thirds.offset), history}}};
}

/// Gives `kept` the weight and the moments of both.
template <Policy Method, class T, int N, int K>
void merge(const Method& policy, Component<T, N, K>& kept, const Component<T, N, K>& other) {
  const auto share = static_cast<T>(other.weight / (kept.weight + other.weight));
  Mixture both{policy, kept.belief.mean};
  both.add(1 - share, kept.belief);
  both.add(share, other.belief);
  kept.belief = both.matched();
  kept.weight += other.weight;
  kept.history.bend += share * (other.history.bend - kept.history.bend);
  kept.history.was_moment_matched = kept.history.was_moment_matched || other.history.was_moment_matched;
}

}  // namespace ukfse::detail::sum
