// The rules of `Guarded` one at a time, on a state of one number: undoing a recovery, states that cannot jump, repeats
// and jumps of an input.

#include <algorithm>

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/estimation/guarded.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

/// A level that its input drives.
struct Tank {
  Density<double> noise;
  Vector<1> operator()(const Vector<1>& x, double dt, double flow) const { return Vector<1>{x[0] + dt * flow}; }
};

struct Gauge {
  double noise = 1;
  double operator()(const Vector<1>& x) const { return x[0]; }
};

auto guarded_tank(double walk, const GuardedSettings& settings = {}) {
  return Guarded{Ukf{Tank{{walk * walk}}, Gaussian<1>{Vector<1>{50}, Matrix<1>{1}}}, settings};
}

double sigma_of(const auto& filter) { return std::sqrt(filter.covariance()(0, 0)); }
double off(const auto& filter, double truth) { return std::abs(filter.mean()[0] - truth); }

}  // namespace

TEST_CASE("A passing error of a sensor leaves no lasting one, and σ covers both hypotheses meanwhile") {
  const int length = GENERATE(15, 60, 250);
  Draws draws{GENERATE(range(0U, 5U))};
  CAPTURE(length);
  auto guarded = guarded_tank(1e-3);
  double worst = 0;
  for (int k = -400; k < length + 3; ++k) {
    REQUIRE(guarded.predict(1, 0.0));
    (void)guarded.update(Gauge{}, 50 + draws.next<1>()[0] + (k >= 0 && k < length ? 30 : 0));
    if (k < 85) worst = std::max(worst, off(guarded, 50) / sigma_of(guarded));
  }
  CHECK(worst < 6);
  CHECK((guarded.report().times_lost == 1 && guarded.report().times_undone == 1));
  // A second recovery would have thrown away what 400 measurements had taught.
  CHECK(sigma_of(guarded) < 0.06);
  CHECK(off(guarded, 50) < 0.2);
}

TEST_CASE("After a lasting jump σ narrows again, and one outlier at the old place undoes nothing") {
  Draws draws{1};
  auto guarded = guarded_tank(1e-3);
  for (int k = -400; k < 100; ++k) {
    REQUIRE(guarded.predict(1, 0.0));
    (void)guarded.update(Gauge{}, 50 + draws.next<1>()[0] + (k >= 0 && k != 50 ? 30 : 0));
  }
  CHECK((guarded.report().times_lost == 1 && guarded.report().times_undone == 0));
  CHECK(off(guarded, 80) < 0.4);
  CHECK(sigma_of(guarded) < 0.15);
}

TEST_CASE("A prior that was never right is not kept in doubt, and nor is a filter that two sensors reject") {
  const bool two_sensors = GENERATE(false, true);
  Draws draws{2};
  auto guarded = guarded_tank(1e-3);
  for (int k = two_sensors ? -400 : 0; k < 12; ++k) {
    REQUIRE(guarded.predict(1, 0.0));
    for (int sensor = 0; sensor < (two_sensors ? 2 : 1); ++sensor) {
      (void)guarded.update(Gauge{}, (k < 0 ? 50 : 80) + draws.next<1>()[0]);
    }
  }
  CHECK(guarded.report().times_lost == 1);
  CHECK(sigma_of(guarded) < 0.5);
}

TEST_CASE("A state that cannot jump moves only as its process allows") {
  auto guarded = guarded_tank(1e-3, {.cannot_jump = {true}});
  Draws draws{3};
  for (int k = -100; k < 200; ++k) {
    REQUIRE(guarded.predict(1, 0.0));
    CHECK(bool{guarded.update(Gauge{}, 50 + draws.next<1>()[0] + (k >= 0 ? 30 : 0))} == (k < 0));
  }
  CHECK(off(guarded, 50) < 0.4);
  CHECK(guarded_tank(1, {.cannot_jump = {false, true}}).ready().status == Status::bad_settings);
}

TEST_CASE("A tag among four anchors is found within 40 ranges of a jump in any direction", "[figures]") {
  const double jump = GENERATE(10.0, 30.0, 60.0);
  const std::array anchors{Vector<2>{0, 0}, Vector<2>{40, 0}, Vector<2>{40, 40}, Vector<2>{0, 40}};
  const auto coast = [](const Vector<4>& x, double dt) {
    return Vector<4>{x[0] + dt * x[2], x[1] + dt * x[3], x[2], x[3]};
  };
  const Model range{[](const Vector<4>& x, const Vector<2>& anchor) { return (x.head<2>() - anchor).norm(); }, 0.01};
  Draws draws{4};
  int slowest = 0;
  for (int direction = 0; direction < 360; direction += 6) {
    Vector<4> x{10, 10, 0.2, 0.1};
    Guarded guarded{
        Ukf{Model{coast, Vector<4>{0, 0, 1e-4, 1e-4}}, tangent_prior(Reals<4>{}, x, 0.1), Anchored{Reals<4>{}}}};
    for (int k = -100; k < 100; ++k) {
      x = coast(x, 0.05) + stack(0, 0, 0.01 * draws.next<2>());
      if (k == 0) x.head<2>() += jump * Vector<2>{std::cos(direction * degree), std::sin(direction * degree)};
      const Vector<2>& anchor = anchors[static_cast<std::size_t>(k + 100) % 4];
      (void)guarded.predict(0.05);
      (void)guarded.update(range, (x.head<2>() - anchor).norm() + 0.1 * draws.next<1>()[0], anchor);
      if ((guarded.mean() - x).head<2>().norm() > 1) slowest = std::max(slowest, k + 1);
    }
  }
  SUCCEED("a jump of " << jump << " m: at most " << slowest << " ranges");
  CHECK(slowest <= 40);
}

TEST_CASE("A reading that a logger copies counts once") {
  Draws draws{5};
  auto once = guarded_tank(0.1);
  auto copied = once;
  double reading = 0;
  for (int k = 0; k < 1000; ++k) {
    if (k % 10 == 0) reading = 50 + draws.next<1>()[0];
    REQUIRE((once.predict(0.1, 0.0) && copied.predict(0.1, 0.0)));
    if (k % 10 == 0) REQUIRE(once.update(Gauge{}, reading));
    const auto result = copied.update(Gauge{}, reading);
    REQUIRE(result);
    if (k > 30 && k % 10 != 0) CHECK((result.degrees_of_freedom == 0 && result.log_likelihood() == 0));
  }
  CHECK(off(copied, once.mean()[0]) < 1e-3);
  CHECK(sigma_of(copied) == Approx(sigma_of(once)));
}

TEST_CASE("A frozen sensor is named, and is no measurement") {
  const double noise = GENERATE(0.0, 1.0);
  CAPTURE(noise);
  Draws draws{6};
  auto guarded = guarded_tank(0.02);
  double truth = 50;
  double reading = 0;
  double worst = 0;
  for (int k = -100; k < 300; ++k) {
    truth += 0.1;
    if (k < 0) reading = truth + noise * draws.next<1>()[0];
    REQUIRE(guarded.predict(1, 0.1));
    (void)guarded.update(Gauge{}, reading);
    worst = std::max(worst, off(guarded, truth) / sigma_of(guarded));
  }
  CHECK(worst < 4);
  CHECK(guarded.report().frozen_sensors == std::array<bool, 8>{true});
  CHECK(guarded.report().times_lost == 0);
  REQUIRE((guarded.predict(1, 0.1) && guarded.update(Gauge{}, truth)));
  CHECK(guarded.report().frozen_sensors == std::array<bool, 8>{});
}

TEST_CASE("A coarse sensor at rest holds the estimate, with the σ of about one reading") {
  auto guarded = guarded_tank(0.05);
  for (int k = 0; k < 3000; ++k) {
    REQUIRE(guarded.predict(1, k < 50 ? 0.2 : 0.0));
    REQUIRE(guarded.update(Gauge{}, std::round(50 + 0.2 * std::min(k + 1, 50))));
    if (k > 2000) CHECK((sigma_of(guarded) > 0.5 && sigma_of(guarded) < 1.5));
  }
  CHECK(off(guarded, 60) < 0.01);
}

TEST_CASE("A reading that never changes is a pseudo-measurement, and counts each time") {
  auto guarded = guarded_tank(0);
  for (int k = 0; k < 99; ++k) REQUIRE((guarded.predict(1, 0.0) && guarded.update(Gauge{}, 50.0)));
  CHECK(sigma_of(guarded) == Approx(0.1));
}

TEST_CASE("A frozen input is a missing one, and is named") {
  Draws draws{7};
  auto guarded = guarded_tank(0.1);
  double truth = 50;
  double flow = 0;
  for (int k = -200; k < 100; ++k) {
    const double true_flow = std::sin(0.02 * k);
    truth += true_flow;
    if (k < 0) flow = true_flow + 0.1 * draws.next<1>()[0];
    REQUIRE(guarded.predict(1, flow));
    if (k < 0) (void)guarded.update(Gauge{}, truth + draws.next<1>()[0]);
  }
  CHECK(off(guarded, truth) > 50);
  CHECK(off(guarded, truth) < 3 * sigma_of(guarded));
  CHECK(guarded.report().frozen_inputs == std::array<bool, 4>{true});
}

TEST_CASE("Readings that are missing between the repeats of a coarse sensor do not make those count again") {
  auto guarded = guarded_tank(0.01);
  for (int k = 0; k < 1000; ++k) {
    REQUIRE(guarded.predict(1, k < 10 ? 1.0 : 0.0));
    (void)guarded.update(Gauge{}, k > 10 && k % 2 == 0 ? std::nan("") : 50.0 + std::min(k + 1, 10));
  }
  CHECK(sigma_of(guarded) > 0.25);
}

TEST_CASE("A burst of one sensor's readings leaves a gate for another") {
  Draws draws{8};
  auto guarded = guarded_tank(0.01);
  for (int k = 0; k < 20; ++k) REQUIRE(guarded.update(Gauge{}, 50 + draws.next<1>()[0]));
  const Model other{[](const Vector<1>& x) { return x[0]; }, 1.0};
  for (int k = 0; k < 60; ++k) {
    REQUIRE(guarded.predict(1, 0.0));
    (void)guarded.update(other, k < 50 ? 50 + draws.next<1>()[0] : 50.5);
  }
  CHECK(std::ranges::count(guarded.report().frozen_sensors, true) == 1);
}

TEST_CASE("A sample that is tried again after a failed step is no repeat") {
  Draws draws{9};
  auto guarded = guarded_tank(1e150);
  for (int k = 0; k < 50; ++k) REQUIRE(guarded.predict(1e-300, draws.next<1>()[0]));
  for (int k = 0; k < 10; ++k) CHECK_FALSE(guarded.predict(1e300, 0.5));
  REQUIRE(guarded.predict(1e-300, 0.5));
  CHECK(guarded.report().missing_inputs == 0);
}

TEST_CASE("A failed step at a second jump of an input leaves the first undecided") {
  Draws draws{12};
  auto guarded = guarded_tank(1e150);
  constexpr double brief = 1e-300;  // The walk adds a variance of 1 in this time.
  for (int k = 0; k < 50; ++k) REQUIRE(guarded.predict(brief, draws.next<1>()[0]));
  REQUIRE((guarded.predict(brief, 1e302) && guarded.predict(brief, 0.5)));
  auto untried = guarded;
  CHECK_FALSE(guarded.predict(1e300, 1e302));
  CHECK(guarded.report().spikes == 0);
  CHECK(guarded.filter().covariance() == untried.filter().covariance());

  REQUIRE((guarded.predict(brief, 1e302) && untried.predict(brief, 1e302)));
  CHECK(guarded.report().spikes == 1);
  CHECK(guarded.covariance() == untried.covariance());
}

TEST_CASE("With no gate of its own, a filter is gated at one good measurement in ten thousand") {
  const auto guarded = guarded_tank(0);
  CHECK(guarded.preview(Gauge{}, 50 + 3.8 * std::numbers::sqrt2));
  CHECK(guarded.preview(Gauge{}, 50 + 4.0 * std::numbers::sqrt2).status == Status::outlier);
}

TEST_CASE("A jump of an input is followed from its second sample, and is real after 64 with no measurement") {
  const bool stays = GENERATE(true, false);
  Draws draws{10};
  auto guarded = guarded_tank(0);
  const auto flow = [&](double mean) { return mean + 1e-3 * draws.next<1>()[0]; };
  for (int k = 0; k < 100; ++k) REQUIRE(guarded.predict(1, flow(0)));
  REQUIRE(guarded.predict(1, flow(10)));
  CHECK(off(guarded, 50) < 1);
  REQUIRE(guarded.predict(1, flow(stays ? 12 : -10)));
  CHECK(off(guarded, stays ? 72 : 50) < 1);
  if (!stays) return;
  for (int k = 0; k < 30; ++k) REQUIRE(guarded.predict(1, flow(12)));
  CHECK(sigma_of(guarded) > 100);
  for (int k = 0; k < 40; ++k) REQUIRE(guarded.predict(1, flow(12)));
  CHECK(sigma_of(guarded) < 1.1);
}

TEST_CASE("Once a few pulses of an input have proved real the next is believed, but σ still allows for a spike") {
  Draws draws{11};
  auto guarded = guarded_tank(0.01);
  double truth = 50;
  for (int pulse = 0; pulse < 20; ++pulse) {
    CAPTURE(pulse);
    for (int k = 0; k < 200; ++k) {
      REQUIRE(guarded.predict(1, 1e-3 * draws.next<1>()[0]));
      (void)guarded.update(Gauge{}, truth + draws.next<1>()[0]);
    }
    truth += 100;
    REQUIRE(guarded.predict(1, 100.0));
    CHECK((off(guarded, truth) < 1) == (pulse >= 2));
    CHECK(sigma_of(guarded) > 4);
    REQUIRE(guarded.predict(1, 0.0));
  }
}

TEST_CASE("A candidate that no measurement tells from the filter is dropped in the end") {
  int calls = 0;
  const Model blind{[&](const Vector<1>& /*x*/) { return 0.0 * ++calls; }, 1.0};
  auto guarded = guarded_tank(0);
  CHECK(guarded.update(Gauge{}, 1000.0).status == Status::outlier);
  const auto calls_after = [&](int updates) {
    for (int k = 0; k < updates; ++k) {
      calls = 0;
      REQUIRE((guarded.predict(1, 0.0) && guarded.update(blind, 0.0)));
    }
    return calls;
  };
  const int with_candidates = calls_after(500);
  CHECK(2 * calls_after(1000) <= with_candidates);
}
