#pragma once

// The unscented Rauch-Tung-Striebel smoother. It steps as its filter does, under any policy and form:
//
//   ukfse::Smoother smoother{filter};
//   for (const auto& row : log) {
//     smoother.predict(row.dt);
//     smoother.update(sensor, row.reading);
//     smoother.keep();
//   }
//   std::vector estimates = smoother.smooth();  // One for each keep().
//
// It allocates, about 3 n² numbers for each keep(), so ukfse.hpp leaves it out.
//
// A filter's error is root · ξ for white ξ, and each step makes the ξ before it an affine function of the ξ after it.
// The backward pass follows those maps. It inverts no covariance, so a singular one does no harm, and whatever a policy
// does to the root afterwards leaves ξ alone.

#include <cstddef>
#include <deque>
#include <utility>
#include <vector>

#include "ukfse/filter/ukf.hpp"

namespace ukfse {
namespace detail {

struct SmootherAccess {
  template <class Filter>
  static const auto& belief(const Filter& filter) {
    return filter.belief_;
  }
  template <class Filter>
  static const auto& policy(const Filter& filter) {
    return filter.policy_;
  }
  template <class Filter, class... Args>
  static auto predict(Filter& filter, Args&&... args) {
    return filter.predict_for(std::forward<Args>(args)...);
  }
  template <class Filter, class... Args>
  static auto update(Filter& filter, Args&&... args) {
    return filter.update_for(std::forward<Args>(args)...);
  }
  template <class Filter, class... Args>
  static auto widen(Filter& filter, Args&&... args) {
    return filter.widen_for(std::forward<Args>(args)...);
  }
};

/// A root of a aᵀ + b bᵀ.
template <class F, class T, int K>
Block<T, K, K> merge_roots(F form, const Block<T, K, K>& a, const Block<T, K, K>& b) {
  Sources<T, K, 2 * K> both;
  copy_columns<K>(a, 0, both.columns, 0);
  both.append(b);
  return factorise(form, both).root;
}

/// An earlier ξ as offset + gain ξ + spread ζ, for a later ξ and white ζ independent of it.
template <class F, class T, int K>
struct Link {
  Vector<K, T> offset = Vector<K, T>::Zero();
  Block<T, K, K> gain = identity_block<T, K>();
  Block<T, K, K> spread{};
  bool fresh = true;  ///< No step has been taken yet.

  void predicted(const Block<T, K, K>& step_gain, const Block<T, K, K>& remainder) {
    spread = fresh ? remainder : merge_roots(F{}, spread, multiply<true>(gain, remainder));
    gain = fresh ? step_gain : multiply(gain, step_gain);
    fresh = false;
  }
  void updated(const Block<T, K>& shift, const Block<T, K, K>& remainder) {
    offset += to_matrix(multiply(gain, shift));
    gain = multiply<true>(gain, remainder);
    fresh = false;
  }
  void restarted() { predicted({}, identity_block<T, K>()); }
};

}  // namespace detail

template <ModelPart Process, int Size, std::floating_point T = double, Policy Method = Euclidean,
          Form Factoring = CovarianceForm>
class Smoother {
  using Filter = Ukf<Process, Size, T, Method, Factoring>;
  using Access = detail::SmootherAccess;
  static constexpr int dimension = detail::dimension_of<detail::ChartOf<Method>, Size>;
  using Belief = detail::Belief<T, Size, dimension>;
  using Link = detail::Link<Factoring, T, dimension>;

 public:
  explicit Smoother(Ukf<Process, Size, T, Method, Factoring> filter) : filter_(std::move(filter)) {}

  /// The forward filter, for its estimate so far.
  const Filter& filter() const { return filter_; }

  template <class... Inputs>
  Result<T> predict(T dt, const Inputs&... inputs) {
    return Access::predict(filter_, link_, dt, inputs...);
  }

  template <ModelPart Sensor, Reading Z, class... Inputs>
  auto update(const Sensor& sensor, const Z& reading, const Inputs&... inputs) {
    return Access::update(filter_, link_, sensor, reading, inputs...);
  }

  template <ModelPart Covariance>
  Result<T> widen(const Covariance& noise) {
    return Access::widen(filter_, link_, noise);
  }

  /// Readings after a reset say nothing about the estimates before it.
  Result<T> reset(const Gaussian<Size, T>& prior) {
    const Result<T> result = filter_.reset(prior);
    if (result) link_.restarted();
    return result;
  }

  /// Asks for a smoothed estimate of the state as it is now.
  void keep() {
    kept_.push_back({Access::belief(filter_), link_});
    link_ = {};
  }

  /// The kept estimates in order, each given every reading so far. Stepping may go on afterwards.
  std::vector<Gaussian<Size, T>> smooth() const {
    std::vector<Gaussian<Size, T>> estimates(kept_.size());
    const Method& policy = Access::policy(filter_);
    Vector<dimension, T> mean = Vector<dimension, T>::Zero();
    auto root = detail::identity_block<T, dimension>();
    const Link* link = &link_;
    for (std::size_t k = kept_.size(); k-- > 0;) {
      mean = link->offset + detail::to_matrix(detail::multiply(link->gain, detail::to_block(mean)));
      root = detail::merge_roots(Factoring{}, link->spread, detail::multiply<true>(link->gain, root));

      const Belief& filtered = kept_[k].belief;
      Belief smoothed{filtered.mean, detail::multiply<true>(filtered.root, root)};
      detail::move(policy, smoothed, detail::to_matrix(detail::multiply(filtered.root, detail::to_block(mean))));
      if constexpr (requires { policy.settle(smoothed); }) policy.settle(smoothed);
      estimates[k] = {smoothed.mean, detail::ambient_covariance(policy, smoothed)};
      link = &kept_[k].from_previous;
    }
    return estimates;
  }

 private:
  struct Kept {
    Belief belief;
    Link from_previous;
  };

  Filter filter_;
  Link link_;
  std::deque<Kept> kept_;
};

}  // namespace ukfse
