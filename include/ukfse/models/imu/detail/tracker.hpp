#pragma once

// Runs a `Ukf` or a `Smoother` on IMU samples: it starts it, steps it once for each window, and starts it again if it
// is lost. Nothing here is public.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <utility>

#include "ukfse/filter/ukf.hpp"
#include "ukfse/models/imu/detail/bias_prior.hpp"
#include "ukfse/models/imu/detail/carrier.hpp"
#include "ukfse/models/imu/detail/compass.hpp"
#include "ukfse/models/imu/detail/frozen_sensors.hpp"
#include "ukfse/models/imu/detail/report.hpp"
#include "ukfse/models/imu/detail/rest.hpp"
#include "ukfse/models/imu/detail/start_error.hpp"
#include "ukfse/models/imu/detail/tuning.hpp"
#include "ukfse/models/imu/detail/unmeasured_motion.hpp"
#include "ukfse/policies/anchored.hpp"

namespace ukfse::detail::imu {

template <std::floating_point Real>
using Filter = Ukf<Process, size, Real, Anchored<std::remove_const_t<decltype(manifold)>>>;

/// The variance that the gyro adds about each axis in dt seconds, over which ∫ |ω|² dt is `rate_squares`.
template <std::floating_point Real>
Real turn_variance(const ImuSettings& settings, Real dt, Real rate_squares) {
  return static_cast<Real>(squared(settings.gyro_noise)) * dt +
         static_cast<Real>(squared(turning_noise)) * rate_squares;
}

/// What a sample did to the filter. It is `recovered` if it started again because it lost gravity, with no sample
/// missing.
enum class Event { none, stepped, started, recovered };

template <std::floating_point Real, class Engine>
class Tracker {
  using Vector3 = Vector<3, Real>;

 public:
  /// With `scale_guess`, the gyro's common scale factor is unknown, and the filter starts from that value.
  explicit Tracker(const ImuSettings& settings, std::optional<Real> scale_guess = std::nullopt)
      : settings_(settings),
        scale_guess_(scale_guess),
        valid_(settings.valid()),
        unmeasured_(settings),
        now_(first_prior(settings)),
        engine_(Filter<Real>{Process{}, now_, Anchored{manifold}, Settings{.gamma = sigma_spread}}) {}

  Status update(Real dt, const Vector3& gyro, const Vector3& accelerometer,
                const std::optional<Vector3>& magnetometer) {
    // NaN fails these bounds too.
    const Real strength = magnetometer ? magnetometer->squaredNorm() : 0;
    if (!valid_) return Status::bad_settings;
    if (!(dt >= 0) || !std::isfinite(dt)) return Status::bad_time_step;
    if (!(gyro.squaredNorm() < static_cast<Real>(squared(largest_rate))) ||
        !(accelerometer.squaredNorm() < static_cast<Real>(squared(largest_force))))
      return Status::bad_input;
    if (!(strength < static_cast<Real>(squared(largest_field)))) return Status::bad_reading;
    const Vector3* field = frozen_.observe(dt, {gyro, accelerometer}, strength > 0 ? &*magnetometer : nullptr);
    // With no force, nothing shows the inclination, and it follows the gyro.
    const Vector3 force = frozen_.accelerometer() ? Vector3::Zero() : accelerometer;

    event_ = Event::none;
    unmeasured_.observe(dt, {gyro, force});
    if (frozen_.gyro()) unmeasured_.observe_frozen(dt, frozen_.gyro_held(), gyro.norm());
    if (frozen_.gyro() && frozen_.gyro_held() > static_cast<Real>(ImuSettings::longest_gap)) {
      if (std::exchange(started_, false)) ++restarts_;
    } else if (!started_ || dt > static_cast<Real>(ImuSettings::longest_gap)) {
      start(Event::started, dt, force, field);
    } else {
      window_.add(dt, {gyro, force}, last_, field);
      unmeasured_.observe_gap(dt, {gyro, force}, last_, rest_.at_rest());
      const auto due = static_cast<Real>(due_share * (fresh_ || scale_guess_ ? short_window_time : window_time));
      if (window_.duration >= due || window_.field_count > static_cast<Real>(most_readings)) {
        if (!step()) start(Event::recovered, 0, to_body(window_.attitude, mean_force_), field);
      }
    }
    last_ = {gyro, force};
    return Status::ok;
  }

  Vector<4, Real> orientation() const { return compose(to_north_, window_.attitude); }

  ImuEstimate<Real> estimate() const {
    if (!started_) return with_frozen({.orientation = orientation(), .restarts = restarts_});
    ImuEstimate<Real> result{.orientation = orientation(),
                             .rate = window_.rate(last_.gyro),
                             .gyro_bias = window_.bias,
                             .at_rest = rest_.at_rest(),
                             .field_disturbed = compass_.disturbed(),
                             .knows_north = compass_.knows_north(),
                             .gyro_clipped = unmeasured_.gyro_clipped(),
                             .accelerometer_clipped = unmeasured_.force_clipped(),
                             .restarts = restarts_};
    Matrix<3, 3, Real> level = level_;
    level.diagonal().array() += (std::min)(unmeasured_.turn, static_cast<Real>(unknown_angle_variance));
    level(2, 2) += uncorrected_ * uncorrected_;
    set_covariance(result, level, to_north_, settings_);
    return with_frozen(result);
  }

  // For the monitor.
  /// The mean and variance of the gyro's scale factors' common part, less one.
  Real common_scale() const { return window_.scale.mean(); }
  Real common_scale_variance() const { return now_.covariance.template block<3, 3>(at::scale, at::scale).mean(); }
  /// The last step's normalised innovation squared of position, for each axis. The model allows a mean of one.
  Real position_nis() const { return position_nis_; }
  /// rad². The square of the angle between up and the recent mean force.
  Real apparent_tilt_squared() const {
    const Real angle = std::atan2(mean_force_.template head<2>().norm(), mean_force_.z());
    return angle * angle;
  }
  /// Whether it is at rest, and this sample of the gyro shows no start of a turn.
  bool stays_at_rest(const Vector3& gyro) const {
    return rest_.at_rest() && window_.rate(gyro).squaredNorm() < static_cast<Real>(squared(resting_rate));
  }

  // For the smoother.
  Engine& engine() { return engine_; }
  const Engine& engine() const { return engine_; }
  const ImuSettings& settings() const { return settings_; }
  const Window<Real>& window() const { return window_; }
  bool started() const { return started_; }
  Event event() const { return event_; }
  Renewal renewal() const { return compass_.renewal(); }
  /// The attitude that the last window had dead-reckoned when it was closed.
  const Vector<4, Real>& reckoned() const { return reckoned_; }
  /// The variance that the gyro added about each axis in that window.
  Real integrated_variance() const { return integrated_variance_; }
  Real rejected_heading_variance() const { return compass_.rejected_heading_variance(); }
  bool gyro_clipped() const { return unmeasured_.gyro_clipped(); }
  bool accelerometer_clipped() const { return unmeasured_.force_clipped(); }
  const FrozenSensors<Real>& frozen() const { return frozen_; }
  std::size_t restarts() const { return restarts_; }
  const StartError<Real>& start_error() const { return start_error_; }

 private:
  ImuEstimate<Real> with_frozen(ImuEstimate<Real> estimate) const {
    estimate.gyro_frozen = frozen_.gyro();
    estimate.accelerometer_frozen = frozen_.accelerometer();
    estimate.magnetometer_frozen = frozen_.magnetometer();
    return estimate;
  }

  static Gaussian<size, Real> first_prior(const ImuSettings& settings) {
    State<Real> sigma = State<Real>::Zero();
    sigma.template segment<3>(at::bias).fill(static_cast<Real>(raw_bias_ratio * settings.gyro_bias));
    sigma.template segment<3>(at::scale).fill(static_cast<Real>(settings.gyro_scale_error));
    sigma.template segment<3>(at::force_bias).fill(static_cast<Real>(settings.accelerometer_bias));
    sigma.template segment<3>(at::offset).fill(static_cast<Real>(settings.magnetometer_offset));
    sigma[at::delay] = static_cast<Real>(start_delay);
    return {State<Real>::Unit(at::attitude), sigma.cwiseAbs2().asDiagonal()};
  }

  /// Takes the orientation from one reading of gravity, and keeps what has been learnt about the sensors.
  void start(Event event, Real gap, const Vector3& force, const Vector3* field) {
    if (started_) ++restarts_;
    started_ = force.squaredNorm() > static_cast<Real>(squared(least_start_force));
    if (!started_) return;
    // The shortest turn that levels the last orientation, so that a heading without north carries on.
    const Vector<4, Real> last = orientation();
    const Vector3 up = to_reference(last, force).normalized();
    Vector<4, Real> level{1 + up.z(), up.y(), -up.x(), 0};
    if (level.squaredNorm() < Real{1e-12F}) level = {0, 1, 0, 0};

    State<Real> mean = now_.mean;
    State<Real> variances = now_.covariance.diagonal();
    mean.template head<4>() = compose(level, last).normalized();
    variances.template head<4>().fill(static_cast<Real>(squared(start_tilt / 2)));
    mean.template segment<7>(at::velocity).setZero();
    variances.template segment<7>(at::velocity).fill(static_cast<Real>(squared(walking_speed)));
    variances.template segment<2>(at::position).fill(static_cast<Real>(squared(settings_.motion_range)));
    variances.template segment<3>(at::bias).array() += static_cast<Real>(
        (std::min)(squared(settings_.gyro_bias_drift) * static_cast<double>(gap), squared(settings_.gyro_bias)));
    mean.template tail<4>().setZero();
    variances.template tail<4>().setZero();
    if (field != nullptr) {
      const Vector<4, Real> q = mean.template head<4>();
      mean[at::north] = Compass<Real>::north_of(to_reference(q, Vector3{*field - window_.offset}));
    }
    if (restarts_ > 0) variances[at::north] = static_cast<Real>(unknown_angle_variance);
    if (field != nullptr) variances[at::north] = static_cast<Real>(squared(start_north_sigma));

    Gaussian<size, Real> prior{mean, variances.asDiagonal()};
    if (scale_guess_) {
      prior.mean.template segment<3>(at::scale).fill(*scale_guess_ - 1);
      auto scales = prior.covariance.template block<3, 3>(at::scale, at::scale);
      scales.fill(static_cast<Real>(squared(unknown_scale_sigma)));
      scales.diagonal().array() += static_cast<Real>(squared(settings_.gyro_scale_error));
    }
    // The frame's heading is by definition this attitude's. A trace of variance stays, so that rounding leaves none
    // negative.
    const Vector<4, Real> q = mean.template head<4>();
    const Vector<4, Real> about_up = compose(Vector<4, Real>{0, 0, 0, 1}, q);
    prior.covariance.template topLeftCorner<4, 4>() -=
        Real{0.99999F} * variances[0] * (q.lazyProduct(q.transpose()) + about_up.lazyProduct(about_up.transpose()));
    started_ = static_cast<bool>(engine_.reset(prior));
    if (!started_) return;
    compass_.restart(field != nullptr);
    rest_ = {};
    carrier_ = {};
    mean_force_ = {0, 0, static_cast<Real>(gravity)};
    start_error_.restart(force);
    open_window(event);
  }

  /// Whether the filter took the window and still knows which way is up.
  bool step() {
    const Real dt = window_.duration;
    if (!(dt > 0)) return false;
    window_.attitude.normalize();
    mean_force_ += (window_.velocity - mean_force_ * dt) / static_cast<Real>(course_time);
    if (mean_force_.z() < -static_cast<Real>(upside_down_force)) return false;
    // The bias may lie further out than the filter's σ says, but a large one must first show against gravity or north.
    const Vector3 credible = window_.bias.array().square() + static_cast<Real>(squared(settings_.gyro_bias));
    rest_.observe(dt, mean_gyro(), mean_gyro_variance(), window_.bias,
                  static_cast<Real>(squared(rest_bias_margin)) *
                      credible.cwiseMin(now_.covariance.diagonal().template segment<3>(at::bias)));

    Step<Real> input{window_};
    const Real turn = add_motion_noise(input.variances);
    const std::optional<Real> field_variance = compass_.plan(
        settings_, now_, 4 * now_.covariance.diagonal().template head<4>().sum() + turn, rest_.at_rest(), input);
    if (!engine_.predict(dt, input) || !correct(field_variance)) return false;
    open_window(Event::stepped);
    return true;
  }

  Vector3 mean_gyro() const { return window_.gyro_sum / window_.duration; }
  Real mean_gyro_variance() const { return static_cast<Real>(squared(settings_.gyro_noise)) / window_.duration; }

  /// Sets the process noise of all but the field, and gives the attitude's, in rad² about each axis.
  Real add_motion_noise(State<Real>& variances) {
    const Real dt = window_.duration;
    // North takes what the sigma points cannot span.
    const auto widest_turn = static_cast<Real>(widest_turn_variance);
    const Real spanned = (std::min)(unmeasured_.turn, widest_turn);
    const Real false_speed =
        carrier_.observe(settings_, dt, now_.mean.template segment<2>(at::velocity), rest_.at_rest());
    // A false speed is what a wrong inclination has made of gravity in the last few seconds.
    const Real tilt_variance = false_speed / static_cast<Real>(squared(2 * gravity * course_time));
    const Real turn =
        turn_variance(settings_, dt, window_.rate_squares) + (std::min)(spanned + tilt_variance, widest_turn);
    variances.template head<4>().fill(turn / 4);
    variances[at::north] = (std::min)(unmeasured_.turn - spanned, static_cast<Real>(unknown_angle_variance));
    integrated_variance_ = turn + variances[at::north];

    const Real bias_jump = rest_.bias_refuted() ? (mean_gyro() - window_.bias).squaredNorm() : 0;
    variances.template segment<3>(at::bias).fill(static_cast<Real>(squared(settings_.gyro_bias_drift)) * dt +
                                                 bias_jump);
    variances.template segment<3>(at::force_bias)
        .fill(static_cast<Real>(squared(settings_.accelerometer_bias) / offset_time) * dt);
    // A turn within the window tilts the force for the rest of it.
    const Real tilted = turn * window_.velocity.squaredNorm() / 3;
    variances.template segment<2>(at::velocity).fill(unmeasured_.speed + tilted + false_speed);
    variances.template segment<2>(at::position).fill(carrier_.wander(settings_) * dt);
    variances.template segment<3>(at::travel).fill(carrier_.change() * dt);
    return turn;
  }

  /// The update. The bias is read from the gyro at rest, and from its prior otherwise.
  bool correct(const std::optional<Real>& field_variance) {
    const bool field = field_variance.has_value();
    Vector3 bias = mean_gyro();
    Vector3 information = Vector3::Constant(1 / mean_gyro_variance());
    if (!rest_.at_rest()) {
      bias.setZero();
      information = bias_prior_.tighten(static_cast<Real>(squared(settings_.gyro_bias)), window_.bias,
                                        now_.covariance.template block<3, 3>(at::bias, at::bias),
                                        to_body(window_.attitude, Vector3{0, 0, 1}));
    }
    const Eigen::Array<bool, 3, 1> known = information.array() > 0;

    Sensor<Real> sensor{window_, filter().mean()[at::north]};
    sensor.noise.template segment<2>(sensor.position)
        .fill(static_cast<Real>(squared(settings_.motion_range)) / window_.duration);
    sensor.noise.template segment<3>(sensor.field).fill(field_variance.value_or(1));
    sensor.noise.template segment<3>(sensor.bias) = known.select(information.cwiseInverse(), Real{1});
    const Partial<8, Real> reading{stack(0, 0, window_.field / (std::max)(window_.field_count, Real{1}), bias),
                                   {true, true, field, field, field, known[0], known[1], known[2]}};
    const auto result = engine_.update(sensor, reading);
    if (!result) return false;
    position_nis_ = result.innovation.template head<2>().squaredNorm() /
                    result.innovation_covariance().diagonal().template head<2>().sum();
    return true;
  }

  void open_window(Event event) {
    event_ = event;
    fresh_ = event != Event::stepped;
    now_ = filter().estimate();
    level_ = level_covariance(now_);
    if (event == Event::stepped) {
      start_error_.observe(window_.velocity / window_.duration,
                           4 * now_.covariance.diagonal().template head<4>().sum());
    }
    level_.diagonal().array() += start_error_.variance();
    level_(2, 2) += compass_.rejected_heading_variance();
    // Without north, heading takes the share n² / (n² + spread) of the filter's correction n. The rest counts as error.
    const Real north = now_.mean[at::north];
    const Real spread = static_cast<Real>(squared(heading_correction_sigmas)) * now_.covariance(at::north, at::north);
    uncorrected_ = compass_.knows_north() ? 0 : north * spread / (north * north + spread + tiny<Real>);
    to_north_ = facing(north - uncorrected_);
    reckoned_ = window_.attitude;
    window_ = {.start = now_.mean.template head<4>().normalized(),
               .bias = now_.mean.template segment<3>(at::bias),
               .scale = now_.mean.template segment<3>(at::scale),
               .offset = now_.mean.template segment<3>(at::offset)};
    unmeasured_.turn = 0;
    unmeasured_.speed = 0;
  }

  const Filter<Real>& filter() const {
    if constexpr (std::same_as<Engine, Filter<Real>>) {
      return engine_;
    } else {
      return engine_.filter();
    }
  }

  ImuSettings settings_;
  std::optional<Real> scale_guess_;
  bool valid_;
  bool started_ = false;
  bool fresh_ = true;
  std::size_t restarts_ = 0;
  Event event_ = Event::none;
  Window<Real> window_;
  Inertial<Real> last_;
  FrozenSensors<Real> frozen_;
  UnmeasuredMotion<Real> unmeasured_;
  Real integrated_variance_ = 0;
  Real position_nis_ = 0;
  Real uncorrected_ = 0;                  ///< rad, of heading.
  Vector3 mean_force_ = Vector3::Zero();  ///< m/s², the recent mean force in the level frame.
  Vector<4, Real> to_north_{1, 0, 0, 0};
  Vector<4, Real> reckoned_{1, 0, 0, 0};
  Matrix<3, 3, Real> level_ = Matrix<3, 3, Real>::Zero();
  Carrier<Real> carrier_;
  BiasPrior<Real> bias_prior_;
  RestDetector<Real> rest_;
  StartError<Real> start_error_;
  Compass<Real> compass_;
  Gaussian<size, Real> now_;  ///< The filter's estimate at the window's start.
  Engine engine_;
};

}  // namespace ukfse::detail::imu
