// The paper's model under every filter and tuning.

#include "satellite/estimate/adapter.hpp"

namespace satellite {
namespace {

struct PaperCalls {
  ukfse::PaperSensors sensors;

  static ukfse::Result<> predict(auto& steps, double dt, const Drive& /*drive*/) { return steps.predict(dt); }

  Fusion update(auto& steps, Sensor /*sensor*/, const Readings& now) const {
    const ukfse::Vector<3> none = ukfse::Vector<3>::Zero();
    const bool mag = now.mag.has_value(), gyr = now.gyr.has_value();
    const ukfse::Partial<6> reading{ukfse::stack(now.mag.value_or(none), now.gyr.value_or(none)),
                                    {mag, mag, mag, gyr, gyr, gyr}};
    const auto result = steps.update(sensors, reading, now.field.value_or(none));
    return fusion_of(result, result.innovation.template head<3>());
  }
};

}  // namespace

std::unique_ptr<PaperFilter> make_filter(const PaperModel& model, const Choice& choice,
                                         const PaperFilter::Estimate& prior, bool smooth) {
  return with_policy(choice.filter, ukfse::paper_state, [&](const auto& policy) {
    const ukfse::Ukf filter{PaperProcess{model.satellite, choice}, prior, policy, gated(choice, policy, model.gate)};
    return adapt<7>(ukfse::Smoother{filter}, PaperCalls{ukfse::PaperSensors{model.satellite}}, smooth);
  });
}

}  // namespace satellite
