#pragma once

// One hypothesis of the navigator: a guarded filter that reads the IMU's history at its own delay.

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "ukfse/estimation/detail/robust_likelihood.hpp"
#include "ukfse/estimation/guarded.hpp"
#include "ukfse/models/navigator/detail/fix_screen.hpp"
#include "ukfse/models/navigator/detail/history.hpp"
#include "ukfse/models/navigator/detail/model.hpp"

namespace ukfse::detail::navigator {

/// The value, or `otherwise` where it is missing or not positive.
inline Vector<3> stated_or(const Vector<3>& stated, const Vector<3>& otherwise) {
  return (stated.array() > 0 && stated.array().isFinite()).select(stated, otherwise);
}

/// The variance of a fix's white noise: what it states and what the settings add, or else the usual.
inline Vector<6> white_variance(const GnssFix& fix, const NavigatorSettings& settings) {
  const Vector<3> none = Vector<3>::Zero();
  const Vector<3> one = Vector<3>::Ones();
  const Vector<3> usual = usual_fix_sigma * Vector<3>{1, 1, height_ratio};
  return stack(stated_or(fix.position_sigma, settings.fix_sigma ? none : usual).cwiseAbs2() +
                   settings.fix_sigma.value_or(none).cwiseAbs2(),
               stated_or(fix.velocity_sigma, settings.velocity_sigma ? none : Vector<3>{usual_velocity_sigma * one})
                       .cwiseAbs2() +
                   (settings.velocity_sigma.value_or(0) * one).cwiseAbs2());
}

/// The σ of a fix's slow error.
inline Vector<3> drift_sigma(const GnssFix& fix, const NavigatorSettings& settings) {
  const Vector<3> shape{1, 1, height_ratio};
  return settings.fix_drift ? Vector<3>{*settings.fix_drift * shape}
                            : stated_or(fix.position_sigma, usual_drift_sigma * shape);
}

/// What a track knows beside its estimate. A track that takes over from another begins with a copy.
struct Memory {
  double time = 0;                            ///< On the receiver's clock.
  std::optional<Vector<3>> drift_sigma = {};  ///< The unit of the state's drift.
  std::optional<Vector<4>> mount = {};        ///< The nominal one.
  NavigatorReport counts = {};
  double nis_sum = 0;
  double components = 0;
};

/// The receiver's slow error moves only as its model allows. Otherwise a part of a jump would stay in it for minutes.
inline GuardedSettings guard_settings() {
  GuardedSettings settings;
  std::fill_n(settings.cannot_jump.begin() + drift_row, 3, true);
  return settings;
}

/// For a caller that has nothing to do after each step.
inline constexpr auto do_nothing = [] {};

/// `Kind` is `Filter` or its smoother.
template <Estimator Kind>
class Track {
 public:
  /// One to assign to.
  Track() : Track(placeholder()) {}
  Track(const NavigatorSettings& settings, const Estimate& prior, const Memory& memory)
      : guarded_(Kind{filter_from(prior, settings)}, guard_settings()),
        settings_(settings),
        memory_(memory),
        screen_({.gyro = settings.gyro_noise.maxCoeff(), .acc = settings.acc_noise}) {
    note_uncertainty(prior);
  }

  Result<> ready() const { return guarded_.ready(); }
  const auto& policy() const { return guarded_.policy(); }
  State mean() const { return guarded_.mean(); }
  Estimate estimate() const { return guarded_.estimate(); }
  /// These two have the IMU's position, and not the antenna's.
  State imu_mean() const { return moved_by(mean(), -settings_.lever_arm); }
  Estimate imu_estimate() const { return moved_by(estimate(), -settings_.lever_arm); }
  Guarded<Kind>& guarded() { return guarded_; }

  double time() const { return memory_.time; }
  double delay() const { return mean()[delay_row]; }
  /// A prediction has failed, so the estimate is no longer that of `time()`.
  bool is_broken() const { return is_broken_; }
  /// These three are as of the last fix.
  double speed_sigma() const { return speed_sigma_; }
  double delay_sigma() const { return delay_sigma_; }
  double heading_sigma() const { return heading_sigma_; }
  /// When it last saw an acceleration that stood out.
  double last_manoeuvre() const { return last_manoeuvre_; }

  Memory memory() const {
    Memory memory = memory_;
    memory.counts.times_lost += guarded_.report().times_lost;
    memory.counts.spikes += guarded_.report().spikes;
    return memory;
  }

  /// Predicts up to time s in equal steps. each() is called after each.
  template <std::invocable Each>
  void advance(double s, const ImuHistory& history, const Each& each) {
    for (double left = std::ceil((s - time()) / settings_.step - step_slack); time() < s; --left) {
      const double to = left > 1 ? time() + (s - time()) / left : s;
      const double dt = to - time();
      const Vector<3> turn_rate = predict(to, history);
      if (settings_.wheeled) fuse_no_slip(dt, turn_rate);
      each();
    }
  }

  /// One step, with no measurement. Gives the rate of turn.
  Vector<3> predict(double to, const ImuHistory& history) {
    const State x = mean();
    const double dt = to - time();
    const double end = to - x[delay_row];
    memory_.time = to;
    if (dt < shortest_step) return Vector<3>::Zero();
    const ImuHistory::Step step = history.step(end - dt, end);
    const Vector<6> readings = stack(step.gyro, step.acc);
    if (!step.has_jump || !trusted_) trusted_ = readings;
    const Vector<3> gyro = trusted_->head<3>();
    const Vector<3> acc = trusted_->tail<3>();
    const Vector<3> rate = gyro - gyro_bias_of(x);

    Linearisation about{*trusted_, x[delay_row], follow_signal(history, end) / dt};
    about.motion = screen_.take(x.head<16>(), dt, gyro, acc);
    about.turn_rate = screen_.turning() * rate;
    if (screen_.significance() > 0) last_manoeuvre_ = to;
    about.drift_kept = std::exp(-dt / drift_time) * drift_kept_;
    if (!step.has_gap && !step.has_jump) about.further = to_reference(attitude_of(x), step.further);
    if (!guarded_.predict(dt, Vector<6>{readings - *trusted_}, about)) is_broken_ = true;

    // In a gap the body may turn and accelerate otherwise than the samples on either side say, and keep on doing so.
    in_gap_ = step.has_gap ? in_gap_ + dt : 0;
    const Vector<2> unseen = (std::max)(2 * in_gap_ - dt, 0.0) *
                             Vector<2>{unseen_rate + unseen_rate_share * rate.norm(), unseen_acceleration}.cwiseAbs2();
    const Vector<2> variances = step.clipped + dt * (unseen + Vector<2>{0, curvature_noise(history, end)} +
                                                     screen_.significance() * product_noise_);
    State more = State::Zero();
    more.head<4>().setConstant(variances[0] / 4);  // A quaternion moves by half the angle.
    more.segment<3>(velocity_row).setConstant(variances[1]);
    more.segment<3>(drift_row) = 1 - std::exchange(drift_kept_, Vector<3>::Ones()).array().square();
    if (!more.isZero(0) && !guarded_.widen(more)) is_broken_ = true;
    return rate;
  }

  /// Advances to the fix and fuses it.
  template <std::invocable Each>
  UpdateResult<6> fuse(const TimedFix& timed, const ImuHistory& history, const Each& each) {
    const GnssFix& fix = timed.fix;
    if (timed.has_position()) rescale_drift(drift_sigma(fix, settings_));
    advance(timed.t, history, each);

    const State x = mean();
    const bool has_height = timed.has_position() && std::isfinite(fix.position.height);
    wgs84::Geodetic place = fix.position;
    if (!has_height) place.height = wgs84::to_geodetic(position_of(x)).height;
    const Vector<3> origin = timed.has_position() ? wgs84::to_ecef(place) : position_of(x);
    const Matrix<3> axes = wgs84::ned_axes(origin);
    const double t = timed.t - x[delay_row];
    const bool sound = history.is_sound(t - 2 * least_reach, t + 2 * least_reach) || !trusted_;
    const Vector<3> gyro = (sound ? history.mean(t, least_reach / 2) : *trusted_).template head<3>();
    const Vector<3> acc = (sound ? history.mean(t - x[lag_row] / 2, least_reach) : *trusted_).template tail<3>();
    Receiver receiver{white_variance(fix, settings_),
                      origin,
                      axes,
                      settings_.lever_arm,
                      memory_.drift_sigma.value_or(Vector<3>::Zero()),
                      gyro,
                      screen_.significance() * axes.transpose() * acceleration_of(x, acc)};

    const bool is_placed = timed.has_place();
    Partial<6> reading{stack(Vector<3>::Zero(), fix.velocity),
                       {is_placed, is_placed, has_height, std::isfinite(fix.velocity[0]),
                        std::isfinite(fix.velocity[1]), std::isfinite(fix.velocity[2])}};
    if (has_height || reading.present[5]) {
      last_vertical_ = timed.t;
    } else if (const double unaided = timed.t - last_vertical_; unaided > height_interval) {
      // Height by the IMU alone is unstable, so the vertical speed is held near zero.
      reading.values[5] = 0;
      reading.present[5] = true;
      receiver.noise[5] = climb_sigma * climb_sigma * climb_time / (std::min)(unaided, climb_time);
      last_vertical_ = timed.t;
    }

    const UpdateResult<6> result =
        Wrapped::update_screened(guarded_, recovery::Source{0, timed.repeats}, receiver, reading);
    ++memory_.counts.fixes;
    memory_.counts.log_likelihood += heavy_tailed_log_likelihood(result);
    if (result) {
      memory_.nis_sum += result.nis;
      memory_.components += result.degrees_of_freedom;
    }
    if (!result) ++memory_.counts.outliers;
    note_uncertainty(estimate());
    return result;
  }

 private:
  static const Track& placeholder() {
    static const Track any{{}, {State::Unit(0) + State::Unit(position_row), Matrix<size>::Zero()}, {}};
    return any;
  }

  Vector<6> imu_noise() const { return stack(settings_.gyro_noise, Vector<3>::Constant(settings_.acc_noise)); }
  /// Half the width of a window with the σ of the delay.
  double delay_window() const { return std::numbers::sqrt3 * delay_sigma_; }

  /// Follows the readings at t, smoothed over what is not known of the delay, but holds each until it has moved by more
  /// than its noise. Gives the change.
  Vector<6> follow_signal(const ImuHistory& history, double t) {
    const double within = (std::max)(delay_window(), least_reach);
    if (!history.is_sound(t - within, t + within)) return Vector<6>::Zero();
    const Vector<6> now = history.mean(t, within);
    const Vector<6> before = signal_.value_or(now);
    const Vector<6> band = stands_out * imu_noise() / std::sqrt(within);  // Of a difference of two means.
    signal_ = ((now - before).array().abs() > band.array()).select(now, before);
    return *signal_ - before;
  }

  /// While the delay is uncertain, the force's curvature over time is an error that a slope leaves out. Gives what
  /// exceeds the accelerometer's own noise, as a squared noise density. A jump counts too, as it may be real.
  ///
  /// The gyro gets none. Its error of this kind swings to and fro, and does not add up. As a random walk of attitude it
  /// would hide the very accelerations that show the delay.
  double curvature_noise(const ImuHistory& history, double t) const {
    if (delay_window() < least_reach / 2) return 0;
    const Vector<6> bend = history.mean(t, delay_window()) - history.mean(t, delay_window() / 2);
    return curvature_factor *
           (std::max)(
               delay_window() * bend.tail<3>().cwiseAbs2().maxCoeff() - settings_.acc_noise * settings_.acc_noise, 0.0);
  }

  /// A receiver whose stated σ changes much has a partly new error.
  void rescale_drift(const Vector<3>& stated) {
    if (!memory_.drift_sigma) memory_.drift_sigma = stated;
    for (int i = 0; i < 3; ++i) {
      double& unit = (*memory_.drift_sigma)[i];
      const double least = (std::min)(unit, stated[i]);
      const double most = (std::max)(unit, stated[i]);
      if (most > new_drift_ratio * least) {
        drift_kept_[i] *= least / most;
        unit = stated[i];
      }
    }
  }

  void fuse_no_slip(double dt, const Vector<3>& turn_rate) {
    // Like an acceleration, a speed that is all error would make the heading seem observable.
    const bool moves = velocity_of(mean()).norm() > stands_out * speed_sigma_;
    if (!memory_.mount || !(moves || heading_sigma_ < small_angle) || !(dt > 0)) return;
    const Wheels wheels{settings_.slip_sigma.cwiseAbs2() * (slip_interval / dt), *memory_.mount,
                        to_reference(*memory_.mount, turn_rate)};
    // A skid is an outlier.
    (void)Wrapped::update_screened(guarded_, recovery::Source{1}, wheels, Vector<2>{0, 0});
  }

  /// Notes the σ that the steps depend on. Once the velocity has a clear direction in the body, that is forward.
  void note_uncertainty(const Estimate& now) {
    const NavigationSolution local = local_solution(now);
    delay_sigma_ = std::sqrt(now.covariance(delay_row, delay_row));
    heading_sigma_ = local.attitude_sigma.z();
    speed_sigma_ = local.velocity_sigma.head<2>().norm();
    // An error of heading turns the errors of tilt and of the gyro's bias. Sigma points along single axes miss such
    // products.
    const Vector<2> turned{local.gyro_bias_sigma.norm() / 2, rough_gravity * local.attitude_sigma.head<2>().maxCoeff()};
    product_noise_ = product_time * (heading_sigma_ * turned).cwiseAbs2();
    if (!settings_.wheeled || memory_.mount || heading_sigma_ > small_angle / 2) return;
    if (local.velocity.head<2>().norm() < (std::max)(speed_sigma_ / (small_angle / 2), resting_speed)) return;
    const double course = std::atan2(local.velocity.y(), local.velocity.x());
    memory_.mount = compose(from_roll_pitch_yaw(Vector<3>{0, 0, -course}), local.attitude);
  }

  Guarded<Kind> guarded_;
  NavigatorSettings settings_;
  Memory memory_;
  MotionScreen screen_;
  std::optional<Vector<6>> signal_;              ///< What `follow_signal` holds.
  std::optional<Vector<6>> trusted_;             ///< The readings of the last step that had no jump.
  double in_gap_ = 0;                            ///< Seconds.
  Vector<3> drift_kept_ = Vector<3>::Ones();     ///< The correlation of the drift over the next step, beside its decay.
  Vector<2> product_noise_ = Vector<2>::Zero();  ///< Squared densities, of the gyro and of the accelerometer.
  double delay_sigma_ = 0;
  double heading_sigma_ = 0;
  double speed_sigma_ = 0;
  double last_manoeuvre_ = -std::numeric_limits<double>::infinity();
  double last_vertical_ = memory_.time;
  bool is_broken_ = false;
};

}  // namespace ukfse::detail::navigator
