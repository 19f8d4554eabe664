#pragma once

// Is my filter honest on my model? Say what happens in a run, and leave out the readings:
//
//   const auto found = ukfse::check_consistency(filter, [&](auto& run) {
//     for (int k = 0; k < 20; ++k) {
//       run.predict(0.5, speed, turn_rate);
//       run.update(fix);
//     }
//   });
//   print(found.anees, found.far_off);
//
// The truth and the readings are drawn from the filter's own prior, process and sensors. The exact posterior then has
// an ANEES of 1 whatever the model is, so no expected values are needed. It runs on `monte_carlo`, which starts
// threads.

#include "ukfse/estimation/gaussian_sum.hpp"
#include "ukfse/evaluation/monte_carlo.hpp"

namespace ukfse {

/// Each predict and each update is a step. Errors are in the tangent coordinates of the filter's policy.
struct Consistency {
  /// The mean of eᵀ P⁻¹ e over the dimension, in the steps before a run's first warning. NaN if there were none.
  double anees = 0;
  /// The same over all steps, with or without a warning.
  double anees_of_all = 0;
  /// The share of all steps that were beyond about 6 σ with no warning so far. It should be well under 1%.
  double far_off = 0;
  /// The share of runs with a warning: a step that failed, or an update that was `too_nonlinear`.
  double warned = 0;
  /// The root mean square of the error's length, over all steps.
  double rms_error = 0;
};

namespace detail {

/// A filter, and a truth that follows its model.
template <Estimator Filter, class T = ScalarOf<Filter>, int N = state_size<Filter>>
class SimulatedRun {
  using Process = std::remove_cvref_t<decltype(std::declval<Filter>().process())>;
  using Method = std::remove_cvref_t<decltype(std::declval<Filter>().policy())>;
  static constexpr int k = dimension_of<ChartOf<Method>, N>;

 public:
  SimulatedRun(const Filter& filter, Random<T>& random)
      : filter_(filter), random_(random), truth_(drawn_from(filter)) {}

  template <class... Inputs>
  void predict(T dt, const Inputs&... inputs) {
    const Result<T> result = filter_.predict(dt, inputs...);
    if constexpr (IsNonAdditive<Process>) {
      const int substeps = result && dt > 0 ? substeps_of(filter_.process(), dt) : 0;
      for (int done = 0; done < substeps; ++done) {
        const auto motion = motion_of<T>(filter_.process(), filter_.policy(), dt, substeps, inputs...);
        truth_ =
            motion(truth_, draw<ArgumentNoise<decltype(motion), Vector<N, T>>::rows>(motion.argument_noise(truth_)));
      }
    } else {
      // A filter that is sure of the truth predicts its distribution.
      auto sure = core_of(filter_);
      FilterAccess::belief(sure) = {truth_, {}};
      if (sure.predict(dt, inputs...)) truth_ = drawn_from(sure);
    }
    score(!result);
  }

  template <ModelPart Sensor, class... Inputs>
  void update(const Sensor& sensor, const Inputs&... inputs) {
    using Bound = Measurement<T, N, Sensor, T, Inputs...>;
    const T no_reading = 0;
    const Bound bound{sensor, no_reading, InputList<Inputs...>{inputs...}};
    const auto reading = [&] {
      if constexpr (IsNonAdditive<Sensor>) {
        return bound(truth_, draw<ArgumentNoise<Bound, Vector<N, T>>::rows>(bound.argument_noise(truth_)));
      } else {
        return about(bound.target(), bound(truth_))
            .plus(draw<ReadingShape<Bound>::dimension>(bound.argument_noise(truth_)));
      }
    }();
    const auto result = filter_.update(sensor, reading, inputs...);
    score(!was_judged(result) || (result && result.too_nonlinear));
  }

  /// Of one run, to be averaged.
  Vector<7, T> sums() const {
    return stack(nees_, unwarned_steps_, far_steps_, squared_error_, steps_, T(warned_), all_nees_);
  }

 private:
  template <int Size, Noise V>
  Vector<Size, T> draw(const V& noise) {
    Block<T, Size, root_columns<V, Size>> root;
    read_root(noise, root);
    return root * tabulate<T, root_columns<V, Size>>([&](int) { return random_.normal(); });
  }

  template <Estimator Any>
  Vector<N, T> drawn_from(const Any& filter) {
    const auto belief = belief_of(filter);
    return about(filter.policy().chart, belief.mean).plus(belief.root * draw<k>(T(1)));
  }

  void score(bool warning) {
    const auto belief = belief_of(filter_);
    const Vector<k, T> error = about(filter_.policy().chart, belief.mean).minus(truth_);
    auto root = side_by_side(belief.root);
    const T nees = squared_norm(whiten(triangularise<false>(root, Array<T, k>{}), error));
    warned_ = warned_ || warning;
    steps_ += 1;
    squared_error_ += squared_norm(error);
    all_nees_ += nees / k;
    if (warned_) return;
    unwarned_steps_ += 1;
    nees_ += nees / k;
    if (!(chi_square_tail(static_cast<double>(nees), k) > 1e-8)) far_steps_ += 1;
  }

  Filter filter_;
  Random<T>& random_;
  Vector<N, T> truth_;
  T nees_ = 0;
  T all_nees_ = 0;
  T unwarned_steps_ = 0;
  T far_steps_ = 0;
  T squared_error_ = 0;
  T steps_ = 0;
  bool warned_ = false;
};

template <Estimator Filter, class Scenario>
Consistency consistency_of(const Filter& filter, const Scenario& scenario, const Runs& runs) {
  using T = ScalarOf<Filter>;
  using Run = SimulatedRun<Filter>;
  static_assert(std::invocable<const Scenario&, Run&>,
                "ukfse: the scenario must be a const function of one `auto& run`");
  std::vector<Average> sums = monte_carlo<T>(runs, [&](Random<T>& random) {
    Run run{filter, random};
    scenario(run);
    return run.sums();
  });
  sums.resize(7);
  const double steps = sums[4].mean();
  return {sums[0].mean() / sums[1].mean(), sums[6].mean() / steps, sums[2].mean() / steps, sums[5].mean(),
          std::sqrt(sums[3].mean() / steps)};
}

}  // namespace detail

/// Calls scenario(run) for each run, from several threads at once. `run` has predict(dt, inputs...) and
/// update(sensor, inputs...), and starts as a copy of `filter`. The filter must be `ready()`, and the scenario and the
/// models must be safe to call from several threads.
template <ModelPart Process, int Size, std::floating_point T, Policy Method, Form Factoring, class Scenario>
Consistency check_consistency(const Ukf<Process, Size, T, Method, Factoring>& filter, const Scenario& scenario,
                              const Runs& runs = {}) {
  return detail::consistency_of(filter, scenario, runs);
}

/// The same for a sum. It must have one component so far, since the truth is drawn from a single Gaussian.
template <Estimator Filter, class Scenario>
Consistency check_consistency(const GaussianSum<Filter>& sum, const Scenario& scenario, const Runs& runs = {}) {
  return detail::consistency_of(sum, scenario, runs);
}

}  // namespace ukfse
