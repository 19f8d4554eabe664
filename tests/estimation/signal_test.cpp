// What a stream of samples shows by itself: its interval, its jumps, its repeats and its clipping.

#include <Eigen/QR>
#include <algorithm>
#include <functional>

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/estimation/detail/signal/clipping.hpp"
#include "ukfse/estimation/detail/signal/input_screen.hpp"
#include "ukfse/estimation/repeats.hpp"
#include "ukfse/estimation/sample_interval.hpp"

using namespace ukfse;

namespace {

using V = Vector<3>;

/// How often a detector said each thing.
struct Counts {
  int fresh = 0;
  int copies = 0;
  int steady = 0;
  int frozen = 0;
};

Counts watch(RepeatDetector<3>& detector, int samples, const std::function<V(int)>& sample) {
  Counts counts;
  for (int k = 0; k < samples; ++k) {
    const Novelty novelty = detector.observe(sample(k));
    counts.fresh += novelty == Novelty::fresh ? 1 : 0;
    counts.copies += novelty == Novelty::copy ? 1 : 0;
    counts.steady += novelty == Novelty::steady ? 1 : 0;
    counts.frozen += novelty == Novelty::frozen ? 1 : 0;
  }
  return counts;
}

Counts hold(RepeatDetector<3>& detector, int samples, const V& value) {
  return watch(detector, samples, [&](int /*k*/) { return value; });
}

V rounded(const V& value) { return value.array().round(); }

const V somewhere{10.3, -4.1, 7.7};

}  // namespace

TEST_CASE("The usual interval is a running mean, in which a gap counts for little") {
  SampleInterval interval{8.0, 2.0};
  CHECK_FALSE(interval.is_gap(1e9, 1.5));
  interval.observe(0.1);
  interval.observe(0);
  CHECK(interval.usual() == 0.1);
  interval.observe(1000);
  CHECK(interval.usual() == Approx(0.1 + 0.1 / 8));
  for (int k = 0; k < 100; ++k) interval.observe(1);
  CHECK(interval.usual() == Approx(1).epsilon(1e-3));
  CHECK((interval.is_gap(1.6, 1.5) && !interval.is_gap(1.4, 1.5)));
}

TEST_CASE("Noise never jumps, and a spike does") {
  const double ratio = detail::signal::usual_jump;
  for (unsigned seed = 0; seed < 200; ++seed) {
    Draws draws{seed};
    detail::InputScreen<double, 3> screen;
    int jumps = 0;
    for (int k = 0; k < 20; ++k) {
      const V sample = draws.next<3>();
      jumps += screen.jumps(screen.held(), sample, ratio) ? 1 : 0;
      screen.believe(sample, ratio);
    }
    CHECK(jumps == 0);
    CHECK(screen.jumps(screen.held(), V{0, 25, 0}, ratio));
  }
}

TEST_CASE("One real step does not blunt the screen, and a rougher signal soon becomes usual") {
  const double ratio = detail::signal::usual_jump;
  Draws draws{1};
  detail::InputScreen<double, 3> screen;
  for (int k = 0; k < 1000; ++k) screen.believe(draws.next<3>(), ratio);
  screen.believe(V::Constant(1000), ratio);
  CHECK(screen.jumps(screen.held(), V{1000, 1025, 1000}, ratio));
  for (int k = 0; k < 20; ++k) screen.believe(V{30 * draws.next<3>()}, ratio);
  CHECK_FALSE(screen.jumps(V::Zero(), V::Constant(100), ratio));
}

TEST_CASE("A missing number is held, with an error that grows as a walk of its usual changes would") {
  detail::InputScreen<double, 3> screen;
  for (int k = 0; k < 100; ++k) screen.believe(V{100.0 + k % 2, 0, 0}, 8);
  const V missing{std::numeric_limits<double>::quiet_NaN(), 0, 0};
  CHECK(screen.filled(missing, screen.held()) == V{101, 0, 0});
  CHECK(screen.count_missing(missing) == V{1, 0, 0});
  CHECK(screen.count_missing(missing).x() == Approx(std::sqrt(3 * 2)));
}

TEST_CASE("A noisy sensor that holds a value is frozen within a few samples, however often it has before") {
  const NoiseIn where = GENERATE(NoiseIn::first_differences, NoiseIn::second_differences);
  Draws draws{GENERATE(range(0U, 10U))};
  RepeatDetector<3> detector{where};
  for (int eclipse = 0; eclipse < 50; ++eclipse) {
    CHECK(watch(detector, 60, [&](int /*k*/) { return V{somewhere + draws.next<3>()}; }).fresh == 60);
    const Counts counts = hold(detector, 500, somewhere);
    CHECK(counts.frozen >= 493);
    CHECK(counts.copies >= 2);
  }
}

TEST_CASE("Second differences show the noise of an input that moves much faster than that") {
  Draws draws{1};
  RepeatDetector<3> input{NoiseIn::second_differences};
  RepeatDetector<3> measurement;
  for (RepeatDetector<3>* detector : {&input, &measurement}) {
    watch(*detector, 100, [&](int k) { return V{k * somewhere + draws.next<3>()}; });
  }
  CHECK(hold(input, 20, 100 * somewhere).frozen >= 13);
  CHECK(hold(measurement, 20, 100 * somewhere).frozen == 0);
}

TEST_CASE("What a logger copies is never frozen, even after the sensor slows down or the logger misses a value") {
  Draws draws{2};
  RepeatDetector<3> detector;
  V value = V::Zero();
  const auto copied = [&](int times) {
    return [&, times](int k) {
      if (k % times == 0) value = draws.next<3>();
      return value;
    };
  };
  const Counts fast = watch(detector, 1000, copied(10));
  CHECK((fast.fresh == 100 && fast.frozen == 0 && fast.copies >= 880));
  CHECK(hold(detector, 18, value).copies == 18);
  watch(detector, 3000, copied(100));
  CHECK(watch(detector, 1000, copied(100)).copies == 990);
  // And when it speeds up again, a freeze is soon noticed.
  watch(detector, 200, copied(1));
  CHECK(hold(detector, 20, value).frozen > 0);
}

TEST_CASE("A noisy input that is held for random times is hardly ever taken for frozen") {
  Draws draws{6};
  RepeatDetector<3> detector{NoiseIn::second_differences};
  V value = V::Zero();
  const auto held_at_random = [&](int /*k*/) {
    if (draws.engine() % 5 >= 2) value = draws.next<3>();
    return value;
  };
  CHECK(watch(detector, 200'000, held_at_random).frozen < 5);
}

TEST_CASE("A noiseless or coarse sensor that comes to rest is steady, until it is contradicted") {
  const bool coarse = GENERATE(false, true);
  const NoiseIn where = GENERATE(NoiseIn::first_differences, NoiseIn::second_differences);
  Draws draws{GENERATE(range(0U, 10U))};
  CAPTURE(coarse, where);
  RepeatDetector<3> detector{where};
  // Its steps are along no axis, as after a mounting or a calibration.
  const Matrix<3> turn = draws.next<3, 3>().householderQr().householderQ();
  const auto settling = [&](int k) {
    const V truth = V{40, 30, 0} * std::pow(std::max(1 - k / 400.0, 0.0), 2) + V{1, 1, 1};
    return V{turn * (coarse ? rounded(truth + 0.1 * draws.next<3>()) : truth)};
  };
  CHECK(watch(detector, 2000, settling).frozen == 0);
  CHECK(detector.novelty() == Novelty::steady);
  detector.contradict();
  CHECK(hold(detector, 5, turn * V{1, 1, 1}).frozen == 5);
  CHECK(detector.observe(somewhere) == Novelty::fresh);
}

TEST_CASE("A sensor that was noisy, and has since moved smoothly, is not taken for frozen at rest") {
  Draws draws{3};
  RepeatDetector<3> detector;
  watch(detector, 1000, [&](int /*k*/) { return V{somewhere + draws.next<3>()}; });
  watch(detector, 40, [&](int k) { return V{(k + 2) * somewhere}; });
  CHECK(hold(detector, 100, somewhere).frozen == 0);
}

TEST_CASE("One reversal among its first few changes does not make a sensor noisy") {
  RepeatDetector<3> detector;
  for (const double scale : {1.0, 2.0, 1.5, 3.0}) detector.observe(scale * somewhere);
  CHECK(hold(detector, 100, 3 * somewhere).frozen == 0);
}

TEST_CASE("The repeats of a coarse sensor that flickers are measurements, unless a logger made them") {
  const int times = GENERATE(1, 20);
  Draws draws{4};
  RepeatDetector<3> detector;
  V value = V::Zero();
  const Counts counts = watch(detector, 2000 * times, [&](int k) {
    if (k % times == 0) value = rounded(V{10.35, 5, 5} + V{0.3 * draws.next<1>()[0], 0, 0});
    return value;
  });
  CHECK(counts.frozen == 0);
  CHECK((times == 1 ? counts.fresh > 1800 : counts.fresh < 1100));
}

TEST_CASE("A command that is switched off, or a gyro in its dead band, is not frozen") {
  Draws draws{5};
  RepeatDetector<3> detector{NoiseIn::second_differences};
  watch(detector, 100, [&](int /*k*/) { return draws.next<3>(); });
  CHECK(hold(detector, 100, V::Zero()).frozen == 0);
}

TEST_CASE("What a sensor missed beyond its range is within 3 σ, however it got there") {
  const double peak = GENERATE(1.2, 1.5, 3.0);
  const double duration = GENERATE(0.5, 100.0);
  const bool sudden = GENERATE(false, true);
  const bool told = GENERATE(false, true);
  CAPTURE(peak, duration, sudden, told);
  detail::Clipping<double> clipping{told ? std::optional{1.0} : std::nullopt, 0.5};
  const double dt = duration / 200;
  double missed = 0;
  double variance = 0;
  int reported = 0;
  for (int k = 0; k < 300; ++k) {
    const double share = std::clamp((k - 50) / 200.0, 0.0, 1.0);
    const double pulse = sudden ? (share > 0 && share < 1 ? 1 : 0) : 4 * share * (1 - share);
    missed += std::max(peak * pulse - 1, 0.0) * dt;
    variance += clipping.observe(dt, V{std::min(peak * pulse, 1.0), 1e-3 * k, 0});
    reported += clipping.clipped() ? 1 : 0;
  }
  CHECK(missed < 3.1 * std::sqrt(variance));
  CHECK(reported > 60);
  CHECK_FALSE(clipping.clipped());
}

TEST_CASE("A range that is given counts from the first sample, even one that is a little short of it") {
  detail::Clipping<double> clipping{10.0};
  for (int k = 0; k < 5; ++k) CHECK(clipping.observe(1, V{9.6, 0, 0}) == 0);
  CHECK(clipping.observe(1, V{9.8, 0, 0}) > 1);
  CHECK(clipping.clipped());
}
