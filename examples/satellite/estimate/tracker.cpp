#include "satellite/estimate/tracker.hpp"

#include <algorithm>
#include <cmath>
#include <ukfse/estimation/hypotheses.hpp>
#include <utility>

namespace satellite {
namespace {

using ukfse::Matrix;
using ukfse::Status;
using ukfse::Vector;

const ukfse::HealthMonitor fresh_monitor{5};
constexpr double widest = 0.6;      // rad: the σ beyond which the filter's update is no longer to be trusted.
constexpr double long_unaided = 3;  // s.

/// A root of the attitude's covariance: `across` about every axis, and the turn `along` besides.
Matrix<3> spread(double across, const Vector<3>& along) {
  const Vector<3> axis = along.normalized();
  return across * Matrix<3>::Identity() +
         (std::hypot(across, std::min(along.norm(), widest)) - across) * axis * axis.transpose();
}

/// Where nothing decides, a turn that a satellite could have made is believed, and the uncertainty covers both cases.
Step step_if(Wild wild, const Readings& now) {
  constexpr double fastest_slew = 0.5;  // rad/s.
  if (!now.wild_step || wild == Wild::spike) return now.step;
  if (wild == Wild::slew) return *now.wild_step;
  const Vector<3> excess = now.wild_step->rate - now.step.rate;
  if (!(excess.norm() < fastest_slew)) return now.step;
  Step step = *now.wild_step;
  step.disputed = excess * step.dt;
  return step;
}

}  // namespace

Tracker::Tracker(const GyroModel& model, std::unique_ptr<GyroFilter> filter)
    : model_(model), filter_(std::move(filter)), monitors_{fresh_monitor, fresh_monitor, fresh_monitor} {}

Step Tracker::step_to(Lookahead& rows, std::size_t index) {
  const Readings& now = rows.at(index)->readings;
  if (!now.wild_step) {
    wild_.reset();
    return now.step;
  }
  if (!wild_) {
    wild_ = judge(rows, index);
    slews_ += wild_ == Wild::slew ? 1 : 0;
    spikes_ += wild_ == Wild::spike ? 1 : 0;
  }
  return step_if(*wild_, now);
}

Wild Tracker::judge(Lookahead& rows, std::size_t index) const {
  constexpr std::size_t most_rows_ahead = 2000;
  constexpr int wanted_readings = 4;  // Rows with readings after the wild samples.
  constexpr double decisive = 0.95;   // A probability.
  std::array both{*this, *this};
  both[0].wild_ = Wild::slew;
  both[1].wild_ = Wild::spike;
  ukfse::Hypotheses bank{both, {slews_ + 1, spikes_ + 1}, {.prune_below = 0}};
  bool passed = false;
  int readings = 0;
  for (std::size_t k = index; k < index + most_rows_ahead && readings < wanted_readings && rows.at(k) != nullptr; ++k) {
    const Readings& now = rows.at(k)->readings;
    passed = passed || !now.wild_step;
    const auto take = [&](Tracker& trial) {
      const bool stepped = trial.advance(step_if(passed ? Wild::undecided : *trial.wild_, now)) == Status::ok;
      return stepped ? trial.fuse_all(now) : -HUGE_VAL;
    };
    if (!bank.weigh(take)) return Wild::spike;
    if (passed && has_any(now)) ++readings;
  }
  if (bank.weight(0) > decisive) return Wild::slew;
  return bank.weight(1) > decisive ? Wild::spike : Wild::undecided;
}

Status Tracker::advance(const Step& step) {
  if (step.dt == 0) return Status::ok;
  unaided_ += step.dt;
  if (unaided_ > long_unaided && !variance_before_) variance_before_ = attitude_variance();
  // Euler's equations are integrated, in parts that each turn a little.
  constexpr double longest_turn = 0.25, most_parts = 1e5;
  const double parts = model_.body ? std::floor(spin(step.rate).norm() * step.dt / longest_turn) + 1 : 1;
  if (!(parts <= most_parts)) return Status::step_too_long;
  for (int part = 0; part < static_cast<int>(parts); ++part) {
    if (const Status status = filter_->predict(step.dt / parts, drive(step)); status != Status::ok) return status;
  }
  if (!step.disputed.isZero(0)) widen(spread(0, step.disputed), 0, 0);
  if (step.unseen == 0) return Status::ok;
  return widen(spread(std::min(step.unseen, 2 * widest), step.slip * spin(step.rate)), 0, 0);
}

Fusion Tracker::fuse(Sensor sensor, const Readings& now) {
  const Fusion fusion = filter_->update(sensor, now);
  if (monitors_[static_cast<std::size_t>(sensor)].observe(fusion) == ukfse::Health::lost) contradicted_by_ = sensor;
  if (fusion) {
    if (contradicted_by_ == sensor) contradicted_by_.reset();
    unaided_ = 0;
    variance_before_.reset();
  }
  return fusion;
}

double Tracker::fuse_all(const Readings& now) {
  double sum = 0;
  for (const Sensor sensor : all_sensors) {
    if (has(now, sensor)) sum += fuse(sensor, now).log_likelihood;
  }
  return sum;
}

void Tracker::recover(Doubt doubt, const Readings& now) {
  const ukfse::GyroSatellite<>& satellite = model_.satellite;
  if (doubt == Doubt::timing) widen(spread(widest / 20, spin(now.rate.value)), 0, 0);
  if (doubt == Doubt::offset) widen(Matrix<3>::Zero(), 0, 3 * satellite.offset_sigma);
  if (doubt == Doubt::all)
    widen(spread(widest / 2, spin(now.rate.value)), satellite.bias_sigma, satellite.offset_sigma);
  contradicted_by_.reset();
  variance_before_.reset();
}

bool Tracker::adrift() const {
  return variance_before_ && attitude_variance() - *variance_before_ > 2 * widest * widest;
}

Status Tracker::widen(const Matrix<3>& attitude, double bias, double offset) {
  ukfse::Root<10, 9> noise{Matrix<10, 9>::Zero()};
  noise.factor.topLeftCorner<4, 3>() = ukfse::UnitQuaternion{}.tangent(Vector<4>{filter_->mean().head<4>()}) * attitude;
  for (int i = 0; i < 6; ++i) noise.factor(4 + i, 3 + i) = i < 3 ? bias : offset;
  return filter_->widen(noise);
}

Drive Tracker::drive(const Step& step) const {
  if (model_.body) return {};
  const ukfse::GyroSatellite<>& satellite = model_.satellite;
  const Vector<3>& rate = step.rate;
  // An average over a turn removes the noise across the spin axis, but none along it. A fifth is left in, for the slow
  // precession that the average removes too.
  const double speed = spin(rate).norm(), turn = speed * step.averaged_over / 5, left = std::max(1 - turn * turn, 0.2);
  if (left == 1) return {rate, satellite.gyro_noise, satellite.spin_noise};
  const double along = satellite.gyro_noise * std::sqrt(1 - left * left) / speed;
  return {rate, left * satellite.gyro_noise, std::hypot(satellite.spin_noise, along)};
}

double Tracker::attitude_variance() const {
  return 4 * filter_->estimate().covariance.topLeftCorner<4, 4>().trace() / filter_->mean().head<4>().squaredNorm();
}

}  // namespace satellite
