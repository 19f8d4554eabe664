// Standard nonlinear problems, each with its truth drawn from the filter's own model, so that ANEES must be 1.
// The hidden case prints the table of docs/guide/honesty.md.

#include <algorithm>
#include <cstdio>
#include <functional>
#include <vector>

#include "support/catch.hpp"
#include "ukfse/evaluation/consistency.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

struct Problem {
  const char* name;
  std::function<Consistency(const Settings&, std::uint64_t)> check;
  bool needs_sum = false;  ///< Its posterior is seldom Gaussian, so it must warn.
  double warned = 0;       ///< The share of runs that warn, in the manual.
};

using V1 = Vector<1>;
using V2 = Vector<2>;
using V3 = Vector<3>;
using V4 = Vector<4>;
using V6 = Vector<6>;

template <class M>
using Step = std::function<Vector<M::size>(const Vector<M::size>&, double, int)>;
template <class M, int Size>
using Gauge = std::function<Vector<Size>(const Vector<M::size>&, int)>;

/// A reading after each of `steps` predictions, or one reading alone.
template <class M, int Size>
Problem problem(const char* name, const Vector<M::size>& start, const Vector<M::dimension>& sigma,
                const Gauge<M, Size>& gauge, double noise, const Step<M>& step = {}, double walk = 0, int steps = 0) {
  return {name, [=](const Settings& settings, std::uint64_t readings) {
            const Ukf filter{Model{step, TangentNoise{M{}, walk}}, tangent_prior(M{}, start, sigma), Anchored{M{}},
                             settings};
            const Model sensor{gauge, noise * noise};
            const auto scenario = [&](auto& run) {
              for (int k = 0; k < std::max(steps, 1); ++k) {
                if (steps > 0) run.predict(1.0, k);
                run.update(sensor, k);
              }
            };
            return check_consistency(filter, scenario, {.count = steps > 0 ? readings / 5 : readings});
          }};
}

Problem on_line(const char* name, double mean, double sigma, const std::function<double(double)>& h, double noise) {
  return problem<Reals<1>, 1>(name, V1{mean}, V1{sigma}, [=](const V1& x, int) { return V1{h(x[0])}; }, noise);
}

template <int Size>
Problem in_plane(const char* name, const V2& mean, const V2& sigma,
                 const std::function<Vector<Size>(double, double)>& h, double noise) {
  return problem<Reals<2>, Size>(name, mean, sigma, [=](const V2& x, int) { return h(x[0], x[1]); }, noise);
}

constexpr Pose<2> pose;

Problem driving(const char* name, const Gauge<Pose<2>, 2>& gauge, double noise) {
  const auto drive = [](const V6& x, double, int) { return pose.plus(x, V3{0.1, 0.5, 0}); };
  return problem<Pose<2>, 2>(name, pose.identity(), {60 * degree, 0.5, 0.5}, gauge, noise, drive, 0.01, 20);
}

std::vector<Problem> standard() {
  const auto square = [](double x) { return x * x / 20; };
  Problem growth = problem<Reals<1>, 1>(
      "The growth model, 50 steps", V1{0.1}, V1{1}, [=](const V1& x, int) { return V1{square(x[0])}; }, 1,
      [](const V1& x, double, int k) { return V1{x[0] / 2 + 25 * x[0] / (1 + x[0] * x[0]) + 8 * std::cos(1.2 * k)}; },
      std::sqrt(10), 50);
  growth.needs_sum = true;
  growth.warned = 1;
  Problem fixes = driving("A pose from 60°, with position fixes", [](const V6& x, int) { return pose.position(x); }, 1);
  fixes.warned = 0.11;
  return {
      on_line("Two solutions: x²/20", 1, 5, square, 0.05),
      on_line(
          "A sensor that saturates", 0, 0.5, [](double x) { return std::clamp(x, -1.0, 1.0); }, 0.01),
      on_line(
          "A sensor that rounds", 0.2, 1, [](double x) { return std::round(x); }, 0.05),
      on_line(
          "An exponential", 0, 1, [](double x) { return std::exp(x); }, 0.02),
      on_line(
          "A sine, over several periods", 0.3, 3, [](double x) { return std::sin(x); }, 0.02),
      in_plane<2>(
          "Range and bearing", {100, 0}, {30, 30},
          [](double x, double y) { return V2{std::hypot(x, y) / 100, std::atan2(y, x)}; }, 0.001),
      in_plane<1>(
          "A range, with an unknown height", {10, 1}, {2, 4}, [](double x, double y) { return V1{std::hypot(x, y)}; },
          0.05),
      in_plane<2>(
          "Two ranges, with a mirror solution", {1, 2}, {3, 3},
          [](double x, double y) { return V2{std::hypot(x + 5, y + 2), std::hypot(x - 6, y - 2)}; }, 0.02),
      problem<UnitQuaternion, 1>(
          "One photodiode, from 40°", {0.96, 0.28, 0, 0}, V3::Constant(40 * degree),
          [](const V4& q, int) { return V1{1 - 2 * (q[1] * q[1] + q[2] * q[2])}; }, 0.01),
      driving(
          "A pose from 60°, with ranges",
          [](const V6& x, int) {
            return V2{(pose.position(x) - V2{14, 3}).norm(), (pose.position(x) - V2{-2, 15}).norm()};
          },
          0.1),
      fixes,
      driving(
          "A pose from 60°, with landmarks",
          [](const V6& x, int k) -> V2 {
            return pose.rotation(x).transpose() * (V2{k % 2 == 1 ? 8 : -3, 5} - pose.position(x));
          },
          0.1),
      growth,
  };
}

/// These were written after the update was designed. Only the pixel and the larger of two states led to changes.
std::vector<Problem> held_out() {
  return {
      on_line(
          "A dead zone", 0.3, 1, [](double x) { return x - std::clamp(x, -0.5, 0.5); }, 0.02),
      on_line(
          "A switch", 0.4, 1, [](double x) { return x > 0 ? 1.0 : 0.0; }, 0.05),
      on_line(
          "A steep arctangent", 1, 2, [](double x) { return std::atan(5 * x); }, 0.01),
      on_line(
          "A resonance", 0.5, 2, [](double x) { return 1 / (1 + 4 * x * x); }, 0.005),
      on_line(
          "A phase that wraps", 0, 0.8, [](double x) { return x - std::floor(x); }, 0.01),
      in_plane<1>(
          "A signal strength", {6, 2}, {3, 3},
          [](double x, double y) { return V1{-10 * std::log10(1 + x * x + y * y)}; }, 0.5),
      in_plane<1>(
          "A difference of two ranges", {2, 3}, {3, 3},
          [](double x, double y) { return V1{std::hypot(x + 5, y) - std::hypot(x - 5, y)}; }, 0.1),
      in_plane<1>(
          "The larger of two states", {0, 0.5}, {1, 1}, [](double x, double y) { return V1{std::max(x, y)}; }, 0.05),
      in_plane<2>(
          "A stereo camera", {1, 10}, {2, 2}, [](double x, double y) { return V2{(x + 0.5) / y, (x - 0.5) / y}; },
          0.001),
      in_plane<2>(
          "An arm with two links", {0.5, 0.6}, {0.5, 0.7},
          [](double a, double b) { return V2{std::cos(a) + std::cos(a + b), std::sin(a) + std::sin(a + b)}; }, 0.01),
      in_plane<2>(
          "A pixel", {0.1, 0.3}, {1.5, 1}, [](double x, double y) { return V2{std::floor(x), std::floor(y)}; }, 0.05),
      problem<UnitQuaternion, 1>(
          "A photodiode that can be in shadow", {0.8, 0.6, 0, 0}, V3::Constant(30 * degree),
          [](const V4& q, int) { return V1{std::max(0.0, 1 - 2 * (q[1] * q[1] + q[2] * q[2]))}; }, 0.01),
  };
}

/// Solutions that lie between the sigma points, and sensors with more components than the state has.
std::vector<Problem> fine_or_redundant() {
  return {
      on_line(
          "A cubic with three solutions", 0, 1.2, [](double x) { return x * x * x - 2 * x; }, 0.05),
      on_line(
          "A ripple on a line", 0, 1, [](double x) { return x + 0.3 * std::sin(8 * x); }, 0.02),
      on_line(
          "A sensor that rounds finely", 0.2, 1, [](double x) { return std::round(4 * x) / 4; }, 0.01),
      problem<Reals<1>, 2>(
          "An encoder, over several turns", V1{0.5}, V1{4},
          [](const V1& x, int) { return V2{std::sin(x[0]), std::cos(x[0])}; }, 1e-4),
      problem<Reals<1>, 2>(
          "Two even functions of one state", V1{0.5}, V1{1},
          [](const V1& x, int) { return V2{x[0] * x[0], std::cos(2 * x[0])}; }, 1e-6),
  };
}

/// The manual's ANEES is 0.93 to 1.11, and 0.55 on the growth model. At most 0.2% of the steps are far off. Every
/// standard library draws the same runs, so the margins are only for the figures' last digits and for rounding.
void check_figures(const Problem& p, const Consistency& ours) {
  CHECK(ours.anees > (p.needs_sum ? 0.55 : 0.93) - 0.02);
  CHECK(ours.anees < (p.needs_sum ? 0.55 : 1.11) + 0.02);
  CHECK(ours.far_off < 0.002 + 0.001);
  CHECK(std::abs(ours.warned - p.warned) < 0.01);
}

/// These bounds leave room for chance in a quarter of the manual's runs.
void check_roughly(const Problem& p, const Consistency& ours) {
  CHECK((ours.anees > 0.5 && ours.anees < 2));
  CHECK(ours.far_off < 0.01);
  CHECK((p.needs_sum ? ours.warned > 0.5 : ours.warned <= 0.1));
}

void check_honest(const std::vector<Problem>& problems, std::uint64_t readings, bool for_manual) {
  for (const Problem& p : problems) {
    const Consistency ours = p.check({}, readings);
    const Consistency textbook = p.check({.kappa = 0, .max_pieces = 1}, readings);
    CAPTURE(p.name, ours.anees, ours.far_off, ours.warned, ours.rms_error, textbook.rms_error);
    if (for_manual) {
      std::printf("| %s | %.2f | %.1f%% | %.0f%% | %.3g | %.3g | %.3g |\n", p.name, ours.anees, 100 * ours.far_off,
                  100 * ours.warned, ours.rms_error, textbook.anees_of_all, textbook.rms_error);
      check_figures(p, ours);
    } else {
      check_roughly(p, ours);
    }
    CHECK(ours.rms_error < 1.1 * textbook.rms_error);
  }
}

}  // namespace

TEST_CASE("The default is honest on standard problems, and no less accurate than the textbook update") {
  check_honest(standard(), 500, false);
}

TEST_CASE("So it is on problems that it was not designed on") { check_honest(held_out(), 500, false); }

TEST_CASE("So it is where solutions lie between the sigma points, or several components share them") {
  check_honest(fine_or_redundant(), 500, false);
}

TEST_CASE("The table of standard problems", "[.][zoo]") {
  check_honest(standard(), 2000, true);
  check_honest(held_out(), 2000, true);
  check_honest(fine_or_redundant(), 2000, true);
}
