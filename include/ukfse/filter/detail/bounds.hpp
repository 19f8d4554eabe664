#pragma once

// `Ukf::constrain`: the moments of the estimate, truncated to lower ≤ y ≤ upper for a scalar y = function(x).
//
// They are those of a Kalman update by a pseudo-measurement of y, so the update does the rest.
//
// The Gaussian with those moments spills over the bounds again, and truncating that too would shrink σ without end. So
// the filter remembers the odds that were left outside each bound, and next time truncates only what is new.

#include <bit>
#include <cstdint>

#include "ukfse/detail/truncation.hpp"
#include "ukfse/filter/update.hpp"

namespace ukfse::detail {

/// A bound is known again by its limits, and by its function's value at one fixed state. Float is precise enough.
struct BoundKey {
  float signature = 0;
  float lower = 0;
  float upper = 0;

  /// The function may differ by rounding. A limit may have moved by up to a σ of the function: what the move lets in or
  /// shuts out then shows in the odds, as a move of the estimate does.
  bool matches(const BoundKey& other, float sigma) const {
    const auto agree = [](float a, float b, float room) {
      return a == b || std::abs(a - b) <= room + 4 * epsilon<float> * smaller(std::abs(a), std::abs(b));
    };
    return agree(signature, other.signature, 4 * epsilon<float> * sigma) && agree(lower, other.lower, sigma) &&
           agree(upper, other.upper, sigma);
  }
};

/// What one filter remembers of up to `Count` bounds.
template <std::size_t Count>
class BoundMemory {
 public:
  struct Entry {
    BoundKey key;
    float odds = -1;  ///< Negative while the entry is free.
  };

  /// The bound's own entry. If it has none, the one that is least worth keeping is freed for it.
  Entry& entry_for(const BoundKey& key, float sigma) {
    Entry* least = entries_.data();
    for (Entry& entry : entries_) {
      if (entry.odds >= 0 && entry.key.matches(key, sigma)) return entry;
      if (entry.odds < least->odds) least = &entry;
    }
    return *least = {};
  }

 private:
  std::array<Entry, Count> entries_{};
};

template <class T, int N, int K>
struct KnownBounds {
  bool started = false;
  Vector<N, T> reference = zeros<T, N>();  ///< The state at which each function gives its signature.
  std::array<BoundMemory<2 * std::size_t{K}>, std::size_t{lanes_of<T>}> lanes{};
};

/// y has this mean and σ. A y that is known exactly, or bounds that are equal, give the limit.
template <std::floating_point Real>
Truncation<Real> truncated(Real mean, Real sigma, Real lower, Real upper) {
  const Real from = (lower - mean) / sigma;
  const Real to = (upper - mean) / sigma;
  if (from < to) return truncate_normal(from, to);
  return sigma > 0 ? Truncation<Real>{from, 0, -from * from / 2} : Truncation<Real>{};
}

/// Turns what is expected of y into the pseudo-measurement, in one lane. Gives the log-probability of the bound, which
/// is minus infinity if the estimate cannot meet it. `target` becomes the truncated mean of y.
template <class T, class Expected, class Memory>
RealOf<T> as_measurement(Expected& expected, int i, RealOf<T> lower, RealOf<T> upper, const BoundKey& key,
                         Memory& memory, T& target) {
  using Real = RealOf<T>;
  // Beyond this many σ no double holds the probability. A process may still push so far past a bound that it has met.
  constexpr Real impossible = 38;
  const auto& image = expected.image;
  const Real mean = lane(image.about_origin.origin[0] + image.mean[0], i);
  const Real rounding = 4 * epsilon<T> * std::abs(mean);
  const Real sigma = std::sqrt(lane(squared_norm(image.slopes) + squared_norm(image.curvature), i));
  const bool met = mean >= lower - rounding && mean <= upper + rounding;
  auto& entry = memory.entry_for(key, static_cast<float>(sigma));
  const bool known = entry.odds >= 0;
  const Truncation<Real> whole = sigma > rounding ? truncated(mean, sigma, lower, upper) : Truncation<Real>{};
  if (sigma > rounding ? !known && std::abs(whole.mean) > impossible : !met)
    return -std::numeric_limits<Real>::infinity();

  const Real odds = lower < upper ? std::expm1(-whole.log_probability) : (std::numeric_limits<Real>::max)();
  const Real fresh = known && odds > 0 ? larger(Real{0}, 1 - static_cast<Real>(entry.odds) / odds) : 1;
  // σ stays far enough above rounding for the sigma points to show a slope.
  const Real shift = fresh * whole.mean;
  const Real least = 256 * rounding / (sigma + tiny<T>);
  const Real removed = larger(smaller(fresh * (1 - whole.variance), 1 - least * least), epsilon<T>);
  set_lane(expected.innovation[0], i, sigma * shift / removed);
  set_lane(expected.noise.variances[0], i,
           sigma > rounding ? sigma * sigma * larger(1 - removed, fresh * whole.variance) / removed
                            : (std::numeric_limits<Real>::max)() / 4);
  set_lane(target, i, mean + sigma * shift);

  const Real left = truncated(mean + sigma * shift, sigma * std::sqrt(1 - removed), lower, upper).log_probability;
  entry = {key, static_cast<float>(sigma > rounding && lower < upper ? larger(std::expm1(-left), Real{0}) : 0)};
  return fresh * whole.log_probability;
}

/// The update that imposes a bound. It changes `known` whether or not it succeeds.
template <class T, class Method, Form Factoring, int N, int K, class Function>
Correction<T, N, K, 1> constrain(const Setup<T, Method>& setup, Factoring form, const Belief<T, N, K>& prior,
                                 const Function& function, const T& lower, const T& upper, KnownBounds<T, N, K>& known,
                                 BoundResult<T>& result, Verdict<T>& verdict) {
  static_assert(size_of<decltype(call(function, prior.mean))> == 1,
                "ukfse: the function of a bound must give one number. Call constrain once for each");
  const Model<std::decay_t<const Function>, RealOf<T>> sensor{function, 0};
  const T no_reading(0);
  const Measurement<T, N, decltype(sensor), T> measurement{sensor, no_reading, {}};
  auto expected = expect(setup, prior, measurement);
  verdict.require(lower <= upper, Status::infeasible);
  verdict.require(is_finite(expected.innovation[0] + squared_norm(expected.image.slopes)), Status::non_finite_model);

  if (!std::exchange(known.started, true)) {
    const auto uneven = tabulate<T, K>([](int j) { return T(1 / std::sqrt(static_cast<RealOf<T>>(j + 2))); });
    known.reference = about(setup.policy.chart, prior.mean).plus(prior.root * uneven);
  }
  const T signature = measurement.at(known.reference)[0];
  T target(0);
  for (int i = 0; i < lanes_of<T>; ++i) {
    if (!lane(verdict.ok(), i)) continue;
    const BoundKey key{static_cast<float>(lane(signature, i)), static_cast<float>(lane(lower, i)),
                       static_cast<float>(lane(upper, i))};
    auto& memory = known.lanes[static_cast<std::size_t>(i)];
    set_lane(result.log_probability, i,
             as_measurement(expected, i, lane(lower, i), lane(upper, i), key, memory, target));
  }
  verdict.require(is_finite(result.log_probability), Status::infeasible);

  // Where the function curves, the mean may land short of the bounds. The secant method then takes it to the target.
  constexpr int most_tries = 12;
  T last_value = measurement.at(prior.mean)[0];
  T last_innovation(0);
  for (int tries = 1;; ++tries) {
    Correction<T, N, K, 1> step = correct(setup.policy, form, prior, expected, {setup.policy, measurement});
    const T value = measurement.at(step.posterior.mean)[0];
    const T rounding = 4 * epsilon<T> * abs(value);
    const ConditionOf<T> met = value >= lower - rounding && value <= upper + rounding;
    if (all(met || !verdict.ok()) || tries == most_tries) {
      verdict.require(met, Status::infeasible);
      project_posterior(setup.policy, step, verdict);
      return step;
    }
    T& innovation = expected.innovation[0];
    const T next = innovation + (target - value) * (innovation - last_innovation) / (value - last_value);
    last_value = value;
    last_innovation = std::exchange(innovation, choose(met, innovation, next));
  }
}

}  // namespace ukfse::detail
