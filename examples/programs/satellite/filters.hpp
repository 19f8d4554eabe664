#pragma once

// What each name of a filter or a tuning stands for.
//
//   const Choice choice = choice_named("ukf-se", "paper");
//   with_policy(choice.filter, ukfse::paper_state, [&](const auto& policy) {
//     ukfse::Ukf filter{PaperProcess{satellite, choice}, paper_prior(satellite, choice), policy, settings(choice)};
//   });
//
// Each filter type takes seconds to compile, so the integrator and its noise are chosen as the program runs, and only
// the policy makes a new type. What only sets a filter up is marked cold, which makes it quicker to compile.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <ukfse/models/gyro_satellite.hpp>
#include <ukfse/models/paper_satellite.hpp>
#include <ukfse/ukfse.hpp>

#include "satellite/choice.hpp"
#include "satellite/types.hpp"

namespace satellite {

/// Whether the filter keeps its covariance in tangent coordinates.
constexpr bool uses_chart(Filter filter) {
  return filter == Filter::lie_algebra || filter == Filter::lie_identity || filter == Filter::tangent_space;
}

/// The gain of the stable embedding, 1/s.
constexpr double alpha(Filter filter) { return filter == Filter::ukf_se ? 2 : 0; }

constexpr ukfse::Settings settings(const Choice& choice, double gate = 1) {
  return {.gamma = choice.tuning == Tuning::paper ? 0.01 : 1, .gate = gate};
}

/// `Projection` or `NewtonProjection` as one type. They differ only in how they find the nearest point.
template <ukfse::Projectable Manifold>
struct EitherProjection : ukfse::Projection<Manifold> {
  bool newton;

  template <ukfse::Scalar T, int N>
  Vector<N, T> project(const Vector<N, T>& mean) const {
    return newton ? by_newton(mean) : ukfse::Projection<Manifold>::project(mean);
  }
  template <ukfse::Scalar T, int N>
  [[gnu::noinline]] Vector<N, T> by_newton(const Vector<N, T>& mean) const {
    return ukfse::NewtonProjection{this->chart.manifold}.project(mean);
  }
};

/// The policy of this type, for the filter of this name.
template <ukfse::Policy Method, ukfse::ModelPart Manifold>
Method policy_of([[maybe_unused]] Filter filter, [[maybe_unused]] const Manifold& manifold) {
  if constexpr (std::same_as<Method, ukfse::Euclidean>) {
    return {};
  } else if constexpr (std::same_as<Method, EitherProjection<Manifold>>) {
    return {ukfse::Projection{manifold}, filter == Filter::projection_opt};
  } else {
    return Method{manifold};
  }
}

/// Returns visit(policy). `standard` and `ukf-se` both have the Euclidean policy, and differ in `alpha`.
template <ukfse::ModelPart Manifold, std::invocable<ukfse::Euclidean> Visit>
auto with_policy(Filter filter, const Manifold& manifold, const Visit& visit) {
  switch (filter) {
    case Filter::anchored:
      return visit(ukfse::Anchored{manifold});
    case Filter::projection:
    case Filter::projection_opt:
      return visit(policy_of<EitherProjection<Manifold>>(filter, manifold));
    case Filter::lie_algebra:
      return visit(ukfse::LieAlgebra{manifold});
    case Filter::lie_identity:
      return visit(ukfse::LieIdentity{manifold});
    case Filter::tangent_space:
      return visit(ukfse::TangentSpace{manifold});
    case Filter::ukf_se:
    case Filter::standard:
      break;
  }
  return visit(ukfse::Euclidean{});
}

/// The paper's satellite under any filter and tuning: RK4 with the exact noise, or Euler with the paper's Q. For the
/// filters on a chart, Euler's step is taken along the manifold.
class PaperProcess {
 public:
  static constexpr bool vectorised = true;

  PaperProcess(const ukfse::PaperSatellite& satellite, const Choice& choice)
      : choice_(choice),
        rk4_(Embedded{ukfse::PaperDynamics{satellite}, ukfse::paper_state, alpha(choice.filter)}, substeps),
        euler_(rk4_.dynamics, substeps),
        geometric_(rk4_.dynamics.dynamics, ukfse::paper_state, substeps),
        exact_noise_(satellite),
        paper_sigma_(geometric_.dynamics.noise.cwiseSqrt()) {}

  /// Kept out of line, so that it is compiled once for all the policies.
  template <ukfse::Scalar T>
  [[gnu::noinline]] Vector<7, T> operator()(const Vector<7, T>& x, double dt) const {
    if (choice_.tuning == Tuning::exact) return rk4_(x, dt);
    return uses_chart(choice_.filter) ? geometric_(x, dt) : euler_(x, dt);
  }

  template <ukfse::Scalar T>
  [[gnu::noinline]] ukfse::Root<7, 7, T> noise(const Vector<7, T>& x, double dt) const {
    ukfse::Root<7, 7, T> root;
    std::fill_n(root.factor.data(), 7 * 7, T(0));
    if (choice_.tuning == Tuning::exact) {
      std::copy_n(exact_noise_(x, dt).factor.data(), 7 * 6, root.factor.data());
    } else {
      const double root_dt = std::sqrt(dt);
      for (int i = 0; i < 7; ++i) root.factor(i, i) = T(paper_sigma_[i] * root_dt);
    }
    return root;
  }

 private:
  using State = std::remove_const_t<decltype(ukfse::paper_state)>;
  using Embedded = ukfse::StableEmbedding<ukfse::PaperDynamics, State>;
  /// What α = 2 needs across a gap in a log. Every filter gets the same.
  static constexpr ukfse::Substeps substeps{.max_step = 0.25};

  Choice choice_;
  ukfse::Rk4<Embedded> rk4_;
  ukfse::Euler<Embedded> euler_;
  ukfse::GeometricEuler<ukfse::PaperDynamics, State> geometric_;
  ukfse::PaperExactNoise exact_noise_;
  Vector<7> paper_sigma_;
};

template <ukfse::Scalar T = double>
ukfse::Gaussian<7, T> paper_prior(const ukfse::PaperSatellite& satellite, const Choice& choice) {
  return choice.tuning == Tuning::paper ? satellite.paper_prior<T>() : satellite.exact_prior<T>();
}

/// The gyro model under any filter and tuning. Its step is exact, except that `ukf-se` needs an integrator to embed,
/// and that the paper's tuning takes the paper's Euler steps where there is no chart.
template <ukfse::ModelPart Manifold>
class TunedGyroProcess {
 public:
  static constexpr bool vectorised = true;
  static constexpr int size = Manifold::size;

  TunedGyroProcess(const ukfse::GyroSatellite<>& satellite, const Manifold& manifold, const Choice& choice)
      : choice_(choice),
        exact_{satellite},
        rk4_(Embedded{ukfse::GyroDynamics{satellite}, manifold, alpha(choice.filter)}),
        euler_(rk4_.dynamics, {.max_step = 0.1}) {}

  template <ukfse::Scalar T, ukfse::FixedVector Gyro>
  [[gnu::noinline]] Vector<size, T> operator()(const Vector<size, T>& x, double dt, const Gyro& gyro) const {
    if (choice_.tuning == Tuning::paper && !uses_chart(choice_.filter)) return euler_(x, dt, gyro);
    return choice_.filter == Filter::ukf_se ? rk4_(x, dt, gyro) : exact_(x, dt, gyro);
  }

  template <ukfse::Scalar T, ukfse::FixedVector Gyro>
  [[gnu::noinline]] ukfse::Root<size, size - 1, T> noise(const Vector<size, T>& x, double dt, const Gyro& gyro) const {
    return exact_.noise(x, dt, gyro);
  }

 private:
  using Embedded = ukfse::StableEmbedding<ukfse::GyroDynamics<>, Manifold>;

  Choice choice_;
  ukfse::GyroProcess<> exact_;
  ukfse::Rk4<Embedded> rk4_;
  ukfse::Euler<Embedded> euler_;
};

}  // namespace satellite
