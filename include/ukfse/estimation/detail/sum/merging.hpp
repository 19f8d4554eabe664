#pragma once

// Merges the components of a Gaussian sum, by the pairs that lose least information (Runnalls, 2007).
//
// The loss of a pair costs a Cholesky factor, which is too much for every pair. So each component considers only the
// nearest of those that are heavier than it.

#include <algorithm>
#include <cstddef>
#include <limits>
#include <vector>

#include "ukfse/estimation/detail/sum/component.hpp"
#include "ukfse/estimation/detail/sum/tuning.hpp"

namespace ukfse::detail::sum {

/// It holds nothing from one step to the next.
template <std::floating_point T, int N, int K>
class UKFSE_DETAIL_ABI Merging {
  using Part = Component<T, N, K>;

 public:
  explicit Merging(std::size_t room) { candidates_.resize(room); }

  void clear() { count_ = 0; }
  /// The component is changed in place. One that is merged into another is left with a weight of zero.
  void add(Part& part) {
    Candidate& added = candidates_[count_++];
    added.part = &part;
    measure(added);
  }

  /// Makes the merges that lose next to nothing, and as many more as leave `capacity` components.
  template <Policy Method>
  void run(const Method& policy, int capacity) {
    for (Candidate& each : *this) find_partner(policy, each);
    for (auto left = static_cast<int>(count_); left > 1; --left) {
      const bool must = left > capacity;
      Candidate& lighter = *std::ranges::min_element(*this, {}, [&](const Candidate& each) {
        return must && each.partner ? each.loss * (each.part->weight + each.partner->part->weight) : each.loss;
      });
      if (!must && !(lighter.loss < negligible_loss)) return;
      Candidate& kept = *lighter.partner;
      merge(policy, *kept.part, *lighter.part);
      measure(kept);
      lighter.part->weight = 0;
      for (Candidate& each : *this) {
        if (&each == &kept || each.partner == &kept || each.partner == &lighter || &each == &lighter)
          find_partner(policy, each);
      }
    }
  }

  auto begin() { return candidates_.begin(); }
  auto end() { return candidates_.begin() + static_cast<std::ptrdiff_t>(count_); }

 private:
  struct Candidate {
    Part* part = nullptr;
    Block<T, K, K> covariance{};
    Factor<T, K> factor{};
    T log_determinant = 0;
    Candidate* partner = nullptr;  ///< None for the heaviest, and for one that has been merged.
    double loss = 0;               ///< In nats for each unit of the pair's weight. Infinite with no partner.
  };

  static void measure(Candidate& candidate) {
    candidate.covariance = gram(candidate.part->belief.root);
    candidate.factor = cholesky(candidate.covariance, Array<T, K>{});
    candidate.log_determinant = detail::log_determinant(candidate.factor.root);
  }

  template <Policy Method>
  void find_partner(const Method& policy, Candidate& own) {
    const double weight = own.part->weight;
    own.partner = nullptr;
    own.loss = std::numeric_limits<double>::infinity();
    if (weight == 0) return;
    const auto local = about(policy.chart, own.part->belief.mean);
    T nearest = 0;
    for (Candidate& other : *this) {
      if (other.part->weight < weight || (other.part->weight == weight && &other >= &own)) continue;
      const T distance = squared_norm(whiten(other.factor, local.minus(other.part->belief.mean)));
      if (own.partner == nullptr || distance < nearest) {
        nearest = distance;
        own.partner = &other;
      }
    }
    if (own.partner != nullptr) own.loss = loss_of(own, *own.partner, local.minus(own.partner->part->belief.mean));
  }

  /// Runnalls' bound: the entropy of the merged Gaussian, less the mean of the two.
  static double loss_of(const Candidate& a, const Candidate& b, const Vector<K, T>& apart) {
    const auto share = static_cast<T>(b.part->weight / (a.part->weight + b.part->weight));
    Block<T, K, K> merged;
    for (int j = 0; j < K; ++j) {
      merged.set_column(j, [&](int i) {
        return (1 - share) * (a.covariance(i, j) + share * apart[i] * apart[j]) + share * b.covariance(i, j);
      });
    }
    const T twice = detail::log_determinant(cholesky(merged, Array<T, K>{}).root) - (1 - share) * a.log_determinant -
                    share * b.log_determinant;
    return is_finite(twice) ? static_cast<double>(twice) / 2 : static_cast<double>((std::numeric_limits<float>::max)());
  }

  std::vector<Candidate> candidates_;
  std::size_t count_ = 0;
};

}  // namespace ukfse::detail::sum
