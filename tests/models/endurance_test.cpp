// A long flight with bad samples and outages, beside the same flight without them.
// The full length is hidden: run this program with the argument [long].

#include <algorithm>
#include <cstdio>
#include <optional>

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/estimation/guarded.hpp"
#include "ukfse/models/gyro_satellite.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

constexpr double dt = 0.1;
constexpr double magnetometer_sigma = 1.5;
constexpr double sun_sigma = degree;
constexpr long minute = 600;

/// A CubeSat's MEMS gyro.
template <class T>
constexpr GyroSatellite<T> settings{
    .gyro_noise = T(0.15 * degree), .spin_noise = 0, .bias_walk = T(0.002 * degree), .bias_sigma = T(3 * degree)};
constexpr GyroSatellite<> satellite = settings<double>;

struct Sample {
  std::array<std::optional<Vector<3>>, 3> readings;  ///< The gyro, the magnetometer and the sun sensor.
  Vector<3> field;
  Vector<3> sun_model;
};

/// A satellite that tumbles at a changing rate of about 2°/s, on a polar orbit.
struct World {
  Draws draws;
  Vector<4> attitude{1, 0, 0, 0};
  Vector<3> bias = satellite.bias_sigma * draws.next<3>();

  Sample sample(long k) {
    const double t = dt * static_cast<double>(k);
    const double orbit = t / 900;
    const double year = t / 5e6;
    const Vector<3> rate = 0.03 * Vector<3>{std::sin(t / 70), std::cos(t / 110), std::sin(t / 190)};
    attitude = UnitQuaternion{}.plus(attitude, Vector<3>(rate * dt)).normalized();
    bias += satellite.bias_walk * std::sqrt(dt) * draws.next<3>();
    const Vector<3> field{22 * std::cos(orbit), 5, 44 * std::sin(orbit)};
    const Vector<3> sun_model{std::sin(year), std::cos(year), 0};
    return {{rate + bias + satellite.gyro_noise / std::sqrt(dt) * draws.next<3>(),
             to_body(attitude, field) + magnetometer_sigma * draws.next<3>(),
             to_body(attitude, sun_model) + sun_sigma * draws.next<3>()},
            field,
            sun_model};
  }
};

/// Spoils 1% of each sensor's samples. After each 20 minutes, some or all of the sensors fall silent for up to ten.
class Faults {
 public:
  explicit Faults(unsigned seed) : draws_(seed) {}

  /// Steps since the last outage ended. Negative during one.
  long since_outage() const { return clock_; }

  void spoil(Sample& sample) {
    if (++clock_ == 20 * minute) {
      silent_ = 7 - outages_ % 7;  // Every set of sensors in turn, and each at full length first.
      clock_ = -std::lround(10 * minute * (outages_++ < 7 ? 1 : uniform()));
    }
    for (std::size_t i = 0; i < 3; ++i) {
      if (uniform() < 0.01) corrupt(*sample.readings[i]);
      if (clock_ < 0 && (silent_ >> i & 1U) != 0) sample.readings[i].reset();
    }
  }

 private:
  double uniform() { return std::uniform_real_distribution<>{}(draws_.engine); }

  void corrupt(Vector<3>& reading) {
    const auto axis = static_cast<int>(3 * uniform());
    const double kind = 5 * uniform();
    if (kind < 1) {
      reading[axis] = std::numeric_limits<double>::quiet_NaN();
    } else if (kind < 2) {
      reading[axis] = std::copysign(std::numeric_limits<double>::infinity(), reading[axis]);
    } else if (kind < 3) {
      reading[axis] *= std::pow(10, 36 * uniform());
    } else {
      reading = reading.norm() * std::pow(10, 2 * uniform() - 0.5) * draws_.next<3>();
    }
  }

  Draws draws_;
  long clock_ = 0;
  unsigned outages_ = 0;
  unsigned silent_ = 0;
};

/// Flies a `Guarded` filter, and checks each step from outside.
template <class T, class Factoring>
class Audit {
 public:
  long failed_steps = 0;
  long changed_by_failure = 0;
  long not_finite = 0;
  Guarded<Ukf<GyroProcess<T>, 7, T, Anchored<std::remove_const_t<decltype(gyro_state)>>, Factoring>> filter{
      {GyroProcess{settings<T>}, settings<T>.prior({1, 0, 0, 0}, 0.1), Anchored{gyro_state}}};

  Vector<4> attitude() const { return filter.mean().template head<4>().template cast<double>(); }

  void step(const Sample& sample) {
    const auto& rate = sample.readings[0];
    const auto& field = sample.readings[1];
    const auto& sunward = sample.readings[2];
    audited([&] {
      return filter.predict(T(dt), rate.value_or(Vector<3>::Constant(std::numeric_limits<double>::quiet_NaN())));
    });
    if (field) audited([&] { return filter.update(VectorSensor{T(magnetometer_sigma)}, *field, sample.field); });
    if (sunward) audited([&] { return filter.update(DirectionSensor{T(sun_sigma)}, *sunward, sample.sun_model); });
    not_finite += filter.mean().allFinite() && filter.covariance().allFinite() ? 0 : 1;
  }

 private:
  /// A reading that the gate rejects may still show that the filter is lost, or decide a jump of the gyro.
  template <class Step>
  void audited(const Step& take) {
    const auto before = filter.estimate();
    const Status status = take().status;
    if (status == Status::ok) return;
    ++failed_steps;
    if (status == Status::outlier) return;
    changed_by_failure += filter.mean() != before.mean || filter.covariance() != before.covariance ? 1 : 0;
  }
};

/// Squared attitude errors of the two flights, over the same steps.
struct Errors {
  double faulty = 0;
  double clean = 0;
  double count = 0;

  void add(double with_faults, double without) {
    faulty += with_faults;
    clean += without;
    ++count;
  }
  double ratio() const { return std::sqrt(faulty / clean); }
};

template <class T, class Factoring>
void endure(const char* name, long steps) {
  INFO(name);
  World world{Draws{1}};
  Faults faults{2};
  Audit<T, Factoring> faulty;
  Audit<T, Factoring> clean;
  Errors all;
  Errors second_minute;
  Errors stretch;
  double worst_stretch = 0;
  int stretches = 0;
  for (long k = 0; k < steps; ++k) {
    Sample sample = world.sample(k);
    clean.step(sample);
    faults.spoil(sample);
    faulty.step(sample);

    const long since = faults.since_outage();
    if (since < minute) continue;
    const double with_faults = UnitQuaternion{}.minus(faulty.attitude(), world.attitude).squaredNorm();
    const double without = UnitQuaternion{}.minus(clean.attitude(), world.attitude).squaredNorm();
    all.add(with_faults, without);
    stretch.add(with_faults, without);
    if (since < 2 * minute) second_minute.add(with_faults, without);
    if (since == 20 * minute - 1) {
      worst_stretch = std::max(worst_stretch, std::exchange(stretch, {}).ratio());
      ++stretches;
    }
  }
  const double clean_rms = std::sqrt(all.clean / all.count);
  std::printf(
      "%s: %ld steps, %ld refused, lost %d times. RMS error %.3f° when clean; with faults x%.3f, x%.3f in the second "
      "minute after an outage, x%.3f in the worst of %d stretches\n",
      name, steps, faulty.failed_steps, static_cast<int>(faulty.filter.report().times_lost), clean_rms / degree,
      all.ratio(), second_minute.ratio(), worst_stretch, stretches);

  CHECK(faulty.not_finite == 0);
  CHECK(faulty.failed_steps > steps / 100);
  CHECK(faulty.changed_by_failure == 0);
  CHECK(clean_rms < 2 * degree);
  CHECK(all.ratio() < 1.1);
  CHECK(second_minute.ratio() < 1.1);
  CHECK(worst_stretch < 1.1);
}

void endure_all(long steps) {
  endure<double, CovarianceForm>("double, covariance form", steps);
  endure<float, CovarianceForm>("float, covariance form", steps);
  endure<float, SquareRootForm>("float, square-root form", steps);
}

}  // namespace

TEST_CASE("Bad samples and ten-minute outages cost under a tenth of the accuracy") { endure_all(80 * minute); }

TEST_CASE("They cost no more over ten million steps", "[.][long]") { endure_all(10'000'000); }
