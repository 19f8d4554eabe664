// The parts of estimation/ on an attitude with gyro bias.

#include <Eigen/Dense>
#include <numbers>

#include "support/allocations.hpp"
#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/estimation/consider.hpp"
#include "ukfse/estimation/guarded.hpp"
#include "ukfse/estimation/hypotheses.hpp"
#include "ukfse/estimation/map_estimate.hpp"
#include "ukfse/models/attitude_angles.hpp"
#include "ukfse/models/gyro_satellite.hpp"
#include "ukfse/models/unknown_start.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

constexpr UnitQuaternion attitudes;
constexpr GyroSatellite<> satellite{.gyro_noise = 3e-4, .spin_noise = 0, .bias_walk = 2e-6, .bias_sigma = 1e-4};
constexpr double missing = std::numeric_limits<double>::quiet_NaN();
constexpr double direction_noise = 0.01;
const Vector<4> tilted{0.8, 0.2, -0.4, 0.4};

auto start(const Gaussian<7>& prior) { return Ukf{GyroProcess{satellite}, prior, Anchored{gyro_state}}; }

Vector<3> error_of(const Gaussian<7>& estimate, const Vector<4>& truth) {
  return attitudes.minus(truth, gyro_state.part<"attitude">(estimate.mean));
}
double nees_of(const Gaussian<7>& estimate, const Vector<4>& truth) {
  const Vector<3> error = error_of(estimate, truth);
  return error.dot(tangent_covariance(gyro_state, estimate).topLeftCorner<3, 3>().inverse() * error);
}

/// A satellite that turns at `rate`, and its sensors.
struct World {
  Draws draws;
  Vector<4> truth = tilted;
  Vector<3> bias = satellite.bias_sigma * draws.next<3>();

  Vector<3> gyro(double dt, const Vector<3>& rate) {
    truth = attitudes.plus(truth, Vector<3>{rate * dt});
    return rate + bias + satellite.gyro_noise / std::sqrt(dt) * draws.next<3>();
  }
  Vector<3> seen(const Vector<3>& direction) { return to_body(truth, direction) + direction_noise * draws.next<3>(); }

  template <class Filter>
  bool sight(Filter& filter, const Vector<3>& direction) {
    return static_cast<bool>(filter.update(VectorSensor{direction_noise}, seen(direction), direction));
  }
};

const Vector<3> slow{0.002, -0.001, 0.003};

}  // namespace

TEST_CASE("An attitude that is wholly unknown is found from one turning direction, and never confidently wrong",
          "[figures]") {
  constexpr int runs = 1000;
  constexpr int steps = 40;
  constexpr int rolls = 8;
  double anees = 0;
  double worst = 0;
  double final_error = 0;
  for (unsigned run = 0; run < runs; ++run) {
    World world{Draws{run}};
    world.truth = world.draws.next<4>().normalized();
    const auto direction = [](int k) { return Vector<3>{std::cos(0.004 * k), std::sin(0.004 * k), 0}; };
    const SeenDirection first{world.seen(direction(0)), direction(0), direction_noise};
    Hypotheses bank{array_of<rolls>([&](int i) {
      const AttitudeGuess guess = *roll_hypothesis(first, i, rolls);
      return start(satellite.prior(guess.attitude, Root{Matrix<3>(guess.covariance.llt().matrixL())}));
    })};
    for (int k = 1; k <= steps; ++k) {
      REQUIRE((bank.predict(1.0, world.gyro(1, slow)) && world.sight(bank, direction(k))));
      const double nees = nees_of(bank.estimate(), world.truth);
      anees += nees / (3 * runs * steps);
      if (error_of(bank.estimate(), world.truth).norm() > 30 * degree) worst = std::max(worst, nees);
    }
    final_error = std::max(final_error, error_of(bank.estimate(), world.truth).norm());
  }
  SUCCEED("ANEES " << anees << "; over 30° off, at most " << std::sqrt(worst) << " σ; final error "
                   << final_error / degree);
  CHECK((anees > 0.7 && anees < 1.5));
  CHECK(worst < 10 * 10);
  CHECK(final_error < 15 * degree);
}

TEST_CASE("A real slew of one to three seconds is followed, and a spike is not") {
  const double dt = GENERATE(1.0, 0.1);
  const double seconds = GENERATE(1.0, 3.0);
  const bool real = GENERATE(true, false);
  CAPTURE(dt, seconds, real);
  World world{Draws{5}};
  Guarded filter{start(satellite.prior(tilted, 0.01))};
  const auto per_second = static_cast<int>(std::lround(1 / dt));
  double worst_nees = 0;
  for (int k = 1; k <= 100 * per_second; ++k) {
    // The sensors read every ten seconds, so the slew and its end fall between two readings.
    const bool jumping = k > 52 * per_second && k <= (52 + seconds) * per_second;
    const Vector<3> jump = (jumping ? 8 * degree : 0) * Vector<3>{0.6, 0, 0.8};
    const Vector<3> gyro = real ? world.gyro(dt, slow + jump) : world.gyro(dt, slow) + jump;
    REQUIRE(filter.predict(dt, gyro));
    if (k % (10 * per_second) == 0)
      CHECK((world.sight(filter, Vector<3>::UnitX()) && world.sight(filter, Vector<3>::UnitY())));
    if (real) worst_nees = std::max(worst_nees, nees_of(filter.estimate(), world.truth));
  }
  CHECK(worst_nees < 25);
  CHECK(error_of(filter.estimate(), world.truth).norm() < degree);
  CHECK(filter.report().times_lost == 0);
  CHECK((filter.report().spikes == 0) == real);
}

TEST_CASE("A guarded filter that is knocked round is found lost and comes back, with no allocation") {
  const double angle = GENERATE(5.0, 20.0, 90.0, 179.0, 180.0);
  const Vector<3> axis =
      GENERATE(Vector<3>{0.6, 0, 0.8}, to_body(tilted, Vector<3>::UnitX()), to_body(tilted, Vector<3>::UnitZ()));
  CAPTURE(angle, axis);
  World world{Draws{6}};
  Guarded filter{start(satellite.prior(tilted, 0.01))};
  CHECK(allocations_in([&] {
          for (int k = 0; k < 400; ++k) {
            if (k == 100) world.truth = attitudes.plus(world.truth, Vector<3>{angle * degree * axis});
            (void)filter.predict(0.1, world.gyro(0.1, slow));
            world.sight(filter, Vector<3>::Unit(k % 2));
          }
        }) == 0);
  CHECK(filter.report().times_lost > 0);
  CHECK_FALSE(filter.report().lost);
  CHECK(error_of(filter.estimate(), world.truth).norm() < 0.3 * degree);
  CHECK(nees_of(filter.estimate(), world.truth) < 16);
}

TEST_CASE("A half turn is found as soon as the patience runs out") {
  World world{Draws{GENERATE(6U, 7U, 8U)}};
  Guarded filter{start(satellite.prior(tilted, 0.01))};
  for (int k = 0; k < 100 + GuardedSettings{}.patience; ++k) {
    if (k == 100) world.truth = attitudes.plus(world.truth, Vector<3>{180 * degree * Vector<3>{0.6, 0, 0.8}});
    (void)filter.predict(0.1, world.gyro(0.1, slow));
    world.sight(filter, Vector<3>::Unit(k % 2));
  }
  CHECK(error_of(filter.estimate(), world.truth).norm() < 3 * degree);
}

TEST_CASE("A missing input is bridged with a σ that covers it, and bad arguments are refused by name") {
  World world{Draws{7}};
  Guarded filter{start(satellite.prior(tilted, 0.01))};
  const Vector<3> none = Vector<3>::Constant(missing);
  CHECK(filter.predict(0.1, none).status == Status::bad_input);
  CHECK(filter.predict(-0.1, slow).status == Status::bad_time_step);
  for (int k = 0; k < 400; ++k) {
    const Vector<3> gyro = world.gyro(0.1, Vector<3>{0.05 * std::sin(0.01 * k), 0.02, 0});
    REQUIRE(filter.predict(0.1, k < 200 ? gyro : none));
  }
  CHECK(filter.report().missing_inputs == 200);
  CHECK(error_of(filter.estimate(), world.truth).norm() > 20 * degree);
  CHECK(nees_of(filter.estimate(), world.truth) < 16);
  CHECK(Guarded{filter.filter(), {.patience = 0}}.predict(0.1, slow).status == Status::bad_settings);
}

TEST_CASE("A considered bias keeps its prior, and an attitude cannot be considered") {
  World world{Draws{8}};
  ConsiderFilter filter{start(satellite.prior(tilted, 0.01)), {false, false, false, false, true, true, true}};
  for (int k = 0; k < 100; ++k)
    REQUIRE((filter.predict(1.0, world.gyro(1, slow)) && world.sight(filter, Vector<3>::Unit(k % 2))));
  CHECK(filter.mean().tail<3>().norm() < 1e-15);
  CHECK(std::abs(filter.covariance()(6, 6) / (1e-8 + 100 * 4e-12) - 1) < 1e-9);
  ConsiderFilter wrong{start(satellite.prior(tilted, 0.01)), {false, true, false, false, false, false, false}};
  CHECK(wrong.update(VectorSensor{direction_noise}, slow, slow).status == Status::bad_settings);
}

TEST_CASE("A change of the body frame turns the attitude's σ with it") {
  const auto filter = start(satellite.prior(tilted, Vector<3>{0.1, 0.2, 0.3}));
  const Vector<4> mount = from_roll_pitch_yaw(Vector<3>{0, 0, 90 * degree});
  const auto mounted =
      map_estimate(filter, [&](const Vector<7>& x) { return compose(x.head<4>(), mount); }, Anchored{attitudes});
  REQUIRE(mounted);
  CHECK(gap(mounted.image.mean, compose(tilted, mount)) < 1e-14);
  CHECK(gap(tangent_sigma(attitudes, mounted.image), Vector<3>{0.2, 0.1, 0.3}) < 1e-12);
}

TEST_CASE("σ about the reference axes goes into a prior and comes back out") {
  const Vector<3> sigma{degree, 2 * degree, 30 * degree};
  const auto prior =
      tangent_prior(gyro_state, stack(tilted, 0, 0, 0), about_reference_axes(tilted, stack(sigma, 1, 2, 3)));
  CHECK(gap(reference_sigma(prior), sigma) < 1e-14);
  CHECK(gap(tangent_sigma(gyro_state, prior).tail<3>(), Vector<3>{1, 2, 3}) < 1e-14);
  // On its side, the body has the heading's σ about its y axis.
  const Vector<4> rolled = from_roll_pitch_yaw(Vector<3>{90 * degree, 0, 0});
  CHECK(gap(tangent_sigma(attitudes, tangent_prior(attitudes, rolled, about_reference_axes(rolled, sigma))),
            Vector<3>{degree, 30 * degree, 2 * degree}) < 1e-14);
  CHECK(start(tangent_prior(gyro_state, prior.mean, about_reference_axes(tilted, stack(-sigma, 1, 2, 3))))
            .ready()
            .status == Status::bad_prior);
}

TEST_CASE("Roll, pitch and yaw go there and back, and their σ is that of samples") {
  Draws draws{9};
  const Vector<3> angles{2.5, -1.0, -3.0};
  const Vector<4> q = from_roll_pitch_yaw(angles);
  CHECK(gap(to_reference(q, Vector<3>::UnitX()),
            Vector<3>{std::cos(1.0) * std::cos(3.0), -std::cos(1.0) * std::sin(3.0), std::sin(1.0)}) < 1e-15);
  CHECK(gap(roll_pitch_yaw(q), angles) < 1e-14);
  CHECK(gap(roll_pitch_yaw(Vector<4>{-2 * q}), angles) < 1e-14);
  const Vector<4> upright = from_roll_pitch_yaw(Vector<3>{0.3, 90 * degree, 1});
  CHECK(attitudes.minus(from_roll_pitch_yaw(roll_pitch_yaw(upright)), upright).norm() < 1e-7);

  const Vector<3> sigma{1e-3, 2e-3, 4e-3};
  Vector<3> variance = Vector<3>::Zero();
  for (int k = 0; k < 20000; ++k) {
    variance +=
        (roll_pitch_yaw(attitudes.plus(q, Vector<3>{sigma.cwiseProduct(draws.next<3>())})) - angles).cwiseAbs2() /
        20000;
  }
  CHECK(gap(roll_pitch_yaw_sigma(tangent_prior(attitudes, q, sigma)).cwiseQuotient(variance.cwiseSqrt()),
            Vector<3>::Ones()) < 0.02);
}
