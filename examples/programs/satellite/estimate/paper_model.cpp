// The paper's model under every filter and tuning.

#include <fmt/format.h>

#include <deque>
#include <list>
#include <ukfse/filter/health.hpp>
#include <ukfse/filter/smoother.hpp>

#include "satellite/estimate/run.hpp"
#include "satellite/filters.hpp"

namespace satellite {
namespace {

/// It serves as the filter too, which saves compiling the steps a second time.
template <ukfse::Policy Method>
using PaperSmoother = ukfse::Smoother<PaperProcess, 7, double, Method>;

template <ukfse::Policy Method>
[[gnu::cold]] void run_under(const Method& policy, const ukfse::PaperSatellite& model, double gate, const Job& job) {
  std::list<PaperSmoother<Method>> runs;  // One for each open window. They hold the same estimate.
  runs.emplace_back(
      ukfse::Ukf{PaperProcess{model, job.choice}, paper_prior(model, job.choice), policy, settings(job.choice, gate)});
  if (const auto ready = runs.front().ready(); !ready) throw Failure{describe(ready.status)};
  const ukfse::PaperSensors sensors{model};
  ukfse::HealthMonitor monitor;
  std::deque<Stamp> held;

  const auto step = [&](double dt, const Readings& now) {
    const Vector<3> none = Vector<3>::Zero();
    const bool mag = now.mag.has_value();
    const bool gyr = now.gyr.has_value();
    const ukfse::Partial<6> reading{ukfse::stack(now.mag.value_or(none), now.gyr.value_or(none)),
                                    {mag, mag, mag, gyr, gyr, gyr}};
    ukfse::UpdateResult<6> result;
    for (auto& run : runs) {
      if (const auto done = run.predict(dt); !done)
        throw Failure{fmt::format("the filter failed at t = {}: {}", now.t, describe(done.status))};
      result = run.update(sensors, reading, now.field.value_or(model.field(now.t)));
    }
    if (mag) job.output.note(Sensor::magnetometer, now.t, {{result.status}, result.innovation.head<3>()});
    if (!(mag || gyr) || monitor.observe(result) != ukfse::Health::lost) return;
    job.output.note_lost(now.t, "the gate keeps rejecting the readings; widening the uncertainty");
    constexpr double inflation = 0.1;  // Noise on each tangent coordinate, enough for the gate to pass readings again.
    for (auto& run : runs) (void)run.widen(ukfse::TangentNoise{ukfse::paper_state, inflation}(run.mean()));
  };
  const auto close_window = [&](std::size_t count) {
    const std::vector<ukfse::Gaussian<7>> estimates = runs.front().smooth();
    for (std::size_t i = 0; i < count; ++i, held.pop_front()) job.output.write(held.front(), estimates[i]);
    runs.pop_front();
  };

  for (std::optional<double> before; const std::optional<Row> row = job.rows(); before = row->readings.t) {
    if (before) step(row->readings.t - *before, row->readings);
    if (!job.smooth) {
      job.output.write({*row}, runs.front().estimate());
      continue;
    }
    if (held.size() == smoothing_window - smoothing_overlap) runs.emplace_back(runs.front().filter());
    for (auto& run : runs) run.keep();
    held.push_back({*row});
    if (held.size() == smoothing_window) close_window(smoothing_window - smoothing_overlap);
  }
  close_window(held.size());
}

}  // namespace

void run_paper_model(const ukfse::PaperSatellite& model, double gate, const Job& job) {
  with_policy(job.choice.filter, ukfse::paper_state, [&](const auto& policy) { run_under(policy, model, gate, job); });
}

}  // namespace satellite
