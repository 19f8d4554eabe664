#include "satellite/estimate/estimator.hpp"

#include <algorithm>
#include <cmath>
#include <ukfse/models/unknown_start.hpp>
#include <utility>

namespace satellite {
namespace {

/// The gyro's noise over a step that was averaged, or that crosses a gap.
Drive drive_of(const Step& step, const ukfse::GyroSatellite<>& gyro, const Vector<3>& rate, double speed) {
  // An average over a turn removes the noise across the spin axis, but none along it. A fifth is left in, for the slow
  // precession that the average removes too.
  const double turn = speed * step.averaged_over / 5;
  const double left = std::max(1 - turn * turn, 0.2);
  const double along = left < 1 ? gyro.gyro_noise * std::sqrt(1 - left * left) / speed : 0;
  const double root_dt = std::sqrt(step.dt);
  return {rate, std::hypot(left * gyro.gyro_noise, std::min(step.unseen, 1.0) / root_dt),
          std::hypot(gyro.spin_noise, along, step.slip / root_dt)};
}

}  // namespace

RowEstimator::RowEstimator(const GyroModel& model, const Estimate& prior, const Choice& choice, Direction direction)
    : model_(model),
      choice_(choice),
      sign_(static_cast<int>(direction)),
      estimator_(model.needs_further_states() ? estimator_with_further_states(model.settings(prior))
                                              : plain_estimator(model.settings(prior))),
      bias_(prior.mean.segment<3>(4)) {
  if (const auto ready = estimator_->ready(); !ready) throw Failure{describe(ready.status)};
}

RowEstimator::RowEstimator(const RowEstimator& other)
    : model_(other.model_),
      choice_(other.choice_),
      sign_(other.sign_),
      estimator_(other.estimator_->clone()),
      bias_(other.bias_),
      gyro_(other.gyro_),
      step_(other.step_),
      reported_(other.reported_) {
  restart_rival(other.rival_ != nullptr);
}

bool RowEstimator::restart_rival(bool needed) {
  latest_.reset();
  if (needed && choice_ != Choice{}) rival_ = start_rival(model_, choice_, estimator_->state());
  return needed;
}

bool RowEstimator::reset(const Estimate& state) {
  if (!restart_rival(bool{estimator_->reset(model_.resized(state))})) return false;
  bias_ = state.mean.segment<3>(4);
  return true;
}

bool RowEstimator::reset(const Vector<4>& attitude, double sigma) {
  return restart_rival(bool{estimator_->reset(attitude, sigma)});
}

void RowEstimator::predict(const Step& step) {
  if (!(step.dt > 0)) return;
  latest_.reset();
  estimator_->set_temperature(step.temperature);
  Drive drive;
  if (model_.has_wheels) {
    const bool forward = sign_ > 0;
    (void)estimator_->predict_with_wheels(0, sign_ * (forward ? step.wheels_before : step.wheels_after));
    step_ = estimator_->predict_with_wheels(step.dt, sign_ * (forward ? step.wheels_after : step.wheels_before)).status;
  } else if (model_.body) {
    step_ = estimator_->predict(step.dt).status;
  } else {
    gyro_ = sign_ * step.rate;
    drive = drive_of(step, model_.satellite, gyro_, (gyro_ - bias_).norm());
    step_ = estimator_->predict(step.dt, drive.rate, drive.gyro_noise, drive.spin_noise).status;
  }
  restart_rival(!rival_ || !rival_->predict(step.dt, drive) || stand_in());
}

void RowEstimator::predict(double dt, const Vector<3>& gyro, const Readings& now) {
  latest_.reset();
  estimator_->set_temperature(now.temperature);
  gyro_ = gyro;
  if (model_.has_wheels) {
    step_ = estimator_->predict_with_wheels(dt, now.wheel.value_or(no_sample)).status;
  } else {
    step_ = (model_.body ? estimator_->predict(dt) : estimator_->predict(dt, gyro)).status;
  }
}

Fusion RowEstimator::update(Sensor sensor, const Readings& now) {
  const auto number = static_cast<int>(sensor);
  if (sensor == Sensor::magnetometer) return estimator_->update_magnetometer(model_.mag_noise, *now.mag, *now.field);
  if (sensor == Sensor::horizon)
    return estimator_->update_direction(model_.nadir_noise, *now.nadir, *now.nadir_model, number);
  if (sensor == Sensor::sun)
    return estimator_->update_direction(model_.sun_noise, *now.sun, expected_sun(model_, now), number);

  const bool second = sensor == Sensor::star2;
  const ukfse::MountedTracker<> tracker{.sigma = {model_.star_noise, model_.star_noise, model_.star_roll_noise},
                                        .mount = second ? model_.star2_mount : model_.star_mount,
                                        .delay = sign_ * model_.star_delay,
                                        .misaligned = second && model_.align_sigma > 0};
  std::optional<ukfse::SampleHistory<>> history;
  if (now.history) history = sign_ > 0 ? now.history->forward : now.history->backward;
  // The rows hold the body's attitude, but the noise is about the tracker's own axes.
  return estimator_->update_tracker(tracker, ukfse::compose(second ? *now.star2 : *now.star, tracker.mount), history,
                                    number);
}

Outcome RowEstimator::fuse(const Readings& now) {
  constexpr double cost_of_recovery = 15;  // Log-likelihood: about that of one reading at 5.5 σ.
  Outcome outcome{std::exchange(step_, ukfse::Status::ok)};
  estimator_->set_temperature(now.temperature);
  if (now.wheel) (void)estimator_->predict_with_wheels(0, sign_ * *now.wheel);
  bool rival_follows = true;
  for (const Sensor sensor : all_sensors) {
    if (!has(now, sensor)) continue;
    const Fusion& fusion = outcome.fusions[index_of(sensor)].emplace(update(sensor, now));
    outcome.log_likelihood += fusion.log_likelihood;
    if (fusion && !fusion.repeats && !(rival_ && rival_->update(sensor, now))) rival_follows = false;
  }
  const ukfse::AttitudeReport before = std::exchange(reported_, estimator_->report());
  outcome.started = reported_.starts > before.starts;
  outcome.lost = reported_.times_lost > before.times_lost;
  outcome.spike = reported_.spikes > before.spikes;
  if (outcome.started || outcome.lost) outcome.log_likelihood -= cost_of_recovery;
  restart_rival(!rival_follows || outcome.started || outcome.lost || outcome.spike);
  return outcome;
}

const ukfse::AttitudeEstimate<>& RowEstimator::estimate() const {
  return latest_ ? *latest_ : latest_.emplace(estimator_->estimate());
}

Estimate RowEstimator::state() const { return rival_ ? rival_->state() : estimator_->state(); }
bool RowEstimator::found() const { return estimate().found; }
bool RowEstimator::doubts(Sensor sensor) const { return estimate().doubted[index_of(sensor)]; }

bool RowEstimator::doubts_gyro() const {
  return !model_.body && estimator_->report().gyro_doubted && gyro_.allFinite();
}

std::optional<Vector<3>> RowEstimator::stand_in() const {
  if (model_.body) return std::nullopt;
  const Vector<3> believed = estimate().rate + estimate().bias;
  return (believed - gyro_).norm() > 1e-9 ? std::optional{believed} : std::nullopt;
}

Vector<3> expected_sun(const GyroModel& model, const Readings& now) {
  if (model.albedo == 0 || !now.earth) return *now.sun_model;
  ukfse::CoarseSunSensor<> sensor{.sigma = model.sun_noise, .albedo = model.albedo};
  sensor.height = now.height.value_or(sensor.height);
  return sensor.apparent_sun(*now.sun_model, *now.earth);
}

bool Outcome::rejected() const {
  return std::ranges::any_of(fusions, [](const std::optional<Fusion>& fusion) { return fusion && !*fusion; });
}

Vector<4> alignment(const std::vector<VectorPair>& pairs) {
  constexpr double any_sigma = 1e9;
  std::vector<ukfse::SeenDirection> seen;
  for (const auto& [body, reference] : pairs) {
    if (!std::isnormal(body.norm() * reference.norm())) continue;
    seen.push_back({body, reference, 1 / std::min(body.norm(), reference.norm())});
  }
  const auto guess = ukfse::quest(seen, any_sigma);
  return guess ? guess->attitude : Vector<4>{1, 0, 0, 0};
}

}  // namespace satellite
