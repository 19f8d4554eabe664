#pragma once

// Runs a `Ukf` or a `Smoother` on IMU samples: it starts it, steps it once for each window, and starts it again if it
// is lost. Nothing here is public.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <utility>

#include "ukfse/filter/detail/access.hpp"
#include "ukfse/models/imu/detail/bias_prior.hpp"
#include "ukfse/models/imu/detail/carrier.hpp"
#include "ukfse/models/imu/detail/compass.hpp"
#include "ukfse/models/imu/detail/frozen_sensors.hpp"
#include "ukfse/models/imu/detail/motion_noise.hpp"
#include "ukfse/models/imu/detail/report.hpp"
#include "ukfse/models/imu/detail/rest.hpp"
#include "ukfse/models/imu/detail/start.hpp"
#include "ukfse/models/imu/detail/start_error.hpp"
#include "ukfse/models/imu/detail/tuning.hpp"
#include "ukfse/models/imu/detail/unmeasured_motion.hpp"
#include "ukfse/policies/anchored.hpp"

namespace ukfse::detail::imu {

/// The sensor has one solution near the estimate, so an update only iterates. Looking for the axes to cut 27 dimensions
/// along would take longer than all the other steps together.
inline constexpr Settings filter_settings{.gamma = sigma_spread, .max_pieces = iterate_only};

template <std::floating_point Real>
using Filter = Ukf<Process, size, Real, Anchored<std::remove_const_t<decltype(manifold)>>>;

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
        filtered_(sensor_prior<Real>(settings)),
        engine_(Filter<Real>{Process{}, filtered_, Anchored{manifold}, filter_settings}) {}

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
      const auto due =
          static_cast<Real>(due_share * (is_first_window_ || scale_guess_ ? short_window_time : window_time));
      if (window_.duration >= due && !step()) start(Event::recovered, 0, to_body(window_.attitude, mean_force_), field);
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
    Matrix<3, 3, Real> level = covariance_;
    level.diagonal().array() += (std::min)(unmeasured_.turn, static_cast<Real>(unknown_angle_variance));
    level(2, 2) += uncorrected_ * uncorrected_;
    set_covariance(result, level, to_north_, settings_);
    return with_frozen(result);
  }

  // For the monitor.
  /// The mean and variance of the gyro's scale factors' common part, less one.
  Real common_scale() const { return window_.scale.mean(); }
  Real common_scale_variance() const { return filtered_.covariance.template block<3, 3>(at::scale, at::scale).mean(); }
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

  /// Takes the orientation from one reading of gravity, and keeps what has been learnt about the sensors.
  void start(Event event, Real gap, const Vector3& force, const Vector3* field) {
    if (started_) ++restarts_;
    started_ = force.squaredNorm() > static_cast<Real>(squared(least_start_force));
    if (!started_) return;
    Gaussian<size, Real> prior = start_prior(settings_, filtered_, levelled(orientation(), force), gap);
    if (field != nullptr) {
      guess_north(prior, Vector3{*field - window_.offset});
    } else if (restarts_ > 0) {
      prior.covariance(at::north, at::north) = static_cast<Real>(unknown_angle_variance);
    }
    if (scale_guess_) free_common_scale(prior, *scale_guess_, settings_);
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
    window_.attitude.normalize();
    mean_force_ += (window_.velocity - mean_force_ * dt) / static_cast<Real>(course_time);
    if (mean_force_.z() < -static_cast<Real>(upside_down_force)) return false;
    // The bias may lie further out than the filter's σ says, but a large one must first show against gravity or north.
    const Vector3 credible_bias_squared =
        window_.bias.array().square() + static_cast<Real>(squared(settings_.gyro_bias));
    rest_.observe(dt, mean_gyro(), mean_gyro_variance(), window_.bias,
                  static_cast<Real>(squared(rest_bias_margin)) *
                      credible_bias_squared.cwiseMin(filtered_.covariance.diagonal().template segment<3>(at::bias)));

    Step<Real> input{window_};
    const Real false_speed_squared =
        carrier_.observe(settings_, dt, filtered_.mean.template segment<2>(at::velocity), rest_.at_rest());
    const Real turn = set_motion_noise(input, settings_, unmeasured_, carrier_, false_speed_squared);
    integrated_variance_ = turn + input.variances[at::north];
    if (rest_.bias_refuted()) {
      input.variances.template segment<3>(at::bias).array() += (mean_gyro() - window_.bias).squaredNorm();
    }
    const std::optional<Real> field_variance =
        compass_.plan(settings_, filtered_, 4 * filtered_.covariance.diagonal().template head<4>().sum() + turn,
                      rest_.at_rest(), input);
    if (!engine_.predict(dt, input) || !correct(field_variance)) return false;
    open_window(Event::stepped);
    return true;
  }

  Vector3 mean_gyro() const { return window_.gyro_sum / window_.duration; }
  Real mean_gyro_variance() const { return static_cast<Real>(squared(settings_.gyro_noise)) / window_.duration; }

  /// The update. The bias is read from the gyro at rest, and from its prior otherwise.
  bool correct(const std::optional<Real>& field_variance) {
    const bool field = field_variance.has_value();
    Vector3 bias = mean_gyro();
    Vector3 information = Vector3::Constant(1 / mean_gyro_variance());
    if (!rest_.at_rest()) {
      bias.setZero();
      information = bias_prior_.tighten(static_cast<Real>(squared(settings_.gyro_bias)), window_.bias,
                                        filtered_.covariance.template block<3, 3>(at::bias, at::bias),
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

  /// Takes the filter's new estimate, and starts the next window from it.
  void open_window(Event event) {
    event_ = event;
    is_first_window_ = event != Event::stepped;
    filtered_ = filter().estimate();
    covariance_ = level_covariance(filtered_);
    if (event == Event::stepped) {
      start_error_.observe(window_.velocity / window_.duration,
                           4 * filtered_.covariance.diagonal().template head<4>().sum());
    }
    covariance_.diagonal().array() += start_error_.variance();
    covariance_(2, 2) += compass_.rejected_heading_variance();
    // Without north, heading takes the share n² / (n² + spread) of the filter's correction n. The rest counts as error.
    const Real north = filtered_.mean[at::north];
    const Real spread =
        static_cast<Real>(squared(heading_correction_sigmas)) * filtered_.covariance(at::north, at::north);
    uncorrected_ = compass_.knows_north() ? 0 : north * spread / (north * north + spread + tiny<Real>);
    to_north_ = facing(north - uncorrected_);
    reckoned_ = window_.attitude;
    window_ = {.start = filtered_.mean.template head<4>().normalized(),
               .bias = filtered_.mean.template segment<3>(at::bias),
               .scale = filtered_.mean.template segment<3>(at::scale),
               .offset = filtered_.mean.template segment<3>(at::offset)};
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
  bool is_first_window_ = true;
  std::size_t restarts_ = 0;
  Event event_ = Event::none;
  Window<Real> window_;
  Inertial<Real> last_;
  FrozenSensors<Real> frozen_;
  UnmeasuredMotion<Real> unmeasured_;
  Real integrated_variance_ = 0;
  Real position_nis_ = 0;
  Real uncorrected_ = 0;                  ///< rad. The part of north's correction that heading has not taken.
  Vector3 mean_force_ = Vector3::Zero();  ///< m/s², the recent mean force in the level frame.
  Vector<4, Real> to_north_{1, 0, 0, 0};
  Vector<4, Real> reckoned_{1, 0, 0, 0};
  Matrix<3, 3, Real> covariance_ = Matrix<3, 3, Real>::Zero();  ///< rad², of the orientation in the level frame.
  Carrier<Real> carrier_;
  BiasPrior<Real> bias_prior_;
  RestDetector<Real> rest_;
  StartError<Real> start_error_;
  Compass<Real> compass_;
  Gaussian<size, Real> filtered_;  ///< The filter's estimate at the window's start.
  Engine engine_;
};

}  // namespace ukfse::detail::imu
