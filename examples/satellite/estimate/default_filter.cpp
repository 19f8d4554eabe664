// The gyro model under the default filter, which is the one that must be fast.

#include "satellite/estimate/adapter.hpp"

namespace satellite {

std::unique_ptr<GyroFilter> make_filter(const GyroModel& model, const Choice& choice, const GyroFilter::Estimate& prior,
                                        bool smooth) {
  if (choice.filter != Filter::anchored || choice.tuning != Tuning::exact) {
    return make_rival(model, choice, prior, smooth);
  }
  const Driven<ukfse::GyroProcess<>, true> process{{model.satellite}, model};
  const ukfse::Anchored policy{ukfse::gyro_offset_state};
  const ukfse::Ukf filter{process, prior, policy, gated(choice, policy, model.gate)};
  return smooth ? adapt<10>(ukfse::Smoother{filter}, GyroCalls{model}, true)
                : adapt<10>(filter, GyroCalls{model}, false);
}

}  // namespace satellite
