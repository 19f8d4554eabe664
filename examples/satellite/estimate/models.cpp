#include "satellite/estimate/models.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "satellite/estimate/search.hpp"

namespace satellite {
namespace {

using ukfse::Status;
using ukfse::Vector;

constexpr double unknown_sigma = 1.3;  // rad about each axis: that of an attitude drawn at random.

/// The gyro model's run. It is a series of stretches, each with a filter of its own, from finding the attitude until
/// losing it beyond repair.
class GyroRun {
 public:
  GyroRun(const FittedSettings& lesson, const GyroFilter::Estimate& prior, const Job& job)
      : model_(lesson.model),
        start_(lesson.start),
        prior_(prior),
        job_(job),
        rows_(job.rows),
        recorder_(job.output, job.smooth),
        rival_(lesson.rival) {}

  void run(bool attitude_known) {
    if (attitude_known) begin(start_);
    if (attitude_known) warn_of_rival({});
    while (rows_.at(0) != nullptr) {
      if (tracker_ || find_start()) step();
    }
    end();
  }

 private:
  void begin(const GyroFilter::Estimate& prior) {
    end();
    tracker_ = std::make_unique<Tracker>(model_, make_filter(model_, job_.choice, prior, job_.smooth));
  }

  void end() {
    if (tracker_) recorder_.flush(tracker_->filter());
    tracker_.reset();
  }

  /// Fuses and writes the current row, and predicts the next.
  void step() {
    const Row& row = *rows_.at(0);
    const Readings& now = row.readings;
    if (const auto sensor = tracker_->contradicted_by(); sensor && has(now, *sensor)) {
      recover(now, fmt::format("the gate keeps rejecting the {}", name_of(*sensor)));
    } else if (has_any(now) && tracker_->adrift()) {
      recover(now, "no reading was accepted for too long");
    }
    for (const Sensor sensor : all_sensors) {
      if (has(now, sensor)) job_.output.note(sensor, now.t, tracker_->fuse(sensor, now));
    }
    EstimateOutput::Stamp stamp{row};
    if (now.wild_rate && !tracker_->dropped_spike()) stamp.gyro = now.wild_rate->value;
    if (now.wild) job_.output.note_wild_gyro(now.t, tracker_->dropped_spike());
    recorder_.add(stamp, tracker_->filter());
    if (const Row* next = rows_.at(1)) {
      if (const Status status = tracker_->advance(tracker_->step_to(rows_, 1)); status != Status::ok) {
        job_.output.note_lost(next->readings.t, fmt::format("{}; starting afresh", describe(status)));
        end();
      }
    }
    rows_.pop();
    ++since_search_;
    written_ = true;
  }

  /// Searches are short where they come often, so that the time stays linear in the length of any log.
  std::size_t search_length() {
    constexpr std::size_t shortest = 50;
    return std::clamp(4 * std::exchange(since_search_, 0), shortest, longest_search);
  }

  /// Starts a filter at the first row whose readings the next ones bear out, and writes the rows before it.
  bool find_start() {
    std::size_t k = 0;
    const auto found = search_start(model_, {written_ ? prior_ : start_}, rows_, search_length(), k);
    if (!found) {
      if (!written_ && rows_.at(k) == nullptr) {
        throw examples::Failure{"no row of the log has a reading that gives an attitude"};
      }
      written_ = true;
      examples::warn(fmt::format("no reading gives an attitude from t = {} to {}", rows_.at(0)->readings.t,
                                 rows_.at(k - 1)->readings.t));
      write_before(k - 1, model_.satellite.offset_prior({1, 0, 0, 0}, unknown_sigma), k);
      return false;
    }
    write_before(found->row, found->best.prior, found->row);
    warn_of_rival(found->rival);
    begin(found->best.prior);
    return true;
  }

  /// Writes `count` rows, with the estimate at the row `known` carried back to them by the gyro.
  void write_before(std::size_t known, const GyroFilter::Estimate& estimate, std::size_t count) {
    const ukfse::UnitQuaternion sphere;
    std::vector<Vector<4>> attitudes(known + 1, estimate.mean.head<4>());
    for (std::size_t k = known; k > 0; --k) {
      const Step& step = rows_.at(k)->readings.step;
      const Vector<4> earlier = sphere.plus(attitudes[k], Vector<3>{-step.dt * model_.rate(estimate.mean, step.rate)});
      attitudes[k - 1] = earlier.allFinite() ? earlier : attitudes[k];
    }
    const double t = rows_.at(known)->readings.t, sigma = 2 * std::sqrt(estimate.covariance.block<4, 4>(0, 0).trace());
    for (std::size_t k = 0; k < count; ++k, rows_.pop()) {
      const Row& row = *rows_.at(0);
      const double drift = model_.satellite.bias_sigma * (t - row.readings.t);
      auto earlier = model_.satellite.offset_prior(attitudes[k], std::min(std::hypot(sigma, drift), unknown_sigma));
      earlier.mean.tail<6>() = estimate.mean.tail<6>();
      job_.output.write(EstimateOutput::Stamp{row}, earlier);
    }
  }

  /// Lets the rows ahead decide between blaming the sensor, widening the estimate and starting afresh.
  void recover(const Readings& now, const std::string& cause) {
    const GyroFilter::Estimate held = tracker_->filter().estimate();
    const double norm = held.mean.head<4>().norm();
    const bool sound = norm > 0.5 && norm < 2, adrift = tracker_->adrift();
    // After a gap, the bias that was learnt still holds, and the estimate is wide enough already.
    std::vector<Candidate> candidates = fresh_candidates(model_, now, sound && adrift ? held : prior_);
    if (!adrift && start_.covariance != prior_.covariance) {
      for (const Candidate& candidate : fresh_candidates(model_, now, start_)) candidates.push_back(candidate);
    }
    for (const Doubt doubt : {Doubt::none, Doubt::timing, Doubt::offset, Doubt::all}) {
      if (sound && (!adrift || doubt == Doubt::none)) candidates.push_back({held, doubt});
    }
    const auto found = search(model_, candidates, rows_, 0, search_length());
    if (!found || found->best.doubt == Doubt::none) {
      if (adrift && now.step.unseen > 0) job_.output.note_lost(now.t, cause + "; going on from the wide estimate");
      tracker_->recover(Doubt::none, now);
    } else if (found->best.doubt) {
      job_.output.note_lost(now.t, cause + "; widening the uncertainty");
      tracker_->recover(*found->best.doubt, now);
    } else {
      job_.output.note_lost(now.t, cause + "; starting afresh");
      warn_of_rival(found->rival);
      begin(found->best.prior);
    }
  }

  void warn_of_rival(std::optional<Finding::Rival> rival) {
    if (rival_) rival = std::exchange(rival_, std::nullopt);
    constexpr int most_warnings = 3;
    if (!rival || ++rival_warnings_ > most_warnings) return;
    examples::warn(fmt::format(
        "the attitude from t = {} is ambiguous: a rival solution {:.0f} deg away is nearly as likely (odds {:.1f} to "
        "1), and sigma does not cover it. A longer pass or a second sensor would decide",
        rows_.at(0)->readings.t, rival->angle / ukfse::degree, rival->odds));
  }

  const GyroModel& model_;
  const GyroFilter::Estimate &start_, &prior_;
  const Job& job_;
  Lookahead& rows_;
  Recorder<10> recorder_;
  std::optional<Finding::Rival> rival_;  // Found in learning, and not yet reported.
  std::unique_ptr<Tracker> tracker_;
  std::size_t since_search_ = longest_search;
  int rival_warnings_ = 0;
  bool written_ = false;
};

}  // namespace

void run_model(const GivenSettings& premises, const FittedSettings& lesson, const Job& job) {
  GyroRun{lesson, premises.prior, job}.run(premises.attitude_given);
}

void run_model(const PaperModel& model, const PaperFilter::Estimate& prior, const Job& job) {
  const auto filter = make_filter(model, job.choice, prior, job.smooth);
  Recorder<7> recorder{job.output, job.smooth};
  ukfse::HealthMonitor monitor;
  std::optional<double> before;
  for (; const Row* row = job.rows.at(0); job.rows.pop()) {
    Readings now = row->readings;
    if (before) {
      if (const Status status = filter->predict(now.t - *before, {}); status != Status::ok) {
        throw examples::Failure{fmt::format("the filter failed at t = {}: {}", now.t, describe(status))};
      }
      if (!now.field) now.field = model.satellite.field(now.t);
      const Fusion fusion = filter->update(Sensor::magnetometer, now);
      if (now.mag) job.output.note(Sensor::magnetometer, now.t, fusion);
      if ((now.mag || now.gyr) && monitor.observe(fusion) == ukfse::Health::lost) {
        job.output.note_lost(now.t, "the gate keeps rejecting the readings; widening the uncertainty");
        filter->widen(ukfse::TangentNoise{ukfse::paper_state, 0.1}(filter->mean()));
      }
    }
    before = now.t;
    recorder.add(EstimateOutput::Stamp{*row}, *filter);
  }
  recorder.flush(*filter);
}

}  // namespace satellite
