#pragma once

// A satellite's attitude from samples as they come, with no starting attitude. docs/estimators/telemetry.md is its
// manual.
//
//   ukfse::AttitudeEstimator estimator{{.gyro_noise = 3e-4}};
//   estimator.predict(dt, gyro);
//   estimator.update(ukfse::VectorSensor{1.5}, magnetometer, field);
//   if (const auto now = estimator.estimate(); now.found) steer(now.attitude, now.rate);
//
// It is `Guarded` around `Hypotheses`, which start from the first measurement. It never allocates, throws or reads
// ahead.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <tuple>
#include <utility>

#include "ukfse/estimation/hypotheses.hpp"
#include "ukfse/models/attitude/detail/tuning.hpp"
#include "ukfse/models/attitude/detail/watch.hpp"
#include "ukfse/models/attitude/estimate.hpp"
#include "ukfse/models/attitude/process.hpp"
#include "ukfse/models/attitude/settings.hpp"
#include "ukfse/models/unknown_start.hpp"
#include "ukfse/policies/anchored.hpp"

namespace ukfse {

template <std::floating_point Real = double>
class UKFSE_DETAIL_ABI AttitudeEstimator {
  using Vector3 = Vector<3, Real>;
  using Quaternion = Vector<4, Real>;

 public:
  AttitudeEstimator() : AttitudeEstimator(AttitudeSettings{}) {}
  explicit AttitudeEstimator(const AttitudeSettings& settings);

  /// `Status::bad_settings` if one is out of range. Every step then gives the same.
  Result<Real> ready() const { return {valid_ ? Status::ok : Status::bad_settings}; }

  /// Advances by dt seconds, over which the gyro's mean reading was this, in rad/s. NaN stands for a number that is
  /// missing. If the step cannot be taken, the attitude is found afresh.
  template <FixedVector Gyro>
  Result<Real> predict(Real dt, const Gyro& gyro) {
    return process_.has_gyro() ? advance(dt, gyro.template cast<Real>()) : Result<Real>{Status::bad_settings};
  }
  /// The same with this step's own `gyro_noise` and `spin_noise`, as for a rate that was averaged or interpolated. They
  /// must cover any gap in the samples.
  template <FixedVector Gyro>
  Result<Real> predict(Real dt, const Gyro& gyro, Real gyro_noise, Real spin_noise) {
    if (!process_.has_gyro()) return {Status::bad_settings};
    if (!(gyro_noise >= 0 && spin_noise >= 0 && std::isfinite(gyro_noise + spin_noise)))
      return {Status::bad_process_noise};
    return advance(dt, gyro.template cast<Real>(), Levels{gyro_noise, spin_noise});
  }
  /// The same with no sample of the gyro, as for a satellite that has none.
  Result<Real> predict(Real dt) {
    return advance(dt, Vector3::Constant(process_.has_gyro() ? detail::not_a_number<Real> : 0));
  }

  /// Fuses a known vector, seen in the body frame. `number`, from 0 to 7, is the sensor's place in `doubted`.
  template <std::floating_point R, FixedVector Seen, FixedVector Known>
  UpdateResult<3, Real> update(const VectorSensor<R>& sensor, const Seen& seen, const Known& reference,
                               int number = 0) {
    return update_vector(AnyVector{{static_cast<Real>(sensor.sigma)}, 0}, seen.template cast<Real>(),
                         reference.template cast<Real>(), number);
  }
  /// The same for a magnetometer whose offset is to be tracked. There may be only one such.
  template <std::floating_point R, FixedVector Seen, FixedVector Known>
  UpdateResult<3, Real> update(const OffsetMagnetometer<R>& sensor, const Seen& seen, const Known& field,
                               int number = 0) {
    return update_vector(AnyVector{{static_cast<Real>(sensor.sigma)}, 1}, seen.template cast<Real>(),
                         field.template cast<Real>(), number);
  }
  /// The same for a direction, whose length is ignored.
  template <std::floating_point R, FixedVector Seen, FixedVector Known>
  UpdateResult<2, Real> update(const DirectionSensor<R>& sensor, const Seen& seen, const Known& reference,
                               int number = 1) {
    return update_direction(DirectionSensor{static_cast<Real>(sensor.sigma)}, seen.template cast<Real>(),
                            reference.template cast<Real>(), number);
  }
  /// Fuses an attitude, of either sign.
  template <std::floating_point R, QuaternionLike Q>
  UpdateResult<3, Real> update(const StarTracker<R>& sensor, const Q& attitude, int number = 2) {
    return update_attitude({sensor.sigma.template cast<Real>()}, stack(attitude).template cast<Real>(), number);
  }

  /// Starts from a known attitude, with a σ in radians about each axis.
  template <QuaternionLike Q>
  Result<Real> reset(const Q& attitude, Real sigma) {
    return reset_attitude(stack(attitude).template cast<Real>(), sigma);
  }
  /// Starts from a whole state, such as `state()` gave before a reboot.
  Result<Real> reset(const Gaussian<10, Real>& state);

  /// The attitude, the bias (without a gyro, the rate) and the offset, on `gyro_offset_state`.
  Gaussian<10, Real> state() const;

  AttitudeEstimate<Real> estimate() const;

  AttitudeReport report() const {
    AttitudeReport sum = earlier_;
    sum.gyro_doubted = process_.has_gyro() && gyro_watch_.doubted();
    if (!filter_) return sum;
    const GuardedReport& own = filter_->report();
    sum.accepted += own.accepted;
    sum.outliers += own.outliers;
    sum.refused += own.refused;
    sum.times_lost += own.times_lost;
    sum.missing_inputs += own.missing_inputs;
    sum.spikes += own.spikes;
    sum.times_undone += own.times_undone;
    sum.lost = own.lost;
    return sum;
  }

 private:
  using Process = AttitudeProcess<Real>;
  using Levels = GyroLevels<Real>;
  using Factoring = std::conditional_t<std::same_as<Real, float>, SquareRootForm, CovarianceForm>;
  using Filter = Ukf<Process, 10, Real, Anchored<std::remove_const_t<decltype(gyro_offset_state)>>, Factoring>;
  static constexpr int rolls = detail::attitude::rolls;
  using Bank = Hypotheses<Filter, rolls>;

  /// A vector sensor, with or without the offset.
  struct AnyVector : VectorSensor<Real> {
    Real offset_share;

    template <Scalar T>
    Vector<3, T> operator()(const Vector<10, T>& x, const Vector3& reference) const {
      return to_body(x.template head<4>(), reference) + x.template tail<3>() * T(offset_share);
    }
  };

  UpdateResult<3, Real> update_vector(const AnyVector& sensor, const Vector3& seen, const Vector3& reference,
                                      int number);
  UpdateResult<2, Real> update_direction(const DirectionSensor<Real>& sensor, const Vector3& seen,
                                         const Vector3& reference, int number);
  UpdateResult<3, Real> update_attitude(const StarTracker<Real>& sensor, const Quaternion& q, int number);
  Result<Real> reset_attitude(const Quaternion& q, Real sigma);

  static Process process_for(const AttitudeSettings& settings) {
    const GyroSatellite<Real> satellite{
        .gyro_noise = static_cast<Real>(settings.gyro_noise),
        .spin_noise = static_cast<Real>(settings.spin_noise),
        .bias_walk = static_cast<Real>(settings.bias_walk),
        .offset_walk = static_cast<Real>(settings.offset_walk),
        .bias_sigma = static_cast<Real>(settings.inertia ? settings.rate_sigma : settings.bias_sigma),
        .offset_sigma = static_cast<Real>(settings.offset_sigma)};
    if (!settings.inertia) return Process{satellite};
    return Process{satellite, RigidBody<Real>{settings.inertia->cast<Real>(), static_cast<Real>(settings.rate_noise)}};
  }

  template <int Size>
  static UpdateResult<Size, Real> refusal(Status status) {
    UpdateResult<Size, Real> result;
    result.status = status;
    return result;
  }

  /// The filter goes on to fuse the measurement that it starts from, so the start must claim much less than that.
  static Real start_sigma(Real sigma) {
    const Real added = static_cast<Real>(detail::attitude::start_inflation) * sigma;
    return std::hypot(sigma, detail::smaller(added, static_cast<Real>(detail::attitude::most_start_inflation)));
  }

  std::uint64_t accepted() const { return filter_ ? filter_->report().accepted : 0; }
  Vector<10, Real> mean() const { return filter_ ? filter_->mean() : rest_.mean; }

  Status check(const Vector3& sigma, const Quaternion& value, const Quaternion& reference, int number) const {
    if (!valid_ || number < 0 || number >= static_cast<int>(watches_.size())) return Status::bad_settings;
    if (!(sigma.minCoeff() > 0) || !sigma.allFinite()) return Status::bad_sensor_noise;
    if (!std::isnormal(value.squaredNorm())) return Status::bad_reading;
    return std::isnormal(reference.squaredNorm()) ? Status::ok : Status::bad_input;
  }

  /// A doubted sensor gives the start only if no other does.
  bool is_passed_over(int number) {
    return watches_[static_cast<std::size_t>(number)].doubted() && ++passed_over_ < guard_.patience;
  }

  /// True at first, when the attitude has grown too uncertain across the direction `seen`, and when the sensor that
  /// gave the start contradicted it at once.
  bool needs_start(int number, const Vector3& seen) const {
    if (!filter_ || (number == started_by_ && start_refuted_)) return true;
    const auto& root = detail::FilterAccess::belief(filter_->filter().best()).root;
    Real variance = 0;
    for (int j = 0; j < 9; ++j) {
      const Vector3 turn{root(0, j), root(1, j), root(2, j)};
      variance += turn.squaredNorm() - turn.dot(seen) * turn.dot(seen);
    }
    const auto widest = static_cast<Real>(detail::attitude::widest_sigma);
    return variance > 2 * widest * widest;
  }

  /// Keeps what is known of all but the attitude.
  UKFSE_DETAIL_APART void stop() {
    if (filter_ && accepted() >= detail::attitude::fewest_to_confirm) {
      // A filter that knows less of the bias than the settings do has been misled.
      const Gaussian<10, Real> last = filter_->estimate();
      const Real most = static_cast<Real>(detail::attitude::misled_bias_ratio) * process_.satellite().bias_sigma;
      if (last.covariance.diagonal().template segment<3>(4).maxCoeff() < most * most) rest_ = last;
    }
    rest_.covariance.template topRows<4>().setZero();
    rest_.covariance.template leftCols<4>().setZero();
    earlier_ = report();
    filter_.reset();
  }

  /// The bank has split the prior already, so each filter only iterates toward its own solution.
  UKFSE_DETAIL_APART Filter filter_from(const Gaussian<10, Real>& prior) const {
    return Filter{process_, prior, Anchored{gyro_offset_state}, Factoring{}, {.max_pieces = detail::iterate_only}};
  }

  /// With the first `count` filters. `number` is the sensor that gave them, or -1.
  UKFSE_DETAIL_APART void begin(const std::array<Filter, rolls>& filters, int count, int number) {
    const auto weights = detail::tabulate<double, rolls>([&](int i) { return i < count ? 1.0 : 0.0; });
    filter_.emplace(Bank{filters, weights, {.merge_within = detail::attitude::merge_within}}, guard_);
    started_by_ = number;
    since_start_ = 0;
    start_refuted_ = false;
    passed_over_ = 0;
    earlier_.starts += number < 0 ? 0 : 1;
    has_sample_ = false;
    for (auto& watch : watches_) watch.repeats.forget();
  }

  /// guess(i) gives the attitude of hypothesis i, its covariance, and a factor for the bias's σ.
  template <class Guess>
  UKFSE_DETAIL_APART void start(int count, const Guess& guess, int number) {
    stop();
    const auto make = [&](int i) {
      const auto [attitude, covariance, bias_share] = guess(i % count);
      const Matrix<4, 3, Real> basis = UnitQuaternion{}.tangent(attitude);
      Gaussian<10, Real> prior = rest_;
      prior.mean.template head<4>() = attitude;
      prior.covariance.template topLeftCorner<4, 4>() =
          basis.lazyProduct(covariance).eval().lazyProduct(basis.transpose());
      prior.covariance.template middleRows<3>(4) *= bias_share;
      prior.covariance.template middleCols<3>(4) *= bias_share;
      return filter_from(prior);
    };
    begin(array_of<rolls>(make), count, number);
  }

  /// Between measurements that are far apart, a large bias could turn the body anywhere. So smaller ones are tried too.
  void start_at(const Quaternion& attitude, Real sigma, int number) {
    using detail::attitude::bias_shares;
    const Matrix<3, 3, Real> covariance = sigma * sigma * Matrix<3, 3, Real>::Identity();
    const auto guess = [&](int i) {
      return std::tuple{attitude, covariance, static_cast<Real>(bias_shares[static_cast<std::size_t>(i)])};
    };
    start(static_cast<int>(bias_shares.size()), guess, number);
  }

  template <class Sensor, int Count, class... Inputs>
  using Measurement = detail::Measurement<Real, 10, Sensor, Vector<Count, Real>, Inputs...>;

  void count_repeat(Status status) {
    ++earlier_.repeats;
    detail::recovery::count(earlier_, status);
  }

  /// Shows a reading to its sensor's detector of repeats.
  template <class Sensor, int Count, class... Inputs>
  bool is_frozen(int number, const Sensor& sensor, const Vector<Count, Real>& value, const Inputs&... inputs) {
    const Measurement<Sensor, Count, Inputs...> measurement{sensor, value, detail::InputList<Inputs...>{inputs...}};
    const bool frozen = watches_[static_cast<std::size_t>(number)].repeats.observe(measurement) == Novelty::frozen;
    if (frozen) count_repeat(Status::outlier);
    return frozen;
  }

  template <int Size, class Sensor>
  UpdateResult<Size, Real> sight(const Sensor& sensor, const Vector3& seen, const Vector3& reference, int number) {
    const Status status =
        check(Vector3::Constant(sensor.sigma), stack(seen, Real{0}), stack(reference, Real{0}), number);
    if (status != Status::ok) return refusal<Size>(status);
    auto& watch = watches_[static_cast<std::size_t>(number)];
    watch.clipped = Size == 3 && seen.cwiseAbs().maxCoeff() > vector_limit_;
    if (watch.clipped) return refusal<Size>(Status::bad_reading);
    if (is_frozen(number, sensor, seen, reference))
      return detail::recovery::unused_reading<Size, Real>(Status::outlier);
    const Real length = Size == 2 ? 1 : reference.norm();
    if (needs_start(number, seen.normalized())) {
      if (is_passed_over(number)) return refusal<Size>(Status::outlier);
      // One direction leaves the roll about it open.
      Real share = 0;
      if constexpr (Size == 3) share = sensor.offset_share;
      const Vector3 body = seen - share * mean().template tail<3>();
      const Real sigma = std::hypot(sensor.sigma, share * process_.satellite().offset_sigma);
      const SeenDirection first{
          body.template cast<double>(), reference.template cast<double>(),
          start_sigma(detail::smaller(sigma / length, static_cast<Real>(detail::attitude::widest_first_direction)))};
      if (!detail::usable(first)) return refusal<Size>(Status::bad_reading);
      start(
          rolls,
          [&](int i) {
            const AttitudeGuess guess =
                roll_hypothesis(first, i, rolls).value_or(AttitudeGuess{Vector<4>::UnitX(), Matrix<3>::Identity()});
            return std::tuple{Quaternion{guess.attitude.cast<Real>()},
                              Matrix<3, 3, Real>{guess.covariance.cast<Real>()}, Real{1}};
          },
          number);
    }
    return fuse<Size>(number, sensor, seen, reference);
  }

  template <int Size, class Sensor, int Count, class... Inputs>
  UKFSE_DETAIL_APART UpdateResult<Size, Real> fuse(int number, const Sensor& sensor, const Vector<Count, Real>& value,
                                                   const Inputs&... inputs) {
    auto& watch = watches_[static_cast<std::size_t>(number)];
    if (!filter_) return refusal<Size>(Status::outlier);
    const Novelty novelty = watch.repeats.detector().novelty();
    // A noiseless satellite at rest gives nothing else to confirm a start with.
    const bool confirms = novelty == Novelty::steady && accepted() < detail::attitude::fewest_to_confirm;
    if (novelty != Novelty::fresh && !confirms) {
      const Measurement<Sensor, Count, Inputs...> measurement{sensor, value, detail::InputList<Inputs...>{inputs...}};
      if (const auto unused = watch.repeats.instead_of_update(*filter_, measurement)) {
        count_repeat(unused->status);
        return *unused;
      }
    }
    const std::uint64_t spikes = filter_->report().spikes;
    auto result =
        detail::Wrapped::update_screened(*filter_, detail::recovery::Source{number, novelty != Novelty::fresh},
                                         detail::WithGate<Sensor>{sensor, gate_}, value, inputs...);
    watch.repeats.record(result, novelty);
    watch.observe(result);
    if (filter_->report().lost || filter_->report().spikes > spikes) gyro_watch_.refute();
    if (number == started_by_ && ++since_start_ == 2) start_refuted_ = result.status == Status::outlier;
    if (since_start_ == 2 && !start_refuted_) started_by_ = -1;
    return result;
  }

  Result<Real> advance(Real dt, const Vector3& sample, const std::optional<Levels>& own = {});

  /// Inflates the attitude for a turn that the gyro may have missed: by this variance about every axis, and by `slip`.
  Result<Real> widen_for_turn(Real variance, const Vector3& slip) {
    Matrix<3, 4, Real> turns;
    turns << std::sqrt(detail::smaller(variance, Real{1})) * Matrix<3, 3, Real>::Identity(), slip;
    return filter_->widen([&](const Vector<10, Real>& x) {
      Root<10, 4, Real> noise{Matrix<10, 4, Real>::Zero()};
      noise.factor.template topRows<4>() = UnitQuaternion{}.tangent(stack(x.template head<4>())).lazyProduct(turns);
      return noise;
    });
  }

  Process process_;
  double gate_;
  GuardedSettings guard_;
  Gaussian<10, Real> rest_;  ///< All but the attitude, for the next start.
  std::optional<Guarded<Bank>> filter_;
  AttitudeReport earlier_;  ///< Of the filters before it.
  std::array<detail::attitude::SensorWatch<Real>, 8> watches_;
  detail::attitude::GyroWatch<Real> gyro_watch_;
  Real vector_limit_;               ///< A vector sensor's axis is clipped beyond this.
  Vector3 gyro_ = Vector3::Zero();  ///< The last good value of each number.
  bool has_sample_ = false;         ///< The filter has predicted since it started.
  int started_by_ = -1;             ///< The sensor that gave the start, until its second measurement.
  int since_start_ = 0;             ///< Its measurements since then.
  bool start_refuted_ = false;      ///< The second of them was rejected.
  int passed_over_ = 0;             ///< Measurements of doubted sensors that could have given a start.
  bool valid_;
};

// The members below are not inline, so that `ukfse::compiled` can hold them.

template <std::floating_point Real>
AttitudeEstimator<Real>::AttitudeEstimator(const AttitudeSettings& settings)
    : process_(process_for(settings)),
      gate_(settings.gate),
      guard_(settings.guard),
      rest_(process_.satellite().offset_prior({1, 0, 0, 0}, Real{0})),
      gyro_watch_(settings.gyro_range),
      vector_limit_(detail::clipping_level<Real>(settings.magnetometer_range)) {
  rest_.mean.template segment<3>(4) = (settings.inertia ? settings.rate : settings.bias).template cast<Real>();
  const Vector<8> levels{settings.gyro_noise,   settings.spin_noise,  settings.bias_walk,  settings.bias_sigma,
                         settings.offset_sigma, settings.offset_walk, settings.rate_noise, settings.rate_sigma};
  const Vector3 inertia = settings.inertia.value_or(Vector<3>::Ones()).template cast<Real>();
  valid_ = levels.minCoeff() >= 0 && inertia.minCoeff() > 0 && gate_ > 0 && gate_ <= 1 && guard_.patience >= 1 &&
           guard_.jump_ratio > 1 && std::isfinite(levels.sum()) && std::isfinite(inertia.sum() + rest_.mean.sum());
  valid_ = valid_ && detail::is_valid_range(settings.gyro_range) &&
           detail::is_valid_range(settings.magnetometer_range) &&
           std::find(guard_.cannot_jump.begin() + 10, guard_.cannot_jump.end(), true) == guard_.cannot_jump.end();
}

template <std::floating_point Real>
Result<Real> AttitudeEstimator<Real>::reset(const Gaussian<10, Real>& state) {
  if (!valid_) return ready();
  Filter filter = filter_from(state);
  if (!filter.ready()) return filter.ready();
  stop();
  begin(array_of<rolls>([&](int) { return filter; }), 1, -1);
  return {};
}

template <std::floating_point Real>
Gaussian<10, Real> AttitudeEstimator<Real>::state() const {
  if (filter_) return filter_->estimate();
  Gaussian<10, Real> all = rest_;
  all.covariance.template topLeftCorner<4, 4>() =
      tangent_prior(UnitQuaternion{}, all.mean.template head<4>(), AttitudeEstimate<Real>{}.sigma).covariance;
  return all;
}

template <std::floating_point Real>
AttitudeEstimate<Real> AttitudeEstimator<Real>::estimate() const {
  const Gaussian<10, Real> all = state();
  const Vector<9, Real> sigma = tangent_sigma(gyro_offset_state, all);
  AttitudeEstimate<Real> now;
  now.attitude = all.mean.template head<4>().normalized();
  now.sigma = sigma.template head<3>().cwiseMin(2 * now.sigma);
  const bool screened = filter_ && has_sample_;
  now.rate =
      process_.rate(all.mean, screened ? Vector3{detail::Wrapped::believed_input(*filter_).template head<3>()} : gyro_);
  if (process_.has_gyro()) now.bias = all.mean.template segment<3>(4);
  now.bias_sigma = sigma.template segment<3>(3);
  now.offset = all.mean.template tail<3>();
  now.offset_sigma = sigma.template tail<3>();
  now.found = accepted() >= detail::attitude::fewest_to_confirm &&
              now.sigma.norm() < static_cast<Real>(detail::attitude::found_sigma);
  for (std::size_t i = 0; i < watches_.size(); ++i) now.doubted[i] = watches_[i].doubted();
  return now;
}

template <std::floating_point Real>
UpdateResult<3, Real> AttitudeEstimator<Real>::update_vector(const AnyVector& sensor, const Vector3& seen,
                                                             const Vector3& reference, int number) {
  return sight<3>(sensor, seen, reference, number);
}

template <std::floating_point Real>
UpdateResult<2, Real> AttitudeEstimator<Real>::update_direction(const DirectionSensor<Real>& sensor,
                                                                const Vector3& seen, const Vector3& reference,
                                                                int number) {
  return sight<2>(sensor, seen, reference, number);
}

template <std::floating_point Real>
UpdateResult<3, Real> AttitudeEstimator<Real>::update_attitude(const StarTracker<Real>& sensor, const Quaternion& q,
                                                               int number) {
  if (const Status status = check(sensor.sigma, q, q, number); status != Status::ok) return refusal<3>(status);
  if (is_frozen(number, sensor, q)) return detail::recovery::unused_reading<3, Real>(Status::outlier);
  if (needs_start(number, Vector3::Zero())) {
    if (is_passed_over(number)) return refusal<3>(Status::outlier);
    start_at(q.normalized(), start_sigma(sensor.sigma.maxCoeff()), number);
  }
  return fuse<3>(number, sensor, q);
}

template <std::floating_point Real>
Result<Real> AttitudeEstimator<Real>::reset_attitude(const Quaternion& q, Real sigma) {
  if (!valid_ || !std::isnormal(q.norm()) || !(sigma >= 0 && std::isfinite(sigma)))
    return {valid_ ? Status::bad_prior : Status::bad_settings};
  start_at(q.normalized(), sigma, -1);
  return {};
}

template <std::floating_point Real>
UKFSE_DETAIL_APART Result<Real> AttitudeEstimator<Real>::advance(Real dt, const Vector3& sample,
                                                                 const std::optional<Levels>& own) {
  if (!valid_) return ready();
  if (!(dt > 0 && std::isfinite(dt))) return {dt == 0 ? Status::ok : Status::bad_time_step};
  const auto reading = gyro_watch_.take(dt, sample);
  const Vector3 before = std::exchange(gyro_, sample.array().isFinite().select(sample, gyro_));
  const GyroSatellite<Real>& usually = process_.satellite();
  for (int i = 4; i < 7; ++i) rest_.covariance(i, i) += usually.bias_walk * usually.bias_walk * dt;
  if (!filter_) return {};

  const Vector3 rate = process_.rate(mean(), gyro_);
  const int parts = process_.parts(mean(), dt);
  Result<Real> result{parts > 0 ? Status::ok : Status::step_too_long};
  for (int part = 0; result && part < parts; ++part) {
    const Levels levels = own.value_or(Levels{usually.gyro_noise, usually.spin_noise});
    const Real step = dt / static_cast<Real>(parts);
    result = reading.is_new || !has_sample_ ? filter_->predict(step, reading.sample, levels)
                                            : detail::Wrapped::predict_further(*filter_, step, reading.sample, levels);
  }
  has_sample_ = true;

  // Over a gap, one sample says little of the turn. And a clock that skips a sample may be wrong by part of one.
  Real missed = reading.missed_variance;
  Real slip = 0;
  const Real usual = reading.usual_interval;
  if (process_.has_gyro() && !own && dt > static_cast<Real>(detail::attitude::gap_ratio) * usual) {
    const auto rate_walk = static_cast<Real>(detail::attitude::rate_walk);
    missed += ((gyro_ - before).squaredNorm() + rate_walk * rate_walk * (dt - usual)) * dt * (dt - usual) / 12;
    if (usually.spin_noise > 0) slip = static_cast<Real>(detail::attitude::clock_slip) * usual;
  }
  if (result && missed > 0) result = widen_for_turn(missed, slip * rate);
  if (!result) stop();
  return result;
}

#ifdef UKFSE_COMPILED
extern template class AttitudeEstimator<double>;
#endif

}  // namespace ukfse
