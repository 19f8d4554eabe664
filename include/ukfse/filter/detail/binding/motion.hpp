#pragma once

// A process bound to its time step and its inputs: what `predict` works with.

#include "ukfse/filter/concepts.hpp"
#include "ukfse/filter/detail/binding/state_noise.hpp"
#include "ukfse/filter/detail/transform/image.hpp"

namespace ukfse::detail {

/// Looks through `Model`, `Vectorised` and the like for an integrator.
template <class Process, std::floating_point Real>
Status check_step(const Process& process, Real dt) {
  if (!(dt >= 0) || !is_finite(dt)) return Status::bad_time_step;
  if constexpr (IsIntegrator<Process>) {
    return process.check(dt);
  } else if constexpr (requires { process.function; }) {
    return check_step(process.function, dt);
  } else {
    return Status::ok;
  }
}

template <class Process, std::floating_point Real>
int substeps_of([[maybe_unused]] const Process& process, [[maybe_unused]] Real dt) {
  if constexpr (IsIntegrator<Process>) {
    return process.substeps_in(dt);
  } else {
    return 1;
  }
}

/// Specialised by a process that remembers its inputs, to choose what it is linearised about. Its
/// private linearised(mean, dt, inputs...) notes one step, and gives the process to take that step with.
template <class Process, class T>
inline constexpr bool chooses_linearisation = false;

/// The friend through which the filter calls that.
struct Linearising {
  template <class Process, class... Args>
  static auto take_step(Process& process, const Args&... args) {
    return process.linearised(args...);
  }
};

/// References to a step's inputs. apply(f) is f(inputs...).
template <class... Inputs>
struct InputList {
  template <class Function>
  decltype(auto) apply(const Function& function) const {
    return function();
  }
};
template <class First, class... Rest>
struct InputList<First, Rest...> {
  const First& first;
  InputList<Rest...> rest;

  explicit InputList(const First& one, const Rest&... others) : first(one), rest{others...} {}

  template <class Function>
  decltype(auto) apply(const Function& function) const {
    return rest.apply([&](const Rest&... others) -> decltype(auto) { return function(first, others...); });
  }
};

/// One step of a discrete process, or one substep of an integrator.
template <class T, class Process, class Method, class... Inputs>
struct Motion {
  using Function = Process;
  static constexpr bool vectorised = IsVectorised<Process>;
  static constexpr bool non_additive = IsNonAdditive<Process>;
  static constexpr bool gives_state = true;
  static constexpr bool transports_noise = requires { requires Process::transports_noise; };
  static constexpr int mean_iterations = Method::mean_iterations;
  const Process& process;
  const Method& policy;
  RealOf<T> dt;
  InputList<Inputs...> inputs;

  template <class X, class... W>
  X operator()(const X& x, const W&... w) const {
    return inputs.apply([&](const Inputs&... u) {
      if constexpr (IsIntegrator<Process>) {
        return process.substep(x, dt, w..., u...);
      } else {
        return call_for_state(process, x, w..., dt, u...);
      }
    });
  }

  /// The next state with no noise.
  template <int N>
  Vector<N, T> at(const Vector<N, T>& x) const {
    if constexpr (non_additive) {
      return (*this)(x, zeros<T, ArgumentNoise<Motion, Vector<N, T>>::rows>());
    } else {
      return (*this)(x);
    }
  }

  auto on_groups() const {
    if constexpr (!vectorised && register_lanes<T> > 1 && requires { requires Process::steps_in_lanes; }) {
      // The integrator's own sums still run in lanes, and only the dynamics take one point at a time.
      return [this]<class X>(const X& x, int count) {
        const auto f = detail::on_groups<false, T>([this](const auto& at) {
          return inputs.apply([&](const Inputs&... u) { return call_for_state(process.dynamics, at, u...); });
        });
        return process.rule().step([&](const X& stage) { return f(stage, count); }, x, dt);
      };
    } else {
      return detail::on_groups<vectorised, T>([this](const auto& x) { return (*this)(x); });
    }
  }

  const auto& target() const { return policy.chart; }

  template <int N>
  Vector<N, T> origin(const Vector<N, T>& centre) const {
    return on_chart(policy.chart, centre);
  }

  /// Of an integrator it is a density, and w is held over the substep.
  template <int N>
  auto argument_noise(const Vector<N, T>& x) const {
    return inputs.apply([&](const Inputs&... u) {
      if constexpr (IsIntegrator<Process>) {
        return scaled(noise_of(process.dynamics, x, u...), 1 / dt);
      } else {
        return plain_noise(noise_of(process, x, dt, u...));
      }
    });
  }

  /// The noise of the step as if all of it entered at its end, which is the origin of `local`.
  template <class Local>
  UKFSE_DETAIL_INLINE auto noise_at_end(const Local& local) const {
    return inputs.apply([&](const Inputs&... u) {
      if constexpr (IsIntegrator<Process>) {
        return noise_over<ChartOf<Method>>(dt, local, process.dynamics, local.origin, u...);
      } else {
        return state_noise<ChartOf<Method>>(local, process, local.origin, dt, u...);
      }
    });
  }

  /// Q, in the coordinates of the image, for the step from `start` to `end`. `root` is that of the estimate before it.
  template <int N, int K, class Predicted>
  UKFSE_DETAIL_INLINE auto noise([[maybe_unused]] const Vector<N, T>& start,
                                 [[maybe_unused]] const Block<T, K, K>& root, [[maybe_unused]] const Vector<N, T>& end,
                                 const Predicted& image) const {
    // Tangent coordinates belong to the image's origin, which is next to the end.
    constexpr bool flat = curved_coordinates<ChartOf<Method>> == 0;
    if constexpr (non_additive) {
      return image.noise;
    } else if constexpr (transports_noise) {
      const Vector<N, T>& at = flat ? end : image.about_origin.origin;
      return inputs.apply([&](const Inputs&... u) {
        return integrate_noise<reach_of<Motion, Method, N, K>.columns>(process, policy.chart, start, root, at, image,
                                                                       dt, u...);
      });
    } else if constexpr (flat) {
      return noise_at_end(about(Flat{}, end));
    } else {
      return noise_at_end(image.about_origin);
    }
  }
};

template <class T, class Process, class Method, class... Inputs>
Motion<T, Process, Method, Inputs...> motion_of(const Process& process, const Method& policy, RealOf<T> dt,
                                                int substeps, const Inputs&... inputs) {
  return {process, policy, substeps == 1 ? dt : dt / static_cast<RealOf<T>>(substeps), InputList<Inputs...>{inputs...}};
}

/// The state after a whole step with no noise.
template <class Process, class Method, class T, int N, class... Inputs>
Vector<N, T> next_state(const Process& process, const Method& policy, Vector<N, T> x, RealOf<T> dt,
                        const Inputs&... inputs) {
  const int substeps = substeps_of(process, dt);
  const auto motion = motion_of<T>(process, policy, dt, substeps, inputs...);
  for (int done = 0; done < substeps; ++done) x = motion.at(x);
  return x;
}

}  // namespace ukfse::detail
