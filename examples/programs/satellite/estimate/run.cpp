#include "satellite/estimate/run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>

#include "io/progress.hpp"
#include "satellite/estimate/backward.hpp"
#include "satellite/estimate/start.hpp"

namespace satellite {
namespace {

/// Passes on to the output what happens at each row.
class Reporter {
 public:
  explicit Reporter(EstimateOutput& output) : output_(output) {}

  /// Call it before `note`, with the row's first outcome.
  void note_loss(double t, const Outcome& outcome) {
    if (outcome.lost) output_.note_lost(t, "the rejected readings agree with each other; going on from them");
    if (!tracking_ || (outcome.step == ukfse::Status::ok && !outcome.started)) return;
    const bool stepped = outcome.step == ukfse::Status::ok;
    output_.note_lost(t, fmt::format("{}; starting afresh",
                                     stepped ? "the attitude has grown too uncertain" : describe(outcome.step)));
    tracking_ = false;
  }

  Stamp note(const Row& row, const Outcome& outcome, const RowEstimator& estimator) {
    const double t = row.readings.t;
    tracking_ = tracking_ || estimator.found();
    ever_found_ = ever_found_ || tracking_;
    // One spike spoils the steps on both sides of it.
    if (!std::exchange(spiked_, outcome.spike) && outcome.spike) output_.note_spike(t);
    if (estimator.doubts_gyro() && !std::exchange(warned_of_gyro_, true)) {
      examples::warn(
          fmt::format("the gyro is doubted from t = {}: it is frozen or clipped, and sigma allows for that", t));
    }
    for (const Sensor sensor : all_sensors) {
      if (const auto& fusion = outcome.fusions[index_of(sensor)]) output_.note(sensor, t, *fusion);
      if (estimator.doubts(sensor) && !std::exchange(warned_[index_of(sensor)], true)) {
        examples::warn(fmt::format("the {} is doubted from t = {}: it is frozen, or disagrees with the estimate",
                                   name_of(sensor), t));
      }
    }
    return {row, estimator.stand_in(), has_any(row.readings) && !outcome.rejected()};
  }

  [[nodiscard]] bool ever_found() const { return ever_found_; }

 private:
  EstimateOutput& output_;
  std::array<bool, all_sensors.size()> warned_{};
  bool warned_of_gyro_ = false;
  bool tracking_ = false;
  bool ever_found_ = false;
  bool spiked_ = false;
};

/// The gyro's mean rate from each row to the next, from the samples so far.
class MeanRate {
 public:
  /// A row with no sample of its own holds the last one, until that is overdue. It is then missing.
  Vector<3> up_to(const Readings& now, double dt) {
    if (!now.gyr) {
      const bool overdue = !last_ || interval_.is_gap(now.t - time_, gyro_gap_ratio);
      return overdue ? no_sample : *last_;
    }
    const Vector<3> before = last_.value_or(*now.gyr);
    const double span = last_ ? now.t - time_ : 0;
    interval_.observe(span);
    last_ = now.gyr;
    time_ = now.t;
    // Where the rows between have held the earlier sample, the later one makes up for them.
    return span > 1.001 * dt ? *now.gyr : mean_rate(before, *now.gyr, dt);
  }
  [[nodiscard]] Vector<3> last() const { return last_.value_or(Vector<3>::Zero()); }

 private:
  std::optional<Vector<3>> last_;
  double time_ = 0;
  ukfse::SampleInterval<> interval_ = gyro_interval;
};

void refuse_prior() { throw Failure{describe(ukfse::Status::bad_prior)}; }

void warn_of_ambiguity(double t) {
  examples::warn(fmt::format(
      "the attitude from t = {} is ambiguous: a rival solution is nearly as likely. A longer pass or a second sensor "
      "would decide",
      t));
}

}  // namespace

void run_causal(const GivenSettings& given, const Job& job) {
  RowEstimator estimator{given.model, given.prior};
  const double sigma = attitude_sigma(given.prior)[0];
  if (given.attitude_given && !estimator.reset(given.prior.mean.head<4>(), sigma)) refuse_prior();
  Reporter reporter{job.output};
  MeanRate rate;
  std::optional<double> before;
  while (std::optional<Row> row = job.rows()) {
    const Readings& now = row->readings;
    const double dt = now.t - std::exchange(before, now.t).value_or(now.t);
    estimator.predict(dt, rate.up_to(now, dt), now);
    const Outcome outcome = estimator.fuse(now);
    reporter.note_loss(now.t, outcome);
    row->readings.rate.value = rate.last();
    job.output.write(reporter.note(*row, outcome, estimator), estimator.state());
  }
  if (!reporter.ever_found()) examples::warn("the attitude was never found: sigma covers the rival solutions");
}

void run_gyro_model(const GivenSettings& given, const FittedSettings& fitted, const Job& job) {
  constexpr std::size_t shortest_search = 50;  // Rows. Fewer seldom settle the attitude.
  constexpr int most_warnings = 3;
  const GyroModel& model = fitted.model;
  Lookahead rows{
      with_each(std::move(job.rows), [keeper = HistoryKeeper{}](Row& row) mutable { keeper.attach_to(row.readings); })};
  RowEstimator estimator{model, fitted.start, job.choice};
  if (given.attitude_given && !estimator.reset(fitted.start)) refuse_prior();
  Reporter reporter{job.output};
  TwoFilterSmoother smoother{model, given.prior, job.choice, job.output};
  bool has_start = given.attitude_given;
  int warnings = 0;
  std::size_t since_search = longest_search;
  std::size_t pause = 0;
  for (bool first = true; const Row* row = rows.at(0); rows.pop(), first = false, ++since_search) {
    const Readings& now = row->readings;
    estimator.predict(now.step);
    Outcome outcome = estimator.fuse(now);
    reporter.note_loss(now.t, outcome);
    has_start = has_start || outcome.started;
    if (first ? !given.attitude_given : outcome.started && since_search >= pause) {
      // Searches are short where they come often, and rare where they fail, so the time stays linear in any log.
      const std::size_t length = std::clamp(4 * std::exchange(since_search, 0), shortest_search, longest_search);
      const Start start = first ? find_start(model, guesses_of_rate(model, fitted.start, rows), rows, length)
                                : find_start(model, estimator, fitted.start, rows, length);
      pause = start.measured && !start.found ? length : 0;
      if (start.found && estimator.reset(start.state)) {
        outcome = estimator.fuse(now);
        has_start = true;
      }
      if (start.measured && (!start.found || start.ambiguous || (first && fitted.ambiguous)) &&
          ++warnings <= most_warnings)
        warn_of_ambiguity(now.t);
    }
    const Stamp stamp = reporter.note(*row, outcome, estimator);
    job.smooth ? smoother.add(stamp, estimator, outcome) : job.output.write(stamp, estimator.state());
  }
  if (!has_start) throw Failure{"no row of the log has a reading that gives an attitude"};
  const examples::Progress progress{"smoothing"};
  smoother.finish();
}

}  // namespace satellite
