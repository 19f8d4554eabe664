// The filters of the paper's model. Each is written out as a user would write it, where `PaperProcess` chooses as it
// runs, so that no filter's time includes work that only another needs. `standard` is `ukf-se` with α = 0.

#include <concepts>
#include <utility>

#include "satellite/compare/contender.hpp"

namespace satellite {
namespace {

using namespace ukfse;

template <class Method, template <class> class... Kinds>
concept OneOf = (std::same_as<Method, Kinds<std::remove_const_t<decltype(paper_state)>>> || ...);

template <Scalar T, class Ukf>
class PaperContender final : public Contender<T> {
 public:
  PaperContender(Ukf filter, const PaperSatellite& model)
      : filter_(std::move(filter)), sensors_(model), step_(model.step) {}

  Result<T> step(const Sample<T>& sample) override {
    Result<T> result = filter_.predict(step_);
    note<T>(result, filter_.update(sensors_, stack(sample.mag, sample.gyr), sample.field));
    return result;
  }
  [[nodiscard]] Gaussian<7, T> estimate() const override { return filter_.estimate(); }

 private:
  Ukf filter_;
  PaperSensors sensors_;
  double step_;
};

/// What the filter believes. The exact tuning knows the true noise, and the paper's keeps to the paper's.
PaperSatellite model_of(const PaperSatellite& truth, Tuning tuning) {
  if (tuning == Tuning::exact) return truth;
  return {.start_attitude = truth.start_attitude, .start_rate = truth.start_rate};
}

template <Scalar T, Policy Method>
std::unique_ptr<Contender<T>> make(const PaperSatellite& model, const Choice& choice, const Method& policy) {
  const auto with = [&](const auto& process) -> std::unique_ptr<Contender<T>> {
    Ukf filter{process, paper_prior<T>(model, choice), policy, settings(choice)};
    return std::make_unique<PaperContender<T, decltype(filter)>>(std::move(filter), model);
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

}  // namespace

template <Scalar T>
Entry<T> entry_for(const PaperSatellite& truth, const PaperRun<T>& /*run*/, std::uint64_t /*steps*/) {
  return [truth](const Choice& choice) {
    const PaperSatellite model = model_of(truth, choice.tuning);
    return with_policy(choice.filter, paper_state, [&]<class P>(const P& policy) -> std::unique_ptr<Contender<T>> {
      if constexpr (std::same_as<T, double> || runs_in_lanes<P>) {
        return make<T>(model, choice, policy);
      } else {
        return std::make_unique<LaneByLane>([&](int) { return make<double>(model, choice, policy); });
      }
    });
  };
}

template Entry<double> entry_for(const PaperSatellite&, const PaperRun<double>&, std::uint64_t);
template Entry<Batch> entry_for(const PaperSatellite&, const PaperRun<Batch>&, std::uint64_t);

}  // namespace satellite
