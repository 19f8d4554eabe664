#pragma once

// The unscented Kalman filter.
//
//   ukfse::Ukf filter{ukfse::Rk4{dynamics}, prior, ukfse::Anchored{manifold}};
//   if (auto done = filter.predict(dt, gyro); !done) log(describe(done.status));
//   auto result = filter.update(magnetometer, reading, field);
//
// model.hpp says what a process and a sensor are. No step allocates or throws, and one that fails changes nothing.

#include <utility>

#include "ukfse/filter/form.hpp"
#include "ukfse/filter/model.hpp"
#include "ukfse/filter/policy.hpp"
#include "ukfse/filter/reading.hpp"
#include "ukfse/filter/settings.hpp"
#include "ukfse/filter/status.hpp"
#include "ukfse/filter/transform.hpp"

namespace ukfse {
namespace detail {

struct SmootherAccess;

/// Stands where a smoother would listen to the steps.
struct Unrecorded {};

}  // namespace detail

/// Every template argument is deduced. With `Lanes` for T it is one filter in each lane, each with its own status.
/// Invariant: while `ready()` is true, the mean is finite and the covariance is finite, symmetric and semidefinite.
template <ModelPart Process, int Size, Scalar T = double, ModelPart Method = Euclidean, Form Factoring = CovarianceForm>
class Ukf {
  static_assert(Policy<Method>,
                "ukfse: the third argument must be a policy, such as Anchored{manifold} or Euclidean{}");
  static_assert(detail::PolicyOfSize<Method, Size>, "ukfse: the policy's manifold and the prior differ in size");

  using Real = detail::RealOf<T>;
  using Chart = detail::ChartOf<Method>;
  static constexpr bool flat = detail::IsFlat<Chart>;
  static constexpr int dimension = detail::dimension_of<Chart, Size>;
  using Belief = detail::Belief<T, Size, dimension>;
  using Verdict = detail::Verdict<T>;

 public:
  Ukf(Process process, const Gaussian<Size, T>& prior, Method policy = {}, const Settings& settings = {})
      : Ukf(std::move(process), prior, std::move(policy), Factoring{}, settings) {}

  Ukf(Process process, const Gaussian<Size, T>& prior, Method policy, Factoring /*form*/, const Settings& settings = {})
      : process_(std::move(process)), policy_(std::move(policy)), tuning_(settings, dimension) {
    belief_.mean = prior.mean;
    if (const Result<T> started = reset(prior); !started) readiness_ = started;
  }

  /// Whether the settings and the prior were valid. If not, each step fails with this status until a good `reset`.
  Result<T> ready() const { return readiness_; }

  /// The estimate as the filter holds it: under `Euclidean` and `Anchored`, near the manifold rather than on it.
  const Vector<Size, T>& mean() const { return belief_.mean; }
  Matrix<Size, Size, T> covariance() const { return detail::ambient_covariance(policy_, belief_); }
  Gaussian<Size, T> estimate() const { return {mean(), covariance()}; }

  /// The process, whose settings may be changed between steps.
  Process& process() { return process_; }
  const Process& process() const { return process_; }

  /// Advances by dt seconds. The inputs go on to the process. A step of zero changes nothing.
  template <class... Inputs>
  Result<T> predict(Real dt, const Inputs&... inputs) {
    detail::Unrecorded nobody;
    return predict_for(nobody, dt, inputs...);
  }

  /// Fuses a reading of any sensor, and gives an `UpdateResult`. The inputs go on to the sensor.
  template <ModelPart Sensor, Reading Z, class... Inputs>
  auto update(const Sensor& sensor, const Z& reading, const Inputs&... inputs) {
    detail::Unrecorded nobody;
    return update_for(nobody, sensor, reading, inputs...);
  }

  /// Adds to the covariance, as a way back from `Health::lost`. Takes a noise value, or a function of the state.
  template <ModelPart Covariance>
  Result<T> widen(const Covariance& noise) {
    detail::Unrecorded nobody;
    return widen_for(nobody, noise);
  }

  /// Starts again from another prior.
  Result<T> reset(const Gaussian<Size, T>& prior) {
    Result<T> result;
    Verdict verdict{result};
    bool in_range = tuning_.valid();
    if constexpr (requires { policy_.valid(); }) in_range = in_range && policy_.valid();
    if (!verdict.require(in_range ? Status::ok : Status::bad_settings)) return result;

    Belief next;
    next.mean = prior.mean;
    detail::Block<T, Size, Size> root;
    const auto valid = detail::read_root(prior.covariance, root);
    if constexpr (flat) {
      next.root = root;
    } else {
      if constexpr (requires { policy_.chart.nearest(next.mean); }) next.mean = policy_.chart.nearest(next.mean);
      const detail::Sources<T, dimension, Size> local{to_local(next.mean, root)};
      next.root = detail::factorise(Factoring{}, local).root;
    }
    const auto finite = detail::all_finite<T>(next.mean, detail::squared_norm(next.root));
    if (!verdict.require(valid && finite, Status::bad_prior)) return result;
    belief_.assign(verdict.alive(), next);
    readiness_ = detail::revived(readiness_, result);
    return result;
  }

 private:
  friend struct detail::SmootherAccess;

  template <class Recorder, class... Inputs>
  Result<T> predict_for(Recorder& recorder, Real dt, const Inputs&... inputs) {
    Result<T> result = readiness_;
    Verdict verdict{result};
    if (!verdict.any_alive() || !verdict.require(detail::check_step(process_, dt)) ||
        !verdict.require(detail::all_finite<T>(inputs...), Status::bad_input) || dt == 0) {
      return result;
    }
    if constexpr (requires(Belief start) { policy_.before_predict(start); }) {
      Belief start = belief_;
      if (verdict.require(policy_.before_predict(start), Status::not_converged)) {
        advance(recorder, verdict, start, dt, inputs...);
      }
    } else {
      advance(recorder, verdict, belief_, dt, inputs...);
    }
    return result;
  }

  template <class Recorder, class... Inputs>
  UKFSE_DETAIL_INLINE void advance(Recorder& recorder, Verdict& verdict, const Belief& start, Real dt,
                                   const Inputs&... inputs) {
    const auto noise_at = [&](const Vector<Size, T>& end) UKFSE_DETAIL_INLINE -> decltype(auto) {
      return detail::process_noise(process_, start.mean, end, dt, inputs...);
    };
    using Covariance = std::remove_cvref_t<decltype(noise_at(start.mean))>;
    constexpr bool additive = !detail::IsNonAdditive<Process>;
    const auto step = [&](const auto& x, const auto&... w)
                          UKFSE_DETAIL_INLINE { return detail::call_for_state(process_, x, w..., dt, inputs...); };
    const auto points = detail::transform<Process, Chart>(chart(), start, tuning_, step,
                                                          [&]() -> decltype(auto) { return noise_at(start.mean); });
    if (!verdict.require(points.noise_valid, Status::bad_process_noise)) return;

    detail::Sources<T, dimension, 2 * decltype(points)::count + (additive ? noise_columns<Covariance> : 0)> sources;
    Belief next;
    const auto shift = detail::average(policy_, points.cloud, points.weights, next.mean, sources.columns);
    if (!verdict.require(detail::all_finite<T>(next.mean, shift), Status::non_finite_model)) return;
    if constexpr (flat) next.mean = detail::plus(chart(), next.mean, shift);
    if constexpr (additive) {
      if (!verdict.require(add_noise(sources, next.mean, noise_at(next.mean)), Status::bad_process_noise)) return;
    }
    conclude(recorder, verdict, sources, next, [&]() UKFSE_DETAIL_INLINE {
      if constexpr (!flat) {
        return detail::move(policy_, next, shift);
      } else if constexpr (requires { policy_.after_predict(next, dt); }) {
        return policy_.after_predict(next, dt);
      } else {
        return detail::always<T>();
      }
    });
  }

  template <class Recorder, class Covariance>
  Result<T> widen_for(Recorder& recorder, const Covariance& noise) {
    Result<T> result = readiness_;
    Verdict verdict{result};
    const Model holder{detail::Flat{}, noise};
    const auto& value = detail::noise_of(holder, belief_.mean);
    constexpr int added = noise_columns<std::remove_cvref_t<decltype(value)>>;
    detail::Sources<T, dimension, dimension + added> sources;
    detail::copy_columns<dimension>(belief_.root, 0, sources.columns, 0);
    Belief next = belief_;
    if (verdict.any_alive() && verdict.require(add_noise(sources, next.mean, value), Status::bad_process_noise)) {
      conclude(recorder, verdict, sources, next, detail::always<T>);
    }
    return result;
  }

  /// Gives `next` the covariance of `sources`, lets `finish` adjust it, and keeps it if it is finite.
  template <class Recorder, class Sources, class Finish>
  UKFSE_DETAIL_INLINE void conclude(Recorder& recorder, Verdict& verdict, const Sources& sources, Belief& next,
                                    const Finish& finish) {
    const auto keep = [&](const detail::Factor<T, dimension>& factor) UKFSE_DETAIL_INLINE {
      detail::copy(factor.root, next.root);
      const auto finite = finish();
      if (!verdict.require(finite && detail::all_finite<T>(next.mean, factor.trace), Status::non_finite_model)) {
        return false;
      }
      belief_.assign(verdict.alive(), next);
      return true;
    };
    if constexpr (std::same_as<Recorder, detail::Unrecorded>) {
      keep(detail::factorise(Factoring{}, sources));
    } else {
      const auto past = detail::condition<dimension>(Factoring{}, sources);
      if (keep(past.factor)) recorder.predicted(past.gain, past.remainder.root);
    }
  }

  template <class Recorder, ModelPart Sensor, Reading Z, class... Inputs>
  auto update_for(Recorder& recorder, const Sensor& sensor, const Z& reading, const Inputs&... inputs) {
    const auto noise = [&]() UKFSE_DETAIL_INLINE -> decltype(auto) {
      return detail::noise_of(sensor, belief_.mean, inputs...);
    };
    const auto read = [&](const auto& x, const auto&... w)
                          UKFSE_DETAIL_INLINE { return detail::call(sensor, x, w..., inputs...); };
    const auto& readings = detail::readings_of(sensor);
    using Readings = std::remove_cvref_t<decltype(readings)>;
    using Covariance = std::remove_cvref_t<decltype(noise())>;
    using Points = decltype(detail::transform<Sensor, Readings>(chart(), belief_, tuning_, read, noise));
    constexpr bool additive = !detail::IsNonAdditive<Sensor>, partial = !detail::Numbers<Z>;
    constexpr int size = detail::dimension_of<Readings, Points::size>;
    static_assert(detail::HasSize<Readings, Points::size>, "ukfse: the sensor's value and its manifold differ in size");
    static_assert(detail::size_of<std::remove_cvref_t<decltype(detail::values_of(reading))>> == Points::size,
                  "ukfse: the reading and the sensor's value differ in size");
    static_assert(!additive || detail::NoiseOfSize<Covariance, size>,
                  "ukfse: the sensor's noise must have the size of its reading, or on a manifold its dimension");
    static_assert(!partial || size == Points::size,
                  "ukfse: a direction or an attitude cannot be read with components missing");

    UpdateResult<size, T> result;
    result.status = readiness_.status;
    Verdict verdict{result};
    const auto tail = tuning_.gate_tail(sensor);
    if (!verdict.any_alive() || !verdict.require(tail >= 0 && tail < 1 ? Status::ok : Status::bad_settings) ||
        !verdict.require(detail::all_finite<T>(inputs...), Status::bad_input)) {
      return result;
    }
    const Points points = detail::transform<Sensor, Readings>(chart(), belief_, tuning_, read, noise);
    if (!verdict.require(points.noise_valid, Status::bad_sensor_noise)) return result;

    constexpr int added = additive ? detail::sources_of<Covariance> : 0;
    detail::Sources<T, size, 2 * Points::count + added> sources;
    const auto centre = points.cloud.centre();
    const auto shift = detail::gather_at(points.cloud, readings, centre, points.weights, sources.columns);
    if (!verdict.require(detail::all_finite<T>(centre, shift), Status::non_finite_model)) return result;
    if constexpr (additive) {
      if (!verdict.require(sources.add(noise()), Status::bad_sensor_noise)) return result;
    }
    auto values = detail::to_vector<T>(detail::values_of(reading));
    if constexpr (partial) detail::fill_missing(reading.present, centre, values);
    result.innovation = detail::minus(detail::Flat{}, detail::minus(readings, values, centre), shift);
    if constexpr (partial) detail::drop_missing(reading.present, sources, result);
    if (verdict.require(detail::all_finite<T>(values, result.innovation), Status::bad_reading)) {
      correct(recorder, verdict, sources, tail, result);
    }
    return result;
  }

  template <class Recorder, class Sources, int Components>
  void correct(Recorder& recorder, Verdict& verdict, const Sources& sources, Real tail,
               UpdateResult<Components, T>& result) {
    const auto given = detail::condition<dimension>(Factoring{}, sources);
    const auto white = detail::whiten(given.factor, result.innovation);
    for (int i = 0; i < Components; ++i) result.nis += white(i) * white(i);
    detail::copy(given.factor.root, detail::UpdateAccess::root(result));
    if (!verdict.require(detail::is_finite(given.factor.trace), Status::non_finite_model) ||
        !verdict.require(given.factor.definite, Status::singular_innovation) ||
        (tail > 0 &&
         !verdict.require(detail::inside_gate(result.nis, result.degrees_of_freedom, tail), Status::outlier))) {
      return;
    }

    const auto shift = detail::multiply(given.gain, white);
    Belief next{belief_.mean, detail::multiply<true>(belief_.root, given.remainder.root)};
    const auto finite = detail::move(policy_, next, detail::to_matrix(detail::multiply(belief_.root, shift)));
    if constexpr (requires { policy_.after_update(next); }) {
      if (!verdict.require(policy_.after_update(next), Status::not_converged)) return;
    }
    if (!verdict.require(finite && detail::all_finite<T>(next.mean, given.remainder.trace), Status::non_finite_model)) {
      return;
    }
    belief_.assign(verdict.alive(), next);
    if constexpr (!std::same_as<Recorder, detail::Unrecorded>) recorder.updated(shift, given.remainder.root);
  }

  /// Columns that noise on the state adds to a prediction. On a chart, even a diagonal turns into columns.
  template <Noise Covariance>
  static constexpr int noise_columns = flat ? detail::sources_of<Covariance> : detail::root_columns<Covariance, Size>;

  template <class Sources, Noise Covariance>
  UKFSE_DETAIL_INLINE detail::ConditionOf<T> add_noise(Sources& sources, const Vector<Size, T>& at,
                                                       const Covariance& noise) const {
    if constexpr (!detail::NoiseOfSize<Covariance, Size>) {
      static_assert(detail::never<Covariance>, "ukfse: the process noise must have the size of the state");
      return detail::always<T>();
    } else if constexpr (flat) {
      return sources.add(noise);
    } else {
      detail::Block<T, Size, noise_columns<Covariance>> root;
      const auto valid = detail::read_root(noise, root);
      sources.append(to_local(at, root));
      return valid;
    }
  }

  template <int Cols>
  detail::Block<T, dimension, Cols> to_local(const Vector<Size, T>& at,
                                             const detail::Block<T, Size, Cols>& root) const {
    return detail::multiply(detail::to_block(detail::cotangent(chart(), at)), root);
  }

  const Chart& chart() const { return detail::chart_of(policy_); }

  Belief belief_{};
  Process process_;
  Method policy_;
  detail::Tuning<T> tuning_;
  Result<T> readiness_;
};

}  // namespace ukfse
