// The paper's model under every filter and tuning.

#include <fmt/core.h>

#include <deque>
#include <list>
#include <memory>
#include <ukfse/filter/health.hpp>
#include <ukfse/filter/smoother.hpp>
#include <utility>
#include <vector>

#include "satellite/estimate/run.hpp"
#include "satellite/filters.hpp"

namespace satellite {
namespace {

/// A smoother of any policy. It serves as the filter too, which saves compiling the steps a second time.
struct PaperSmoother {
  virtual ~PaperSmoother() = default;
  /// One that starts from the present estimate, with nothing kept.
  [[nodiscard]] virtual std::unique_ptr<PaperSmoother> from_here() const = 0;
  virtual ukfse::Status predict(double dt) = 0;
  virtual ukfse::UpdateResult<6> update(const ukfse::PaperSensors& sensors, const ukfse::Partial<6>& reading,
                                        const ukfse::Vector<3>& field) = 0;
  virtual void widen() = 0;
  virtual void keep() = 0;
  [[nodiscard]] virtual ukfse::Gaussian<7> estimate() const = 0;
  [[nodiscard]] virtual std::vector<ukfse::Gaussian<7>> smooth() const = 0;
};

template <ukfse::Policy Method>
struct PaperSmootherUnder final : PaperSmoother {
  using Forward = ukfse::Ukf<PaperProcess, 7, double, Method>;
  decltype(ukfse::Smoother{std::declval<Forward>()}) smoother;

  explicit PaperSmootherUnder(const Forward& filter) : smoother(filter) {
    if (const auto ready = filter.ready(); !ready) throw examples::Failure{describe(ready.status)};
  }
  [[nodiscard]] std::unique_ptr<PaperSmoother> from_here() const override {
    return std::make_unique<PaperSmootherUnder>(smoother.filter());
  }
  ukfse::Status predict(double dt) override { return smoother.predict(dt).status; }
  ukfse::UpdateResult<6> update(const ukfse::PaperSensors& sensors, const ukfse::Partial<6>& reading,
                                const ukfse::Vector<3>& field) override {
    return smoother.update(sensors, reading, field);
  }
  void widen() override { (void)smoother.widen(ukfse::TangentNoise{ukfse::paper_state, 0.1}(smoother.mean())); }
  void keep() override { smoother.keep(); }
  [[nodiscard]] ukfse::Gaussian<7> estimate() const override { return smoother.estimate(); }
  [[nodiscard]] std::vector<ukfse::Gaussian<7>> smooth() const override { return smoother.smooth(); }
};

class PaperLogRun {
 public:
  PaperLogRun(const PaperModel& model, const Job& job) : model_(model), job_(job) {
    ukfse::Settings gated = settings(job.choice);
    gated.gate = model.gate;
    with_policy(job.choice.filter, ukfse::paper_state, [&]<class P>(const P& policy) {
      runs_.push_back(std::make_unique<PaperSmootherUnder<P>>(ukfse::Ukf{
          PaperProcess{model.satellite, job.choice}, paper_prior(model.satellite, job.choice), policy, gated}));
    });
  }

  void run() {
    std::optional<double> before;
    for (; const Row* row = job_.rows.at(0); job_.rows.pop()) {
      if (const auto last = std::exchange(before, row->readings.t)) step(row->readings.t - *last, row->readings);
      record(EstimateOutput::Stamp{*row});
    }
    write(held_.size());
  }

 private:
  /// The runs hold the same estimate, so a step has the same result in each.
  void step(double dt, const Readings& now) {
    const ukfse::Vector<3> none = ukfse::Vector<3>::Zero();
    const bool mag = now.mag.has_value(), gyr = now.gyr.has_value();
    const ukfse::Partial<6> reading{ukfse::stack(now.mag.value_or(none), now.gyr.value_or(none)),
                                    {mag, mag, mag, gyr, gyr, gyr}};
    ukfse::UpdateResult<6> result;
    for (const auto& run : runs_) {
      if (const ukfse::Status status = run->predict(dt); status != ukfse::Status::ok)
        throw examples::Failure{fmt::format("the filter failed at t = {}: {}", now.t, describe(status))};
      result = run->update(sensors_, reading, now.field.value_or(model_.satellite.field(now.t)));
    }
    if (mag) job_.output.note(Sensor::magnetometer, now.t, {{result.status}, result.innovation.head<3>()});
    if ((mag || gyr) && monitor_.observe(result) == ukfse::Health::lost) {
      job_.output.note_lost(now.t, "the gate keeps rejecting the readings; widening the uncertainty");
      for (const auto& run : runs_) run->widen();
    }
  }

  void record(const EstimateOutput::Stamp& stamp) {
    if (!job_.smooth) return job_.output.write(stamp, runs_.front()->estimate());
    if (held_.size() == smoothing_window - smoothing_overlap) runs_.push_back(runs_.front()->from_here());
    for (const auto& run : runs_) run->keep();
    held_.push_back(stamp);
    if (held_.size() == smoothing_window) write(smoothing_window - smoothing_overlap), runs_.pop_front();
  }

  void write(std::size_t count) {
    const std::vector<ukfse::Gaussian<7>> estimates = runs_.front()->smooth();
    for (std::size_t i = 0; i < count; ++i, held_.pop_front()) job_.output.write(held_.front(), estimates[i]);
  }

  const PaperModel& model_;
  const Job& job_;
  ukfse::PaperSensors sensors_{model_.satellite};
  ukfse::HealthMonitor monitor_;
  std::list<std::unique_ptr<PaperSmoother>> runs_;  // One for each open window.
  std::deque<EstimateOutput::Stamp> held_;
};

}  // namespace

void run_paper_model(const PaperModel& model, const Job& job) { PaperLogRun{model, job}.run(); }

}  // namespace satellite
