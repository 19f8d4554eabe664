#pragma once

// The filters of the paper's model. Each is written out as a user would write it, where `PaperProcess` chooses as it
// runs, so that no filter's time includes work that only another needs. `standard` is `ukf-se` with α = 0.

#include <concepts>
#include <memory>

#include "satellite/compare/contender.hpp"
#include "satellite/filters.hpp"

namespace satellite {

using PaperState = std::remove_const_t<decltype(ukfse::paper_state)>;

template <class Method, template <class> class... Kinds>
concept OneOf = (std::same_as<Method, Kinds<PaperState>> || ...);

template <ukfse::Scalar T, ukfse::Policy Method, ukfse::ModelPart Process>
class PaperContender final : public Contender<T> {
 public:
  [[gnu::cold]] PaperContender(const ukfse::PaperSatellite& model, const Choice& choice, const Method& policy,
                               const Process& process)
      : filter_(process, paper_prior<T>(model, choice), policy, settings(choice)), sensors_(model), step_(model.step) {}

  ukfse::Result<T> step(const Sample<T>& sample) override {
    ukfse::Result<T> result = filter_.predict(step_);
    note<T>(result, filter_.update(sensors_, ukfse::stack(sample.mag, sample.gyr), sample.field));
    return result;
  }
  [[nodiscard]] ukfse::Gaussian<7, T> estimate() const override { return filter_.estimate(); }

 private:
  ukfse::Ukf<Process, 7, T, Method> filter_;
  ukfse::PaperSensors sensors_;
  double step_;
};

/// The filters know where the satellite starts, so they need nothing of its samples.
template <ukfse::Scalar T, ukfse::Policy Method>
std::unique_ptr<Contender<T>> paper_contender(const RunStart& start, const Choice& choice, int /*first_lane*/) {
  using namespace ukfse;
  const auto& truth = std::get<PaperSatellite>(start.scenario.truth);
  const auto policy = policy_of<Method>(choice.filter, paper_state);
  // The exact tuning knows the true noise, and the paper's keeps to the paper's.
  const PaperSatellite paper{.start_attitude = truth.start_attitude, .start_rate = truth.start_rate};
  const PaperSatellite& model = choice.tuning == Tuning::exact ? truth : paper;
  const auto with = [&]<class Process>(const Process& process) -> std::unique_ptr<Contender<T>> {
    return std::make_unique<PaperContender<T, Method, Process>>(model, choice, policy, process);
  };
  const auto dynamics = [&] {
    if constexpr (std::same_as<Method, Euclidean>) {
      return StableEmbedding{PaperDynamics{model}, paper_state, alpha(choice.filter)};
    } else {
      return PaperDynamics{model};
    }
  }();
  if (choice.tuning == Tuning::exact) return with(Model{Rk4{dynamics}, PaperExactNoise{model}});
  if constexpr (OneOf<Method, LieAlgebra, LieIdentity, TangentSpace>) {
    return with(GeometricEuler{dynamics, paper_state});
  } else {
    return with(Euler{dynamics});
  }
}

}  // namespace satellite
