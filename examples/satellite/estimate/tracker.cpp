#include "satellite/estimate/tracker.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace satellite {
namespace {

using ukfse::Matrix;
using ukfse::Status;
using ukfse::Vector;

const ukfse::HealthMonitor fresh_monitor{5};
constexpr double unseen_rate_walk = 1e-3;  // rad/s per √s: how the rate may wander while the gyro is silent.
constexpr double stamp_slip = 0.4;         // s: σ of the difference of two times that were rounded to whole seconds.
constexpr double widest = 0.6;             // rad: the σ beyond which the filter's update is no longer to be trusted.
constexpr double long_unaided = 3;         // s.

/// A root of the attitude's covariance: `across` about every axis, and the turn `along` besides.
Matrix<3> spread(double across, const Vector<3>& along) {
  const Vector<3> axis = along.normalized();
  return across * Matrix<3>::Identity() +
         (std::hypot(across, std::min(along.norm(), widest)) - across) * axis * axis.transpose();
}

}  // namespace

Vector<3> mean_rate(const Readings& from, const Readings& to) {
  const double dt = to.t - from.t;
  // The term for coning is the first of a series, which holds only for turns that are not large.
  const double coning = dt * std::max(from.rate.norm(), to.rate.norm()) < 2 ? dt / 12 : 0;
  return (from.rate + to.rate) / 2 + coning * from.rate.cross(to.rate);
}

Tracker::Tracker(const GyroModel& model, std::unique_ptr<GyroFilter> filter)
    : satellite_(model.satellite), filter_(std::move(filter)), monitors_{fresh_monitor, fresh_monitor, fresh_monitor} {}

Status Tracker::advance(const Readings& from, const Readings& to) {
  const double dt = to.t - from.t, span = std::max({dt, from.rate_span, to.rate_span});
  if (dt == 0) return Status::ok;
  unaided_ += dt;
  if (unaided_ > long_unaided && !variance_before_) variance_before_ = attitude_variance();
  const Vector<3> rate = mean_rate(from, to);
  if (const Status status = filter_->predict(dt, drive(rate, std::min(from.averaged_over, to.averaged_over)));
      status != Status::ok)
    return status;
  const bool first_step = to.gyro_interval == 0 && dt <= 1 && span == dt;
  if (span <= 1.5 * to.gyro_interval || first_step) return Status::ok;

  // The gyro has a gap. This step takes its share of the turn that may have gone unseen.
  const double change = (to.rate - from.rate).norm() * span / dt;
  const double unseen = std::sqrt((change * change + unseen_rate_walk * unseen_rate_walk * span) * span * dt / 12);
  const bool rounded = span == dt && from.t == std::floor(from.t) && to.t == std::floor(to.t);
  return widen(spread(std::min(unseen, 2 * widest), (rounded ? stamp_slip : 0) * spin(rate)), 0, 0);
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

void Tracker::recover(Doubt doubt, const Readings& now) {
  if (doubt == Doubt::timing) widen(spread(widest / 20, spin(now.rate)), 0, 0);
  if (doubt == Doubt::offset) widen(Matrix<3>::Zero(), 0, 3 * satellite_.offset_sigma);
  if (doubt == Doubt::all) widen(spread(widest / 2, spin(now.rate)), satellite_.bias_sigma, satellite_.offset_sigma);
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

Drive Tracker::drive(const Vector<3>& rate, double averaged_over) const {
  // An average over a turn removes the noise across the spin axis, but none along it. A fifth is left in, for the slow
  // precession that the average removes too.
  const double speed = spin(rate).norm(), turn = speed * averaged_over / 5, left = std::max(1 - turn * turn, 0.2);
  if (left == 1) return {rate, satellite_.gyro_noise, satellite_.spin_noise};
  const double along = satellite_.gyro_noise * std::sqrt(1 - left * left) / speed;
  return {rate, left * satellite_.gyro_noise, std::hypot(satellite_.spin_noise, along)};
}

Vector<3> Tracker::spin(const Vector<3>& gyro) const {
  return gyro - ukfse::gyro_offset_state.part<"bias">(filter_->mean());
}

double Tracker::attitude_variance() const {
  return 4 * filter_->estimate().covariance.topLeftCorner<4, 4>().trace() / filter_->mean().head<4>().squaredNorm();
}

}  // namespace satellite
