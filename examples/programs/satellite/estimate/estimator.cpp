#include "satellite/estimate/estimator.hpp"

#include <algorithm>
#include <cmath>
#include <ukfse/estimation/fit_noise.hpp>
#include <ukfse/models/attitude_estimator.hpp>
#include <ukfse/models/unknown_start.hpp>
#include <utility>

namespace satellite {
namespace {

ukfse::AttitudeSettings settings_of(const GyroModel& model, const Estimate& prior) {
  const ukfse::GyroSatellite<>& gyro = model.satellite;
  const Vector<3> bias_or_rate = prior.mean.segment<3>(4);
  const double sigma = std::sqrt(prior.covariance.diagonal().segment<3>(4).maxCoeff());
  ukfse::AttitudeSettings settings{.gyro_noise = gyro.gyro_noise,
                                   .spin_noise = gyro.spin_noise,
                                   .bias_walk = gyro.bias_walk,
                                   .bias = bias_or_rate,
                                   .bias_sigma = sigma,
                                   .offset_sigma = gyro.offset_sigma,
                                   .offset_walk = gyro.offset_walk,
                                   .rate = bias_or_rate,
                                   .rate_sigma = sigma,
                                   .gate = model.gate,
                                   .gyro_range = model.gyro_range};
  if (model.body) {
    settings.inertia = model.body->inertia;
    settings.rate_noise = model.body->rate_noise;
  }
  if (model.gate == 1) settings.guard.jump_ratio = std::numeric_limits<double>::infinity();
  return settings;
}

/// The gyro's noise over a step that was averaged, or that crosses a gap.
Drive drive_of(const Step& step, const ukfse::GyroSatellite<>& gyro, double speed) {
  // An average over a turn removes the noise across the spin axis, but none along it. A fifth is left in, for the slow
  // precession that the average removes too.
  const double turn = speed * step.averaged_over / 5;
  const double left = std::max(1 - turn * turn, 0.2);
  const double along = left < 1 ? gyro.gyro_noise * std::sqrt(1 - left * left) / speed : 0;
  const double root_dt = std::sqrt(step.dt);
  return {step.rate, std::hypot(left * gyro.gyro_noise, std::min(step.unseen, 1.0) / root_dt),
          std::hypot(gyro.spin_noise, along, step.slip / root_dt)};
}

}  // namespace

struct RowEstimator::Parts {
  GyroModel model;
  ukfse::AttitudeEstimator<> estimator;
  Choice choice;
  Vector<3> bias;
  Vector<3> gyro = Vector<3>::Zero();
  ukfse::Status step = ukfse::Status::ok;
  ukfse::AttitudeReport reported = {};
  mutable std::optional<ukfse::AttitudeEstimate<>> latest = {};

  const ukfse::AttitudeEstimate<>& estimate() const { return latest ? *latest : latest.emplace(estimator.estimate()); }

  template <int Size>
  static Fusion fusion_of(const ukfse::UpdateResult<Size>& result, Outcome& outcome) {
    if (const double fit = ukfse::robust_log_likelihood(result); std::isfinite(fit)) outcome.log_likelihood += fit;
    return {{result.status}, ukfse::stack(result.innovation, 0.0).template head<3>(), result.degrees_of_freedom == 0};
  }

  Fusion update(Sensor sensor, const Readings& now, Outcome& outcome) {
    if (sensor == Sensor::sun)
      return fusion_of(estimator.update(ukfse::DirectionSensor{model.sun_noise}, *now.sun, *now.sun_model), outcome);
    if (sensor == Sensor::star)
      return fusion_of(estimator.update(ukfse::StarTracker{Vector<3>::Constant(model.star_noise)}, *now.star), outcome);
    return fusion_of(estimator.update(ukfse::OffsetMagnetometer{model.mag_noise}, *now.mag, *now.field), outcome);
  }
};

RowEstimator::RowEstimator(const GyroModel& model, const Estimate& prior, const Choice& choice)
    : parts_(std::make_unique<Parts>(
          Parts{model, ukfse::AttitudeEstimator<>{settings_of(model, prior)}, choice, prior.mean.segment<3>(4)})) {
  if (const auto ready = parts_->estimator.ready(); !ready) throw Failure{describe(ready.status)};
}
RowEstimator::RowEstimator(const RowEstimator& other) : parts_(std::make_unique<Parts>(*other.parts_)) {
  restart_rival(other.rival_ != nullptr);
}
RowEstimator::RowEstimator(RowEstimator&& other) noexcept = default;
RowEstimator& RowEstimator::operator=(RowEstimator&& other) noexcept = default;
RowEstimator::~RowEstimator() = default;

bool RowEstimator::restart_rival(bool needed) {
  Parts& p = *parts_;
  p.latest.reset();
  if (needed && p.choice != Choice{}) rival_ = start_rival(p.model, p.choice, p.estimator.state());
  return needed;
}

bool RowEstimator::reset(const Estimate& state) {
  if (!restart_rival(bool{parts_->estimator.reset(state)})) return false;
  parts_->bias = state.mean.segment<3>(4);
  return true;
}

bool RowEstimator::reset(const Vector<4>& attitude, double sigma) {
  return restart_rival(bool{parts_->estimator.reset(attitude, sigma)});
}

void RowEstimator::predict(const Step& step) {
  Parts& p = *parts_;
  if (!(step.dt > 0)) return;
  const Drive drive = p.model.body ? Drive{} : drive_of(step, p.model.satellite, (step.rate - p.bias).norm());
  p.gyro = step.rate;
  p.latest.reset();
  p.step = (p.model.body ? p.estimator.predict(step.dt)
                         : p.estimator.predict(step.dt, drive.rate, drive.gyro_noise, drive.spin_noise))
               .status;
  restart_rival(!rival_ || !rival_->predict(step.dt, drive) || stand_in());
}

void RowEstimator::predict(double dt, const Vector<3>& gyro) {
  Parts& p = *parts_;
  p.gyro = gyro;
  p.latest.reset();
  p.step = (p.model.body ? p.estimator.predict(dt) : p.estimator.predict(dt, gyro)).status;
}

Outcome RowEstimator::fuse(const Readings& now) {
  constexpr double cost_of_recovery = 15;  // Log-likelihood: about that of one reading at 5.5 σ.
  Parts& p = *parts_;
  Outcome outcome{std::exchange(p.step, ukfse::Status::ok)};
  bool rival_follows = true;
  for (const Sensor sensor : all_sensors) {
    if (!has(now, sensor)) continue;
    const Fusion& fusion = outcome.fusions[index_of(sensor)].emplace(p.update(sensor, now, outcome));
    if (fusion && !fusion.repeats && !(rival_ && rival_->update(sensor, now))) rival_follows = false;
  }
  const ukfse::AttitudeReport before = std::exchange(p.reported, p.estimator.report());
  outcome.started = p.reported.starts > before.starts;
  outcome.lost = p.reported.times_lost > before.times_lost;
  outcome.spike = p.reported.spikes > before.spikes;
  if (outcome.started || outcome.lost) outcome.log_likelihood -= cost_of_recovery;
  restart_rival(!rival_follows || outcome.started || outcome.lost || outcome.spike);
  return outcome;
}

Estimate RowEstimator::state() const { return rival_ ? rival_->state() : parts_->estimator.state(); }
bool RowEstimator::found() const { return parts_->estimate().found; }
bool RowEstimator::doubts(Sensor sensor) const { return parts_->estimate().doubted[index_of(sensor)]; }

bool RowEstimator::doubts_gyro() const { return parts_->estimator.report().gyro_doubted && parts_->gyro.allFinite(); }

std::optional<Vector<3>> RowEstimator::stand_in() const {
  const Vector<3> believed = parts_->estimate().rate + parts_->estimate().bias;
  return !parts_->model.body && (believed - parts_->gyro).norm() > 1e-9 ? std::optional{believed} : std::nullopt;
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

std::optional<Ranking> rank(const std::vector<Attempt>& attempts) {
  std::vector<ukfse::HypothesisOutcome> outcomes;
  outcomes.reserve(attempts.size());
  for (const Attempt& attempt : attempts) outcomes.push_back({attempt.score, attempt.estimator.state().mean.head<4>()});
  const auto ranking = ukfse::rank_hypotheses(outcomes);
  if (!ranking) return std::nullopt;
  return Ranking{ranking->best, ranking->rival.has_value(), ranking->log_odds};
}

}  // namespace satellite
