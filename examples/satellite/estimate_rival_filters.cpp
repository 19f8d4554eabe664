// The gyro model under every other filter and tuning.

#include "satellite/estimate_adapter.hpp"

namespace satellite {
namespace {

/// One type for all of them. `ukf-se` needs an integrator, and the paper's tuning is Euler's method at its own step.
class RivalProcess {
 public:
  RivalProcess(const ukfse::GyroSatellite<>& satellite, const Choice& choice)
      : choice_(choice),
        exact_{{satellite}},
        rk4_(Embedded{ukfse::GyroDynamics{satellite}, ukfse::gyro_offset_state, alpha(choice.filter)}, substeps),
        euler_(rk4_.dynamics, substeps) {}

  [[gnu::noinline]] ukfse::Vector<10> operator()(const ukfse::Vector<10>& x, double dt, const Drive& drive) const {
    if (choice_.tuning == Tuning::paper && !uses_chart(choice_.filter)) return euler_(x, dt, drive.rate);
    return choice_.filter == Filter::ukf_se ? rk4_(x, dt, drive.rate) : exact_(x, dt, drive);
  }

  [[nodiscard]] ukfse::Root<10, 9> noise(const ukfse::Vector<10>& x, double dt, const Drive& drive) const {
    return exact_.noise(x, dt, drive);
  }

 private:
  using Embedded =
      ukfse::StableEmbedding<ukfse::GyroDynamics<>, std::remove_const_t<decltype(ukfse::gyro_offset_state)>>;
  static constexpr ukfse::Substeps substeps{.max_step = 0.1};

  Choice choice_;
  DrivenProcess exact_;
  ukfse::Rk4<Embedded> rk4_;
  ukfse::Euler<Embedded> euler_;
};

}  // namespace

std::unique_ptr<GyroFilter> make_rival(const GyroModel& model, const Choice& choice, const GyroFilter::Estimate& prior,
                                       bool smooth) {
  return with_policy(choice.filter, ukfse::gyro_offset_state, [&](const auto& policy) {
    const ukfse::Ukf filter{RivalProcess{model.satellite, choice}, prior, policy, gated(choice, model.gate)};
    return adapt<10>(ukfse::Smoother{filter}, GyroCalls{model}, smooth);
  });
}

}  // namespace satellite
