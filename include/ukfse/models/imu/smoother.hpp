#pragma once

// Orientation from a whole IMU recording: each estimate uses the samples after it too.
//
//   ukfse::ImuSmoother imu;
//   for (const auto& row : log) check(imu.update(row.dt, row.gyro, row.accelerometer, row.magnetometer));
//   std::vector estimates = imu.smooth();  // One for each accepted sample.
//
// It allocates, so imu.hpp leaves it out.

#include <cmath>
#include <concepts>
#include <cstddef>
#include <deque>
#include <optional>
#include <utility>
#include <vector>

#include "ukfse/filter/smoother.hpp"
#include "ukfse/models/imu.hpp"

namespace ukfse {

template <std::floating_point Real = double>
class UKFSE_DETAIL_ABI ImuSmoother {
 public:
  ImuSmoother() : ImuSmoother(ImuSettings{}) {}
  /// With settings that are not `valid()`, every `update` gives `Status::bad_settings`.
  explicit ImuSmoother(const ImuSettings& settings);

  /// As `ImuEstimator::update`, with the same units and limits. It keeps each sample, so it can throw `std::bad_alloc`.
  Result<Real> update(Real dt, const Vector<3, Real>& gyro, const Vector<3, Real>& accelerometer,
                      const std::optional<Vector<3, Real>>& magnetometer = std::nullopt);

  /// As `ImuEstimator::orientation`: the newest, which no later sample has yet improved.
  Vector<4, Real> orientation() const { return tracker_.orientation(); }

  /// As `ImuEstimator::estimate`, and as `orientation` the newest.
  ImuEstimate<Real> estimate() const;

  /// An estimate for each accepted sample, in order. More samples may be added afterwards.
  std::vector<ImuEstimate<Real>> smooth() const;

 private:
  using Event = detail::imu::Event;
  using Renewal = detail::imu::Renewal;
  using Quaternion = Vector<4, Real>;

  struct Sample {
    Quaternion reckoned;
    Vector<3, Real> gyro;
    Real time;  ///< s since the knot before.
    bool tracked;
    bool gyro_clipped;
    bool accelerometer_clipped;
    bool gyro_frozen;
    bool accelerometer_frozen;
    bool magnetometer_frozen;
    detail::imu::Finding<Real> finding;
  };

  /// A sample at which the filter stepped or started.
  struct Knot {
    std::size_t sample;
    Real elapsed;                    ///< s since the knot before.
    Real variance;                   ///< rad², that the gyro added in that time.
    Real start_variance;             ///< rad², of the start, beyond the filter's own variance.
    Real rejected_heading_variance;  ///< rad², of heading, beyond the filter's own variance.
    std::size_t restarts;
    Quaternion arrival;  ///< The dead-reckoned attitude before the filter's correction.
    Quaternion leaving;  ///< The attitude after it.
    Event event;
    Renewal renewal;
    bool settled;
    bool at_rest;
    bool field_disturbed;
    bool knows_north;
  };

  /// The smoothed estimate at a knot.
  struct Smoothed {
    Quaternion attitude;
    Real north;
    Vector<3, Real> bias;
    Vector<3, Real> scale;
    Matrix<3, 3, Real> covariance;
    bool knows_north;
    bool joined;  ///< The gyro leads from here to the next knot.
  };

  enum class Carried { nothing, north, attitude };

  /// Where the filter gave up a guess, at north or at the whole attitude, the better one is carried back by the gyro.
  std::vector<Smoothed> smooth_knots() const {
    namespace at = detail::imu::at;
    const auto states = tracker_.engine().smooth();
    std::vector<Smoothed> smoothed(states.size());
    Carried carried = Carried::nothing;
    Real start_variance = 0;  // What the filter still had when its run ended.
    Real drift = 0;
    Real bias_sigma = 0;  // Of the calibration that the carrying uses.
    Real scale_sigma = 0;
    for (std::size_t k = smoothed.size(); k-- > 0;) {
      const bool last = k + 1 == smoothed.size();
      const bool stepped = !last && knots_[k + 1].event == Event::stepped;
      carried = last ? Carried::nothing : carried_to(k, carried);
      if (!stepped) start_variance = knots_[k].start_variance;
      const auto& x = states[k].mean;
      Smoothed& own = smoothed[k];
      own = {x.template head<4>().normalized(),        x[at::north],
             x.template segment<3>(at::bias),          x.template segment<3>(at::scale),
             detail::imu::level_covariance(states[k]), knots_[k].knows_north,
             stepped || carried == Carried::attitude};
      own.covariance.diagonal().array() += start_variance;
      own.covariance(2, 2) += knots_[k].rejected_heading_variance;
      if (carried != Carried::attitude) {
        const auto variances = states[k].covariance.diagonal();
        bias_sigma = std::sqrt(variances.template segment<3>(at::bias).maxCoeff());
        scale_sigma = std::sqrt(variances.template segment<3>(at::scale).maxCoeff());
      }
      if (carried == Carried::nothing) {
        drift = 0;
        continue;
      }
      const Knot& next = knots_[k + 1];
      const Real before = drift;
      const Real turned = 2 * turn_between(knots_[k].leaving, next.arrival).template tail<3>().norm();
      drift += next.elapsed * bias_sigma + (carried == Carried::attitude ? turned * scale_sigma : 0);
      const Real added = next.variance + drift * drift - before * before;
      if (carried == Carried::attitude) {
        carry_attitude(k, smoothed[k + 1], added, own);
      } else {
        carry_north(k, smoothed[k + 1], added, own);
      }
    }
    return smoothed;
  }

  /// What knot k takes from the next, to which `later` was carried.
  Carried carried_to(std::size_t k, Carried later) const {
    const Knot& knot = knots_[k];
    const Knot& next = knots_[k + 1];
    if (next.event == Event::started || !(next.elapsed > 0)) return Carried::nothing;
    // A filter that had settled loses gravity when the gyro fails, and then the gyro is no way back.
    if (next.event == Event::recovered) return knot.settled ? Carried::nothing : Carried::attitude;
    if (later == Carried::attitude) return later;
    // So far from the truth, the filter's steps are too far from linear to be retraced.
    if (knot.start_variance > static_cast<Real>(detail::imu::squared(detail::imu::level_enough)))
      return Carried::attitude;
    if (next.renewal == Renewal::none) return later;
    return next.renewal == Renewal::of_a_guess ? Carried::north : Carried::nothing;
  }

  /// Each of these mends the estimate `own` at knot k from the one after it. The gyro adds `variance` about each axis.
  void carry_north(std::size_t k, const Smoothed& later, Real variance, Smoothed& own) const {
    const Quaternion gap = turn_between(reckon(k, own, knots_[k + 1].sample), later.attitude);
    own.north = later.north - 2 * std::atan2(gap[3], gap[0]);
    own.knows_north = true;
    own.covariance.col(2).setZero();
    own.covariance.row(2).setZero();
    own.covariance(2, 2) = later.covariance(2, 2) + variance;
  }

  void carry_attitude(std::size_t k, const Smoothed& later, Real variance, Smoothed& own) const {
    own = later;
    own.attitude = compose(turn_between(reckon(k, later, knots_[k + 1].sample), later.attitude), later.attitude);
    own.attitude.normalize();
    own.covariance.diagonal().array() += variance;
    own.joined = true;
  }

  /// The attitude at sample `last`, integrated from knot k with its smoothed calibration.
  Quaternion reckon(std::size_t k, const Smoothed& own, std::size_t last) const {
    detail::imu::Window<Real> window{.start = own.attitude, .bias = own.bias, .scale = own.scale};
    for (std::size_t i = knots_[k].sample + 1; i <= last; ++i) {
      const Real dt = (i == last ? knots_[k + 1].elapsed : samples_[i].time) - samples_[i - 1].time;
      window.add(dt, {samples_[i].gyro}, {samples_[i - 1].gyro}, nullptr);
    }
    return window.attitude;
  }

  /// Fills in the samples from knot k to the next, blending the corrections that the two knots call for.
  void fill(std::size_t k, const std::vector<Smoothed>& smoothed, std::vector<ImuEstimate<Real>>& estimates) const {
    const bool last = k + 1 == knots_.size();
    const bool joined = smoothed[k].joined;
    const Knot& knot = knots_[k];
    const Knot& flags = knots_[joined ? k + 1 : k];
    const Smoothed& own = smoothed[k];
    const Smoothed& next = smoothed[joined ? k + 1 : k];
    const Quaternion to_north = detail::imu::facing(own.north);
    const Quaternion from = turn_between(knot.leaving, compose(to_north, own.attitude));
    Quaternion to =
        joined ? turn_between(flags.arrival, compose(detail::imu::facing(next.north), next.attitude)) : from;
    if (from.dot(to) < 0) to = -to;
    for (std::size_t i = knot.sample; i < (last ? samples_.size() : knots_[k + 1].sample); ++i) {
      const Sample& sample = samples_[i];
      estimates[i].restarts = knot.restarts;
      if (!sample.tracked) continue;
      const Real share = joined ? sample.time / flags.elapsed : 0;
      estimates[i] = {.orientation = compose(Quaternion{from + share * (to - from)}, sample.reckoned).normalized(),
                      .rate = (sample.gyro - own.bias).cwiseProduct(Vector<3, Real>::Ones() + own.scale),
                      .gyro_bias = own.bias,
                      .at_rest = flags.at_rest,
                      .field_disturbed = flags.field_disturbed,
                      .knows_north = own.knows_north,
                      .gyro_clipped = sample.gyro_clipped,
                      .accelerometer_clipped = sample.accelerometer_clipped,
                      .restarts = knot.restarts};
      if (i > 0 && estimates[i].orientation.dot(estimates[i - 1].orientation) < 0) estimates[i].orientation *= -1;
      const Matrix<3, 3, Real> covariance = own.covariance + share * (next.covariance - own.covariance);
      detail::imu::set_covariance(estimates[i], covariance, to_north, tracker_.settings());
    }
  }

  /// A scale that proves wrong was so from when it was first doubted, and one that proves right never was.
  void add_findings(std::vector<ImuEstimate<Real>>& estimates) const {
    detail::imu::Finding<Real> verdict = monitor_.finding();
    for (std::size_t i = samples_.size(); i-- > 0;) {
      detail::imu::Finding<Real> finding = samples_[i].finding;
      if (finding.free_variances.isZero(0)) {
        verdict = {};
      } else {
        if (!verdict.scale && finding.scale) verdict = finding;
        finding.wrong_scale_weight = verdict.wrong_scale_weight;
        finding.scale = verdict.scale;
      }
      if (samples_[i].tracked) finding.apply_to(estimates[i]);
    }
  }

  /// The turn of the reference frame that takes a to b.
  static Quaternion turn_between(const Quaternion& a, const Quaternion& b) {
    return compose(b, Quaternion{a[0], -a[1], -a[2], -a[3]});
  }

  detail::imu::Tracker<Real, decltype(Smoother{std::declval<detail::imu::Filter<Real>>()})> tracker_;
  detail::imu::Monitor<Real> monitor_;
  std::deque<Sample> samples_;
  std::deque<Knot> knots_;
};

template <std::floating_point Real>
ImuSmoother<Real>::ImuSmoother(const ImuSettings& settings) : tracker_(settings), monitor_(settings) {}

template <std::floating_point Real>
Result<Real> ImuSmoother<Real>::update(Real dt, const Vector<3, Real>& gyro, const Vector<3, Real>& accelerometer,
                                       const std::optional<Vector<3, Real>>& magnetometer) {
  const Real elapsed = tracker_.window().duration + dt;
  if (const Status status = tracker_.update(dt, gyro, accelerometer, magnetometer); status != Status::ok) {
    return {status};
  }
  monitor_.observe(tracker_, dt, gyro, accelerometer, magnetometer);
  if (tracker_.event() != Event::none) {
    tracker_.engine().keep();
    const ImuEstimate<Real> causal = tracker_.estimate();
    knots_.push_back({samples_.size(), elapsed, tracker_.integrated_variance(), tracker_.start_error().variance(),
                      tracker_.rejected_heading_variance(), tracker_.restarts(), tracker_.reckoned(),
                      tracker_.window().start, tracker_.event(), tracker_.renewal(), tracker_.start_error().settled(),
                      causal.at_rest, causal.field_disturbed, causal.knows_north});
  }
  const auto& frozen = tracker_.frozen();
  samples_.push_back({tracker_.window().attitude, gyro, tracker_.window().duration, tracker_.started(),
                      tracker_.gyro_clipped(), tracker_.accelerometer_clipped(), frozen.gyro(), frozen.accelerometer(),
                      frozen.magnetometer(), monitor_.finding()});
  return {};
}

template <std::floating_point Real>
ImuEstimate<Real> ImuSmoother<Real>::estimate() const {
  ImuEstimate<Real> result = tracker_.estimate();
  monitor_.finding().apply_to(result);
  return result;
}

template <std::floating_point Real>
std::vector<ImuEstimate<Real>> ImuSmoother<Real>::smooth() const {
  const std::vector<Smoothed> smoothed = smooth_knots();
  std::vector<ImuEstimate<Real>> estimates(samples_.size());
  for (std::size_t k = 0; k < knots_.size(); ++k) fill(k, smoothed, estimates);
  add_findings(estimates);
  for (std::size_t i = 0; i < samples_.size(); ++i) {
    estimates[i].gyro_frozen = samples_[i].gyro_frozen;
    estimates[i].accelerometer_frozen = samples_[i].accelerometer_frozen;
    estimates[i].magnetometer_frozen = samples_[i].magnetometer_frozen;
  }
  return estimates;
}

#ifdef UKFSE_COMPILED
extern template class ImuSmoother<double>;
#endif

}  // namespace ukfse
