#pragma once

// The flaws of real sensors, which `simulate` adds to a run of the scenario `orbit`.

#include <deque>
#include <optional>

#include "satellite/estimate/corrections.hpp"
#include "satellite/scenario/orbit.hpp"

namespace examples {
class Command;
}

namespace satellite {

/// Each is absent unless a flag gives it. The flags have the names and the units of those of `estimate`.
struct Flaws {
  std::optional<double> albedo;
  std::optional<double> nadir_noise;
  std::optional<double> gyro_scale_sigma;
  std::optional<double> thermal_sigma;
  std::optional<double> star_delay;
  std::optional<double> star_roll_noise;
  std::optional<double> align_sigma;
  std::optional<double> torque_noise;
  std::optional<double> torquer_field;
  Mounting mounting;

  void add_flags(examples::Command& command);
  /// Throws a `Failure` for a flag that the rest of the scenario leaves no use for.
  void refuse_unsuited(const examples::Command& command, bool in_orbit, bool steered, bool star_tracker) const;
};

/// The readings that only a run with flaws has.
struct FurtherReadings {
  Vector<3> nadir_model = {0, 0, 0};
  Vector<3> nadir = {0, 0, 0};
  double temperature = 0;  ///< K from the mean.
  std::optional<Vector<4>> star2;
  Vector<3> wheels = {0, 0, 0};
  bool torquers = false;
};

/// It draws from its own random numbers, so that a flaw changes no other reading.
class FlawedSensors {
 public:
  /// `phase` is the run's own.
  FlawedSensors(const Flaws& flaws, const OrbitSatellite& satellite, double phase, const ukfse::Random<double>& random);

  /// Spoils the run's next sample. `rate` is the body's true rate.
  FurtherReadings spoil(Sample<double>& sample, const Vector<3>& rate);

 private:
  struct Motion {
    Vector<4> attitude;
    Vector<3> rate;
  };

  Vector<3> noise(double sigma) { return random_.normal(Vector<3>::Constant(sigma)); }
  /// Nothing if that was before the start.
  [[nodiscard]] std::optional<Vector<4>> attitude_before(double delay) const;
  std::optional<Vector<4>> track(const std::optional<Vector<4>>& mount, const Vector<3>& misalignment);

  Flaws flaws_;
  double star_noise_;
  double phase_;
  ukfse::Random<double> random_;
  Matrix<3> gyro_error_;
  Vector<3> slope_;
  Vector<3> misalignment_;
  Vector<3> momentum_;  ///< Of the body and the wheels, in the reference frame.
  Vector<3> coils_ = {0, 0, 0};
  std::deque<Motion> past_;  ///< The latest first.
};

}  // namespace satellite
