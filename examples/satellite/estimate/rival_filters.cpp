// The gyro model under every other filter and tuning. They take one sigma point at a time, which compiles sooner.

#include "satellite/estimate/adapter.hpp"

namespace satellite {

std::unique_ptr<GyroFilter> make_rival(const GyroModel& model, const Choice& choice, const GyroFilter::Estimate& prior,
                                       bool smooth) {
  using Tuned = TunedGyroProcess<std::remove_const_t<decltype(ukfse::gyro_offset_state)>>;
  const Driven<Tuned, false> process{{model.satellite, ukfse::gyro_offset_state, choice}, model};
  return with_policy(choice.filter, ukfse::gyro_offset_state, [&](const auto& policy) {
    const ukfse::Ukf filter{process, prior, policy, gated(choice, policy, model.gate)};
    return adapt<10>(ukfse::Smoother{filter}, GyroCalls{model}, smooth);
  });
}

}  // namespace satellite
