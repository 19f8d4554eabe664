// `Navigator` in motions that show no delay, or several.

#include "support/catch.hpp"
#include "support/level_run.hpp"
#include "ukfse/models/navigator.hpp"

using namespace ukfse;

namespace {

struct Outcome {
  double error = 0;   ///< The RMS of the horizontal position, in metres.
  double beyond = 0;  ///< The share of the rows whose position or heading is beyond 3σ.
  double heading_error = 0;
  NavigationSolution last;
  NavigatorReport report;
};

/// Scores every fifth row from time `from` on.
Outcome navigated(const LevelRun& run, double from, double delay_sigma = 1) {
  Navigator navigator{{.lever_arm = run.lever_arm, .fix_delay_sigma = delay_sigma}};
  Outcome outcome;
  int scored = 0;
  int k = 0;
  for (const LevelRun::Row& row : run.rows()) {
    (void)navigator.predict(row.t, row.gyro, row.acc);
    if (row.fix) (void)navigator.update(row.t, *row.fix);
    if (++k % 5 != 3 || row.t < from) continue;
    const NavigationSolution& now = outcome.last = navigator.solution();
    const Vector<3> miss = Drive::ned_at(row.position).transpose() * (wgs84::to_ecef(now.position) - row.position);
    outcome.heading_error = std::abs(std::remainder(now.heading() - row.heading, 360 * degree));
    const bool is_covered = (miss.cwiseAbs() - 3 * now.position_sigma).head<2>().maxCoeff() < 0 &&
                            outcome.heading_error < 3 * now.heading_sigma();
    outcome.error += miss.head<2>().squaredNorm();
    outcome.beyond += is_covered ? 0 : 1;
    ++scored;
  }
  outcome.error = std::sqrt(outcome.error / scored);
  outcome.beyond /= scored;
  outcome.report = navigator.report();
  return outcome;
}

/// A mower turns on the spot from time `from` on, with its RTK antenna off the axis.
LevelRun mower(double from) {
  const auto heading = [=](double t) {
    const double spin_up = std::clamp(t - from, 0.0, 2.0);
    return 1 + 0.15 * spin_up * spin_up + 0.6 * std::max(t - from - 2, 0.0);
  };
  return {.heading = heading,
          .speed = [](double /*t*/) { return 0.0; },
          .fix_sigma = 0.02,
          .velocity_sigma = 0.03,
          .lever_arm = {0.4, 0, -0.3}};
}

}  // namespace

TEST_CASE("In a weave that fits several delays, the usual one gives the solution, and σ covers the others") {
  LevelRun run = LevelRun::weave(4, 1);
  run.rows_per_fix = 25;
  run.delay = GENERATE(0.0, 2.0);
  CAPTURE(run.delay);
  const Outcome outcome = navigated(run, 10);
  CHECK(std::abs(outcome.report.fix_delay) < 0.2);
  CHECK(outcome.beyond < 0.1);
  CHECK((run.delay > 0 || (outcome.error < 0.3 && outcome.heading_error < 30 * degree)));
}

TEST_CASE("A fast weave shows its delay to precise fixes") {
  LevelRun run = LevelRun::weave(2, 2);
  run.seconds = 20;
  run.fix_sigma = 0.02;
  run.delay = GENERATE(0.12, 0.6);
  CAPTURE(run.delay);
  const Outcome outcome = navigated(run, 12);
  CHECK(std::abs(outcome.report.fix_delay - run.delay) < 0.03);
  CHECK(outcome.error < 0.1);
  CHECK(outcome.beyond < 0.05);
  CHECK(outcome.heading_error < 5 * degree);
}

TEST_CASE("After a catapult launch σ covers the error, and with no delay the search costs little") {
  const LevelRun run{.heading = [](double /*t*/) { return 1.0; },
                     .speed = [](double t) { return 22 * LevelRun::ramp((t - 6) / 0.5); },
                     .seconds = 16,
                     .delay = GENERATE(0.0, 0.4, 1.2),
                     .fix_sigma = 1,
                     .velocity_sigma = 0.1};
  CAPTURE(run.delay);
  const Outcome outcome = navigated(run, 9);
  CHECK(outcome.beyond < 0.1);
  CHECK((run.delay > 0 || outcome.error < 2 * navigated(run, 9, 0).error));
}

TEST_CASE("An antenna off the axis shows no heading at rest, and σ covers a turn on the spot") {
  const double delay_sigma = GENERATE(0.0, 1.0);
  CAPTURE(delay_sigma);
  CHECK(navigated(mower(5), 15, delay_sigma).beyond < 0.05);

  LevelRun parked = mower(1e9);
  parked.seconds = 8;
  CHECK(navigated(parked, 7, delay_sigma).last.heading_sigma() > 100 * degree);
}

TEST_CASE("A delay beyond the range is reported as its end, and σ covers the rest") {
  const LevelRun run{.heading = [](double t) { return std::sin(t / 3); },
                     .speed = [](double t) { return 8 + 5 * std::sin(t / 2); },
                     .seconds = 25,
                     .delay = 2.4};
  const NavigatorReport report = navigated(run, 24).report;
  CHECK(report.fix_delay == 2);
  CHECK(std::abs(report.fix_delay_sigma - 0.4) < 0.1);
}
