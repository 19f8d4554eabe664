#pragma once

// The Rauch-Tung-Striebel recursion, in the white noise ξ of each estimate.
//
// Each step makes the ξ before it an affine function of the ξ after it, and the backward pass follows those maps. It
// inverts no covariance, so a singular one does no harm, and carrying a root along the manifold leaves ξ alone.

#include <limits>

#include "ukfse/filter/ukf.hpp"

namespace ukfse::detail {

/// The function that takes v to the ξ for which root · ξ is nearest to v, and the least such.
template <class T, int K>
UKFSE_DETAIL_RARE auto whitening(const Block<T, K, K>& root) {
  const Vector<K, T> variances = row_squares(root);
  auto rounding = no_noise<T, K>();
  for (int i = 0; i < K; ++i) rounding.variances[i] = 16 * jitter<T, K> * variances[i];
  return [given = condition_by_reflections<false>(rounding, root, Block<T, K, 1>{})](const Vector<K, T>& v) {
    return given.gain * whiten(given.factor, v);
  };
}

/// An earlier ξ as offset + gain ξ + spread ζ, for a later ξ and white ζ that is independent of it.
template <Form Factoring, class T, int N, int K>
struct UKFSE_DETAIL_ABI Link {
  Vector<K, T> offset = Vector<K, T>::Zero();
  Block<T, K, K> gain = identity_block<T, K>();
  Block<T, K, K> spread{};
  Vector<N, T> predicted;                           ///< The mean before the updates that end the link.
  Vector<K, T> corrections = Vector<K, T>::Zero();  ///< Their sum, as a tangent vector at the last mean.
  T carried = 1;                                    ///< The least of `Correction::transport`.
  bool fresh = true;                                ///< No step has been taken yet.

  explicit Link(const Vector<N, T>& mean) : predicted(mean) {}

  void add_prediction(const Block<T, K, K>& step_gain, const Block<T, K, K>& remainder, const Vector<N, T>& mean) {
    spread = fresh ? remainder : factorise(Factoring{}, no_noise<T, K>(), spread, times_lower(gain, remainder)).root;
    gain = fresh ? step_gain : gain * step_gain;
    predicted = mean;
    corrections.setZero();
    fresh = false;
  }

  template <Policy Method, int Size>
  void add_update(const Method& policy, const Belief<T, N, K>& prior, const Correction<T, N, K, Size>& step) {
    const auto carry = carry_part(policy, step.transport, prior.mean, step.posterior.mean);
    const Vector<K, T> shift =
        step.refined ? whitening(prior.root)(about(policy.chart, prior.mean).minus(step.posterior.mean)) : step.shift;
    offset += gain * shift;
    gain = step.refined ? gain * remainder_of(apply_leading(carry, prior.root), step.posterior.root)
                        : times_lower(gain, step.conditional.remainder.root);
    carried = smaller(carried, step.transport);
    corrections = apply_leading(carry, add(corrections, prior.root * shift));
    fresh = false;
  }

  /// The matrix that takes one root to another, on the right.
  UKFSE_DETAIL_RARE static Block<T, K, K> remainder_of(const Block<T, K, K>& before, const Block<T, K, K>& after) {
    const auto white_of = whitening(before);
    Block<T, K, K> remainder;
    for (int j = 0; j < K; ++j) {
      const Vector<K, T> column = white_of(column_of(after, j));
      remainder.set_column(j, [&](int i) { return column[i]; });
    }
    return remainder;
  }

  /// Steps on a curved manifold do not add up as vectors do. Given that the state at the link's end is `state`, which
  /// the sums put at the ξ of `white`, this is the ξ that takes the sums there from the predicted mean instead.
  template <Policy Method>
  Vector<K, T> straightened([[maybe_unused]] const Method& policy, [[maybe_unused]] const Belief<T, N, K>& end,
                            [[maybe_unused]] const Belief<T, N, K>& state, const Vector<K, T>& white) const {
    constexpr int curved = decltype(about(policy.chart, predicted))::curved_dimension;
    if constexpr (curved > 0) {
      const Vector<K, T> whole = apply_leading(carry_part(policy, carried, predicted, end.mean),
                                               about(policy.chart, predicted).minus(state.mean));
      const Vector<K, T> sum = add(corrections, end.root * white);
      Vector<K, T> gap = Vector<K, T>::Zero();
      T narrowest = std::numeric_limits<T>::infinity();
      for (int j = 0; j < curved; ++j) {
        gap[j] = whole[j] - sum[j];
        narrowest = smaller(narrowest, squared_norm(slice<curved>(column_of(state.root, j))));
      }
      // A gap of a hundredth of a σ, or of rounding, is left.
      const bool matters = squared_norm(gap) > narrowest / 10'000 + 10'000 * epsilon<T> * epsilon<T>;
      if (matters && all_finite<T>(gap)) return add(white, whitening(end.root)(gap));
    }
    return white;
  }

  /// Accounts for the curvature of the updates so far, before a prediction follows them.
  template <Policy Method>
  void end_updates(const Method& policy, const Belief<T, N, K>& now) {
    if (!fresh) offset += gain * straightened(policy, now, now, Vector<K, T>::Zero().eval());
  }
};

/// The backward pass. It starts at the filter's estimate, and each step gives a smoothed estimate further back.
template <Form Factoring, Policy Method, class T, int N, int K>
class BackwardPass {
 public:
  BackwardPass(const Method& policy, const Belief<T, N, K>& last) : policy_(policy), filtered_(last), smoothed_(last) {}

  /// `link` leads from the `filtered` estimate to the one that the pass stands at.
  void step_back(const Link<Factoring, T, N, K>& link, const Belief<T, N, K>& filtered) {
    white_ = add(link.offset, link.gain * link.straightened(policy_, filtered_, smoothed_, white_));
    root_ = factorise(Factoring{}, no_noise<T, K>(), link.spread, times_lower(link.gain, root_)).root;
    filtered_ = filtered;
    carried_ = smaller(carried_, link.carried);
    smoothed_ = {about(policy_.chart, filtered.mean).plus(filtered.root * white_), times_lower(filtered.root, root_)};
    multiply_leading(carry_part(policy_, carried_, filtered.mean, smoothed_.mean), smoothed_.root);
  }

  Gaussian<N, T> estimate() const {
    const Vector<N, T> mean = policy_.project(smoothed_.mean);
    return {all_finite<T>(mean) ? mean : smoothed_.mean, ambient_covariance(policy_, smoothed_)};
  }

 private:
  const Method& policy_;
  Belief<T, N, K> filtered_;
  Belief<T, N, K> smoothed_;
  T carried_ = 1;
  Vector<K, T> white_ = Vector<K, T>::Zero();     ///< The smoothed mean of the filtered estimate's ξ,
  Block<T, K, K> root_ = identity_block<T, K>();  ///< and the root of its covariance.
};

}  // namespace ukfse::detail
