#pragma once

// The unscented Kalman filter.
//
//   ukfse::Ukf filter{ukfse::Rk4{dynamics}, prior, ukfse::Anchored{manifold}};
//   if (auto done = filter.predict(dt, gyro); !done) log(describe(done.status));
//   auto result = filter.update(magnetometer, reading, field);
//
// No step allocates or throws, and one that fails changes nothing. This file checks each step's arguments and keeps its
// result. The mathematics is next door:
//
//   sigma_points.hpp      the sigma points and their weighted sums
//   transform.hpp         the unscented transform: the sigma points through a model
//   predict.hpp           the time update
//   update.hpp            the measurement update: the innovation, the Kalman gain and the gate
//   model.hpp             what a process and a sensor are
//   concepts.hpp          the same, as concepts
//   constant_states.hpp   how a process says which states it leaves alone
//   policy.hpp            how a filter keeps to its manifold

#include <utility>

#include "ukfse/filter/concepts.hpp"
#include "ukfse/filter/detail/binding/burst.hpp"
#include "ukfse/filter/detail/bounds.hpp"
#include "ukfse/filter/detail/traits.hpp"
#include "ukfse/filter/form.hpp"
#include "ukfse/filter/model.hpp"
#include "ukfse/filter/policy.hpp"
#include "ukfse/filter/predict.hpp"
#include "ukfse/filter/reading.hpp"
#include "ukfse/filter/settings.hpp"
#include "ukfse/filter/status.hpp"
#include "ukfse/filter/update.hpp"

namespace ukfse {
namespace detail {

struct FilterAccess;

/// What a filter does with the outcome of a step, where a smoother would store it.
inline constexpr auto discard = [](const auto&... /*outcome*/) {};

}  // namespace detail

/// Every template argument is deduced. With `Lanes` for T it is one filter in each lane, each with its own status.
/// Invariant: while `ready()` is true, the mean is finite and the covariance is finite, symmetric and semidefinite.
template <ModelPart Process, int Size, Scalar T = double, ModelPart Method = Euclidean, Form Factoring = CovarianceForm>
class UKFSE_DETAIL_ABI Ukf {
  static_assert(Policy<Method>,
                "ukfse: the third argument must be a policy, such as Anchored{manifold} or Euclidean{}. A policy of "
                "your own derives from Euclidean");
  static_assert(detail::PolicyOfSize<Method, Size>, "ukfse: the policy's manifold and the prior differ in size");

  using Real = RealOf<T>;
  using Chart = detail::ChartOf<Method>;
  static_assert(detail::IsPolicyChart<Chart>,
                "ukfse: a policy's chart needs size, dimension, plus(x, v) and minus(y, x)");
  static constexpr int dimension = detail::dimension_of<Chart, Size>;
  using Belief = detail::Belief<T, Size, dimension>;
  using Verdict = detail::Verdict<T>;

 public:
  Ukf(Process process, const Gaussian<Size, T>& prior, Method policy = {}, const Settings& settings = {})
      : Ukf(std::move(process), prior, std::move(policy), Factoring{}, settings) {}

  Ukf(Process process, const Gaussian<Size, T>& prior, Method policy, Factoring /*form*/, const Settings& settings = {})
      : process_(std::move(process)), setup_(std::move(policy), settings, dimension) {
    belief_.mean = prior.mean;
    if (const Result<T> started = reset(prior); !started) readiness_ = started;
  }

  /// Whether the settings and the prior were valid. If not, each step fails with this status until a good `reset`.
  Result<T> ready() const { return readiness_; }

  /// The estimate as the filter holds it: under `Euclidean` and `Anchored`, near the manifold rather than on it.
  const Vector<Size, T>& mean() const { return belief_.mean; }
  Matrix<Size, Size, T> covariance() const { return detail::ambient_covariance(setup_.policy, belief_); }
  Gaussian<Size, T> estimate() const { return {mean(), covariance()}; }

  /// The process, whose settings may be changed between steps.
  Process& process() { return process_; }
  const Process& process() const { return process_; }
  const Method& policy() const { return setup_.policy; }

  /// Advances by dt seconds. The inputs go on to the process. A step of zero changes nothing. dt must be finite and not
  /// negative, or it gives `Status::bad_time_step`. The inputs must be finite, or it gives `Status::bad_input`.
  template <class... Inputs>
  Result<T> predict(Real dt, const Inputs&... inputs) {
    return advance(Factoring{}, detail::discard, dt, inputs...);
  }

  /// Advances through a burst of samples for little more than the cost of the model, by spreading the sigma points and
  /// factoring once. read(sample) gives a tuple (dt, inputs...), and may be left out if the samples are such tuples.
  /// Where that would not be as good as a `predict` for each sample, it does those.
  template <class Samples, class Read = detail::AsItIs>
    requires detail::BurstOf<Samples, Read>
  Result<T> predict_burst(const Samples& samples, const Read& read = {}) {
    if constexpr (!detail::IsNonAdditive<Process> && !detail::chooses_linearisation<Process, T>) {
      Result<T> result = readiness_;
      Verdict verdict{result};
      const Real duration = duration_of(verdict, samples, read);
      if (!verdict.any_ok() || duration == 0 || take_burst(verdict, samples, read, duration)) return result;
    }
    return advance_each(Factoring{}, detail::discard, samples, read);
  }

  /// Fuses a reading of any sensor, and gives an `UpdateResult`. The inputs go on to the sensor.
  template <ModelPart Sensor, Reading Z, class... Inputs>
  auto update(const Sensor& sensor, const Z& reading, const Inputs&... inputs) {
    return fuse(detail::discard, sensor, reading, inputs...);
  }

  /// What `update` would give, with the expected reading and the Kalman gain beside it. It changes nothing.
  template <ModelPart Sensor, Reading Z, class... Inputs>
  UKFSE_DETAIL_STEP auto preview(const Sensor& sensor, const Z& reading, const Inputs&... inputs) const {
    using Shape = detail::ReadingShape<detail::Measurement<T, Size, Sensor, Z, Inputs...>>;
    return try_update<Preview<Shape::dimension, Shape::size, Size, T>>(detail::discard, sensor, reading, inputs...);
  }

  /// Imposes lower ≤ function(x) ≤ upper, by the moments of the truncated Gaussian. Either bound may be infinite.
  /// It needs lower ≤ upper, or gives `Status::infeasible`.
  /// Stating a bound again truncates only what has crossed it since, for up to two bounds for each dimension of the
  /// state.
  template <detail::ModelFunction Function>
  BoundResult<T> constrain(const Function& function, const std::type_identity_t<T>& lower,
                           const std::type_identity_t<T>& upper) {
    return impose(detail::discard, function, lower, upper);
  }

  /// Adds to the covariance, as a way back from `Health::lost`. Takes a noise value, or a function of the state.
  template <ModelPart Covariance>
  Result<T> widen(const Covariance& noise) {
    return add_noise(Factoring{}, detail::discard, noise);
  }

  /// Starts again from another prior.
  Result<T> reset(const Gaussian<Size, T>& prior) {
    Result<T> result;
    Verdict verdict{result};
    if (!verdict.require(setup_.valid() ? Status::ok : Status::bad_settings)) return result;
    Belief next;
    if (!verdict.require(detail::read_prior(setup_.policy, Factoring{}, prior, next), Status::bad_prior)) return result;
    detail::copy_where(verdict.ok(), next, belief_);
    history_.after_reset(verdict.ok());
    if (verdict.any_ok()) {
      bounds_ = {};
      ++resets_;
    }
    readiness_ = detail::status_after_reset(readiness_, result);
    return result;
  }

 private:
  friend struct detail::FilterAccess;
  friend struct detail::Wrapped;
  static constexpr detail::Traits traits{.has_core = true, .is_single = true};

  // each(prediction) sees every prediction that a call makes, before it is known whether all of them succeed.

  template <class AnyForm, class Each, class... Inputs>
  UKFSE_DETAIL_STEP Result<T> advance(AnyForm form, const Each& each, Real dt, const Inputs&... inputs) {
    Result<T> result = readiness_;
    Verdict verdict{result};
    if (!verdict.any_ok() || !accepts(verdict, dt, inputs...) || dt == 0) return result;
    take_substeps(form, each, verdict, dt, inputs...);
    return result;
  }

  template <class AnyForm, class Each, class Samples, class Read>
  Result<T> advance_each(AnyForm form, const Each& each, const Samples& samples, const Read& read) {
    Result<T> result = readiness_;
    Verdict verdict{result};
    if (duration_of(verdict, samples, read) == 0 || !verdict.any_ok()) return result;
    const Belief before = belief_;
    const T bend_before = history_.bend;
    detail::each_sample<Real>(samples, read, [&](Real dt, const auto&... inputs) {
      if (dt > 0) take_substeps(form, each, verdict, dt, inputs...);
    });
    detail::copy_where(!verdict.ok(), before, belief_);
    using detail::choose;
    history_.bend = choose(verdict.ok(), history_.bend, bend_before);
    return result;
  }

  /// It checks each sample too.
  template <class Samples, class Read>
  Real duration_of(Verdict& verdict, const Samples& samples, const Read& read) const {
    Real duration = 0;
    detail::each_sample<Real>(samples, read, [&](Real dt, const auto&... inputs) {
      if (verdict.any_ok() && accepts(verdict, dt, inputs...)) duration += dt;
    });
    return duration;
  }

  template <class... Inputs>
  bool accepts(Verdict& verdict, Real dt, const Inputs&... inputs) const {
    static_assert(detail::Explained<detail::misuse_of_process<Process, Vector<Size, T>, Inputs...>(), Process>::done);
    return verdict.require(detail::check_step(process_, dt)) &&
           verdict.require(detail::all_finite<T>(inputs...), Status::bad_input);
  }

  template <class AnyForm, class Each, class... Inputs>
  void take_substeps(AnyForm form, const Each& each, Verdict& verdict, Real dt, const Inputs&... inputs) {
    if constexpr (detail::chooses_linearisation<Process, T>) {
      Process next = process_;
      take_substeps_of(detail::Linearising::take_step(next, mean(), dt, inputs...), form, each, verdict, dt, inputs...);
      if (verdict.ok()) process_ = next;
    } else {
      take_substeps_of(process_, form, each, verdict, dt, inputs...);
    }
  }

  template <class Stepper, class AnyForm, class Each, class... Inputs>
  void take_substeps_of(const Stepper& process, AnyForm form, const Each& each, Verdict& verdict, Real dt,
                        const Inputs&... inputs) {
    const int substeps = detail::substeps_of(process, dt);
    const auto motion = detail::motion_of<T>(process, setup_.policy, dt, substeps, inputs...);
    // Only the last substep changes the filter, so a step that fails halfway changes nothing.
    Belief halfway;
    const Belief* from = &belief_;
    T bend(0);
    for (int left = substeps; left > 0 && verdict.any_ok(); --left) {
      const auto next = detail::predict(setup_, form, *from, motion, verdict);
      each(next);
      Belief& to = left > 1 ? halfway : belief_;
      detail::copy_where(left > 1 ? detail::always<T>() : verdict.ok(), next, to);
      from = &to;
      bend += next.bend;
    }
    history_.after_prediction(verdict.ok(), bend);
  }

  /// False, with nothing changed, if the burst is too long to be taken whole.
  template <class Samples, class Read>
  UKFSE_DETAIL_STEP bool take_burst(Verdict& verdict, const Samples& samples, const Read& read, Real duration) {
    auto short_enough = detail::always<T>();
    const detail::BurstMotion<T, Process, Method, Samples, Read> motion{process_, setup_.policy, samples,
                                                                        read,     duration,      short_enough};
    const auto next = detail::predict(setup_, Factoring{}, belief_, motion, verdict);
    using detail::any;
    if (any(verdict.ok() && !short_enough)) return false;
    detail::copy_where(verdict.ok(), next, belief_);
    history_.after_prediction(verdict.ok(), next.bend);
    return true;
  }

  /// taken(correction) sees an update that succeeded, just before it is kept.
  template <class Taken, ModelPart Sensor, Reading Z, class... Inputs>
  UKFSE_DETAIL_STEP auto fuse(const Taken& taken, const Sensor& sensor, const Z& reading, const Inputs&... inputs) {
    using Shape = detail::ReadingShape<detail::Measurement<T, Size, Sensor, Z, Inputs...>>;
    const auto keep = [&](const auto& step, const Verdict& verdict) {
      taken(step);
      detail::copy_where(verdict.ok(), step.posterior, belief_);
      history_.after_update(verdict.ok(), step.summarises);
    };
    return try_update<UpdateResult<Shape::dimension, T>>(keep, sensor, reading, inputs...);
  }

  template <class Outcome, class Keep, ModelPart Sensor, Reading Z, class... Inputs>
  Outcome try_update(const Keep& keep, const Sensor& sensor, const Z& reading, const Inputs&... inputs) const {
    const detail::Measurement<T, Size, Sensor, Z, Inputs...> measurement{sensor, reading,
                                                                         detail::InputList<Inputs...>{inputs...}};
    Outcome result;
    const auto gate = measurement.gate(setup_.gate_tail, result.degrees_of_freedom);
    result.status = readiness_.status;
    result.degrees_of_freedom = gate.degrees_of_freedom;
    Verdict verdict{result};
    if (!verdict.any_ok() || !verdict.require(gate.valid() ? Status::ok : Status::bad_settings) ||
        !verdict.require(detail::all_finite<T>(inputs...), Status::bad_input)) {
      return result;
    }
    const auto step = detail::update(setup_, Factoring{}, belief_, history_, measurement, gate, result, verdict);
    if (verdict.any_ok()) keep(step, verdict);
    return result;
  }

  template <class Taken, class Function>
  BoundResult<T> impose(const Taken& taken, const Function& function, const T& lower, const T& upper) {
    BoundResult<T> result{readiness_};
    Verdict verdict{result};
    if (!verdict.any_ok()) return result;
    auto known = bounds_;
    const auto step = detail::constrain(setup_, Factoring{}, belief_, function, lower, upper, known, result, verdict);
    if (!verdict.any_ok()) return result;
    taken(step);
    detail::copy_where(verdict.ok(), step.posterior, belief_);
    bounds_ = known;
    return result;
  }

  template <class AnyForm, class Each, class Covariance>
  Result<T> add_noise(AnyForm form, const Each& each, const Covariance& noise) {
    Result<T> result = readiness_;
    Verdict verdict{result};
    if (!verdict.any_ok()) return result;
    const auto added =
        detail::state_noise<Chart>(detail::about(setup_.policy.chart, mean()), detail::NoiseHolder{noise}, mean());
    const detail::Prediction next{mean(),
                                  detail::factorise(form, added, belief_.root, detail::Block<T, dimension, 0>{})};
    verdict.require(added.valid, Status::bad_process_noise);
    detail::check_finite(verdict, next.mean, next.factor());
    each(next);
    detail::copy_where(verdict.ok(), next, belief_);
    return result;
  }

  Belief belief_{};
  Process process_;
  detail::Setup<T, Method> setup_;
  detail::nonlinear::History<T> history_;
  Result<T> readiness_;
  std::uint8_t resets_ = 0;  ///< Counts round, so that a wrapper can tell whether a call was a reset.
  detail::KnownBounds<T, Size, dimension> bounds_;
};

}  // namespace ukfse
