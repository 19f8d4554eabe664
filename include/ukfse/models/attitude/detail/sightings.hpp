#pragma once

// How `AttitudeEstimator` updates: which measurements it leaves out, which start the search, and what the rest may do.

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include "ukfse/models/attitude/detail/motion.hpp"
#include "ukfse/models/attitude/detail/sensors.hpp"

namespace ukfse::detail::attitude {

template <int Size, std::floating_point Real>
UpdateResult<Size, Real> refusal(Status status) {
  UpdateResult<Size, Real> result;
  result.status = status;
  return result;
}

template <std::floating_point Real, AttitudeStates States>
class UKFSE_DETAIL_ABI Sightings {
  using Vector3 = Vector<3, Real>;
  using Quaternion = Vector<4, Real>;

 public:
  static constexpr int most_sensors = 8;

  Search<Real, States> search;
  Motion<Real, States> motion;
  BurstWatch<Real> burst;
  bool torquers_on = false;

  explicit Sightings(const AttitudeSettings& settings)
      : search(settings),
        motion(settings),
        gate_(settings.gate),
        vector_limit_(clipping_level<Real>(settings.magnetometer_range)),
        offset_sigma_(static_cast<Real>(settings.offset_sigma)) {}

  bool doubts(int number) const { return watches_[static_cast<std::size_t>(number)].doubted(); }

  /// Drops what belonged to the filter that has been replaced.
  void after_start() {
    passed_over_ = 0;
    motion.after_start();
    burst.forget();
    for (auto& watch : watches_) watch.repeats.forget();
  }

  /// For an `AnyVector`, whose `Size` is 3, or a `DirectionSensor`, whose `Size` is 2.
  template <int Size, class Sensor>
  UpdateResult<Size, Real> sight(Sensor sensor, const Vector3& seen, const Vector3& reference, int number) {
    constexpr bool is_magnetic = Size == 3;
    const Status status =
        check(Vector3::Constant(sensor.sigma), stack(seen, Real{0}), stack(reference, Real{0}), number);
    if (status != Status::ok) return refusal<Size, Real>(status);
    if (is_magnetic && torquers_on) return refusal<Size, Real>(Status::bad_reading);
    watch_of(number).clipped = is_magnetic && seen.cwiseAbs().maxCoeff() > vector_limit_;
    if (watch_of(number).clipped) return refusal<Size, Real>(Status::bad_reading);
    if (is_frozen(number, sensor, seen, reference)) return recovery::unused_reading<Size, Real>(Status::outlier);

    (void)motion.catch_up(search);
    const Real length = is_magnetic ? reference.norm() : 1;
    if (search.needs_start(number, seen.normalized())) {
      if (is_passed_over(number)) return refusal<Size, Real>(Status::outlier);
      Real share = 0;
      if constexpr (is_magnetic) share = sensor.offset_share;
      const Vector3 body = seen - share * search.mean().template segment<3>(7);
      const Real sigma = std::hypot(sensor.sigma, share * offset_sigma_) / length;
      const SeenDirection first{body.template cast<double>(), reference.template cast<double>(),
                                start_sigma(smaller(sigma, static_cast<Real>(widest_first_direction)))};
      if (!usable(first)) return refusal<Size, Real>(Status::bad_reading);
      search.start_from(first, number);
      after_start();
    }
    if (search.is_undecided()) sensor.sigma = std::hypot(sensor.sigma, length * search.least_sigma(seen.normalized()));
    const auto result = fuse<Size>(number, !(is_magnetic && burst.is_open()), sensor, seen, reference);
    if (is_magnetic && result) burst.end();
    if (is_magnetic && result.status == Status::outlier && !burst.is_rejecting())
      burst.begin(search.has_found() && !motion.doubted());
    return result;
  }

  /// For a `StarTracker` or a `LateTracker`.
  template <class Sensor>
  UpdateResult<3, Real> track(Sensor sensor, const Quaternion& q, int number) {
    if (const Status status = check(sensor.sigma, q, q, number); status != Status::ok) return refusal<3, Real>(status);
    if (is_frozen(number, sensor, q)) return recovery::unused_reading<3, Real>(Status::outlier);

    (void)motion.catch_up(search);
    if (search.needs_start(number, Vector3::Zero())) {
      if (is_passed_over(number)) return refusal<3, Real>(Status::outlier);
      search.stop();
      const auto [attitude, sigma] = attitude_from(sensor, q, search.state());
      search.start_at(attitude, start_sigma(sigma), number);
      after_start();
    }
    if (search.is_undecided()) {
      const Real least = search.least_sigma(Vector3::Zero());
      for (Real& sigma : sensor.sigma) sigma = std::hypot(sigma, least);
    }
    return fuse<3>(number, true, sensor, q);
  }

 private:
  template <class Sensor, int Count, class... Inputs>
  static auto measurement_of(const Sensor& sensor, const Vector<Count, Real>& value, const Inputs&... inputs) {
    return Measurement<Real, States.size(), Sensor, Vector<Count, Real>, Inputs...>{sensor, value,
                                                                                    InputList<Inputs...>{inputs...}};
  }

  static Status check(const Vector3& sigma, const Quaternion& value, const Quaternion& reference, int number) {
    if (number < 0 || number >= most_sensors) return Status::bad_settings;
    if (!(sigma.minCoeff() > 0) || !sigma.allFinite()) return Status::bad_sensor_noise;
    if (!std::isnormal(value.squaredNorm())) return Status::bad_reading;
    return std::isnormal(reference.squaredNorm()) ? Status::ok : Status::bad_input;
  }

  SensorWatch<Real>& watch_of(int number) { return watches_[static_cast<std::size_t>(number)]; }

  /// A doubted sensor gives the start only if no other does.
  bool is_passed_over(int number) { return doubts(number) && ++passed_over_ < search.patience(); }

  /// Shows a reading to its sensor's detector of repeats.
  template <class Sensor, int Count, class... Inputs>
  bool is_frozen(int number, const Sensor& sensor, const Vector<Count, Real>& value, const Inputs&... inputs) {
    const bool frozen = watch_of(number).repeats.observe(measurement_of(sensor, value, inputs...)) == Novelty::frozen;
    if (frozen) search.count_repeat(Status::outlier);
    return frozen;
  }

  /// `may_replace` says whether the reading may bring about a recovery.
  template <int Size, class Sensor, int Count, class... Inputs>
  UKFSE_DETAIL_APART UpdateResult<Size, Real> fuse(int number, bool may_replace, const Sensor& sensor,
                                                   const Vector<Count, Real>& value, const Inputs&... inputs) {
    auto& watch = watch_of(number);
    auto& filter = search.filter();
    const Novelty novelty = watch.repeats.detector().novelty();
    // A noiseless satellite at rest gives nothing else to confirm a start with.
    const bool confirms = novelty == Novelty::steady && !search.is_settled();
    if (novelty != Novelty::fresh && !confirms) {
      if (const auto unused = watch.repeats.instead_of_update(filter, measurement_of(sensor, value, inputs...))) {
        search.count_repeat(unused->status);
        return *unused;
      }
    }

    const GuardedReport before = filter.report();
    const bool had_rivals = search.has_rivals();
    const recovery::Source source{number, novelty != Novelty::fresh, may_replace, watch.budget()};
    auto result = Wrapped::update_screened(filter, source, WithGate<Sensor>{sensor, gate_}, value, inputs...);
    watch.repeats.record(result, novelty);
    watch.observe(result);
    search.note(number, result.status);
    if (filter.report().lost || filter.report().spikes > before.spikes) motion.refute();
    if (filter.report().times_lost > before.times_lost) {
      burst.forget();
      // A recovery goes on from the likeliest hypothesis alone, and would claim to know what its rivals left open.
      if (had_rivals) search.stop();
    }
    return result;
  }

  std::array<SensorWatch<Real>, most_sensors> watches_;
  double gate_;
  Real vector_limit_;    ///< A vector sensor's axis is clipped beyond this.
  Real offset_sigma_;    ///< Of the settings.
  int passed_over_ = 0;  ///< Measurements of doubted sensors that could have given a start.
};

}  // namespace ukfse::detail::attitude
