// Every nesting of the parts, on random linear models with random time stamps, against the exact Kalman filter and
// smoother. Faults go into the same logs.

#include <Eigen/Dense>
#include <algorithm>
#include <span>
#include <tuple>

#include "support/allocations.hpp"
#include "support/catch.hpp"
#include "support/kalman.hpp"
#include "support/numbers.hpp"
#include "ukfse/estimation/consider.hpp"
#include "ukfse/estimation/fixed_lag_smoother.hpp"
#include "ukfse/estimation/guarded.hpp"
#include "ukfse/estimation/hypotheses.hpp"
#include "ukfse/estimation/timeline.hpp"
#include "ukfse/filter/smoother.hpp"

using namespace ukfse;

namespace {

constexpr double missing = std::numeric_limits<double>::quiet_NaN();
constexpr std::size_t lag = 6;

/// An oscillator beside a cart that the input accelerates. Its steps are exact, so cutting one changes nothing.
struct Plant {
  double rate;
  double shake;
  double push_noise;

  Matrix<4> transition(double dt) const {
    const double c = std::cos(rate * dt);
    const double s = std::sin(rate * dt);
    return Matrix<4>{{c, s, 0, 0}, {-s, c, 0, 0}, {0, 0, 1, dt}, {0, 0, 0, 1}};
  }
  Vector<4> operator()(const Vector<4>& x, double dt, double push) const {
    return transition(dt) * x + push * Vector<4>{0, 0, dt * dt / 2, dt};
  }
  Matrix<4> noise(const Vector<4>& /*x*/, double dt, double /*push*/) const {
    Matrix<4> q = shake * dt * Matrix<4>::Identity();
    q.bottomRightCorner<2, 2>() = push_noise * dt * Matrix<2>{{dt * dt / 3, dt / 2}, {dt / 2, 1}};
    return q;
  }
};

struct Probe {
  Matrix<2, 4> h;
  double noise;
  Vector<2> operator()(const Vector<4>& x) const { return h * x; }
};

/// A new input, or a measurement.
struct Event {
  double t;
  double push;
  std::optional<Vector<2>> z = {};
  bool wild = false;
};

enum class Faults { none, measurements, inputs };

struct Log {
  Plant plant;
  Probe probe;
  Gaussian<4> prior;
  std::vector<Event> events;
  std::vector<Vector<4>> truth;  ///< At each measurement.
  std::vector<ExactKalman::Estimate> filtered;
  std::vector<ExactKalman::Estimate> smoothed;

  Log(unsigned seed, Faults faults) {
    Draws draws{seed};
    const auto uniform = [&] { return std::uniform_real_distribution<>{}(draws.engine); };
    plant = {std::pow(10, 3 * uniform() - 1), 0.01 + 0.1 * uniform(), 0.01 + 0.1 * uniform()};
    probe = {draws.next<2, 4>(), 0.01 + 0.1 * uniform()};
    prior = {draws.next<4>(), draws.covariance<4>()};
    Vector<4> x = prior.mean + prior.covariance.llt().matrixL() * draws.next<4>();
    ExactKalman exact{prior.mean, prior.covariance};
    std::vector<std::pair<std::size_t, Vector<4>>> kept;
    Vector<4> pushed = Vector<4>::Zero();  // The input's share of the state, which the reference leaves out.
    double t = 0;
    double push = 0;
    events.push_back({t, push});
    int inputs = 0;
    for (int k = 0; k < 200; ++k) {
      const double dt = 0.005 + 0.05 * uniform();
      const Matrix<4> q = plant.noise(x, dt, push);
      t += dt;
      pushed = plant(pushed, dt, push);
      x = plant(x, dt, push) + q.llt().matrixL() * draws.next<4>();
      exact.predict(plant.transition(dt), q);
      if (uniform() < 0.6) {
        push = 2 * uniform() - 1 + (++inputs % 2 == 0 ? 1 : -1);
        const bool spoilt = faults == Faults::inputs && inputs % 30 == 0;
        events.push_back({t, spoilt ? (inputs == 60 ? missing : 2000) : push, {}, spoilt});
        continue;
      }
      // Its noise is bounded, so that no gate rejects a good measurement.
      Vector<2> z = probe(x) + std::sqrt(probe.noise) * Vector<2>{2 * uniform() - 1, 2 * uniform() - 1};
      const bool wild = faults == Faults::measurements && uniform() < 0.2 && k < 180;
      if (wild)
        z = uniform() < 0.3 ? Vector<2>{missing, 0} : z + (50 + 1000 * uniform()) * draws.next<2>().normalized();
      if (!wild) exact.update(probe.h, probe.noise * Matrix<2>::Identity(), z - probe(pushed));
      events.push_back({t, push, z, wild});
      truth.push_back(x);
      filtered.push_back({exact.x + pushed, exact.p});
      kept.emplace_back(exact.steps.size(), pushed);
    }
    while (!events.back().z) events.pop_back();
    const auto all = exact.smooth();
    for (const auto& [step, share] : kept) smoothed.push_back({all[step].x + share, all[step].p});
  }

  auto filter() const { return Ukf{plant, prior, Euclidean{}, {.gate = 1 - 1e-7}}; }
};

/// The larger of the mean's gap, in σ, and σ's relative gap.
double apart(const Gaussian<4>& estimate, const ExactKalman::Estimate& exact) {
  const Vector<4> sigma = exact.p.diagonal().cwiseSqrt();
  return std::max(gap(estimate.mean.cwiseQuotient(sigma), Vector<4>{exact.x}.cwiseQuotient(sigma)),
                  gap(estimate.covariance.diagonal().cwiseSqrt().cwiseQuotient(sigma), Vector<4>::Ones()));
}

/// The last `lag` + 1 smoothed estimates, of the smoother inside if there is one.
template <class Part>
std::vector<Gaussian<4>> smoothed_by(const Part& part) {
  std::vector<Gaussian<4>> last;
  if constexpr (requires { part.smooth(); }) {
    last = part.smooth();
  } else if constexpr (requires { part.smoothed(); }) {
    for (std::size_t back = lag + 1; back-- > 0;) last.push_back(part.smoothed(back).value());
  } else if constexpr (requires { part.best(); }) {
    last = smoothed_by(part.best());
  } else if constexpr (requires { part.filter(); }) {
    last = smoothed_by(part.filter());
  }
  return last;
}

constexpr auto keep = [](auto& part) {
  if constexpr (requires { part.keep(); }) part.keep();
};

/// Steps from each event to the next, or with bursts from each measurement to the next.
template <class Part>
Part in_order(Part part, const Log& log, bool bursts) {
  std::vector<std::tuple<double, double>> steps;
  double t = 0;
  double push = 0;
  for (const Event& event : log.events) {
    steps.emplace_back(event.t - std::exchange(t, event.t), push);
    if (!event.z) push = event.push;
    if (!event.z) continue;
    if (bursts) REQUIRE(part.predict_burst(steps));
    for (const auto& [dt, input] : steps) REQUIRE((bursts || part.predict(dt, input)));
    steps.clear();
    REQUIRE(bool{part.update(log.probe, *event.z)} != event.wild);
    keep(part);
  }
  return part;
}

/// The measurements come up to five events late, through one buffer.
template <class Part>
Part on_timeline(const Part& part, const Log& log) {
  std::vector<std::pair<std::size_t, const Event*>> arrivals;
  arrivals.reserve(log.events.size());
  for (const Event& event : log.events)
    arrivals.emplace_back(arrivals.size() + (event.z ? arrivals.size() * 7 % 6 : 0), &event);
  std::ranges::sort(arrivals);
  Timeline timeline{part, 16};
  std::array<double, 2> buffer{};
  for (const auto& [when, event] : arrivals) {
    if (!event->z) {
      REQUIRE(timeline.predict(event->t, event->push));
      continue;
    }
    buffer = {event->z->x(), event->z->y()};
    (void)timeline.update(event->t, log.probe, std::span<const double>{buffer});
    REQUIRE(timeline.apply(event->t, keep));
  }
  return timeline.filter();
}

template <class Part>
void check_equal(const Part& part, const Log& log, double tolerance) {
  CHECK(apart(part.estimate(), log.filtered.back()) < tolerance);
  const auto smoothed = smoothed_by(part);
  double worst = 0;
  for (std::size_t k = 0; k < smoothed.size(); ++k)
    worst = std::max(worst, apart(smoothed[k], log.smoothed[log.smoothed.size() - smoothed.size() + k]));
  CHECK(worst < tolerance);
}

/// A spike that was used would move the cart by hundreds of σ.
template <class Part>
void check_spikes_unused(const Part& part, const Log& log) {
  auto estimates = smoothed_by(part);
  if (estimates.empty()) estimates.push_back(part.estimate());
  double worst = 0;
  for (std::size_t k = 0; k < estimates.size(); ++k) {
    const std::size_t row = log.truth.size() - estimates.size() + k;
    const Vector<4> error = estimates[k].mean - log.truth[row];
    worst = std::max(worst, error.cwiseAbs2().cwiseQuotient(Vector<4>{log.smoothed[row].p.diagonal()}).maxCoeff());
  }
  CHECK(worst < 6 * 6);
}

template <bool Screens, class Wrap>
void check_nesting(const char* name, const Wrap& wrap) {
  for (unsigned seed = 0; seed < 6; ++seed) {
    CAPTURE(name, seed);
    for (const Faults faults : {Faults::none, Faults::measurements}) {
      const Log log{seed, faults};
      check_equal(in_order(wrap(log.filter()), log, false), log, 1e-7);
      const auto in_bursts = in_order(wrap(log.filter()), log, true);
      check_equal(in_bursts, log, smoothed_by(in_bursts).empty() ? 0.02 : 1e-7);
      check_equal(on_timeline(wrap(log.filter()), log), log, 1e-7);
    }
    if constexpr (Screens) {
      const Log log{seed, Faults::inputs};
      check_spikes_unused(on_timeline(wrap(log.filter()), log), log);
    }
  }
}

template <class Part>
auto bank_of(const Part& part) {
  return Hypotheses{std::array{part, part}};
}
template <class Part>
auto imm_of(const Part& part) {
  return Hypotheses{std::array{part, part}, Vector<2>{0.3, 0.7}, Matrix<2>{{0.9, 0.1}, {0.2, 0.8}}};
}
template <class Part>
auto considering(const Part& part, bool last = false) {
  return ConsiderFilter<Part>{part, {false, false, false, last}};
}

}  // namespace

TEST_CASE("Each nesting equals the exact Kalman filter and smoother, and uses no bad sample") {
  check_nesting<false>("bare", [](const auto& f) { return f; });
  check_nesting<false>("smoother", [](const auto& f) { return Smoother{f}; });
  check_nesting<false>("IMM", [](const auto& f) { return imm_of(f); });
  check_nesting<false>("bank, consider, lag",
                       [](const auto& f) { return bank_of(considering(FixedLagSmoother{f, lag})); });
  check_nesting<true>("guard", [](const auto& f) { return Guarded{f}; });
  check_nesting<true>("guard, IMM", [](const auto& f) { return Guarded{imm_of(f)}; });
  check_nesting<true>("guard, lag", [](const auto& f) { return Guarded{FixedLagSmoother{f, lag}}; });
  check_nesting<true>("bank, guard", [](const auto& f) { return bank_of(Guarded{f}); });
  check_nesting<true>("guard, bank, consider, smoother",
                      [](const auto& f) { return Guarded{bank_of(considering(Smoother{f}))}; });
}

TEST_CASE("An input is screened once, however a timeline cuts its step") {
  const Log log{GENERATE(range(0U, 6U)), Faults::inputs};
  Timeline whole{Guarded{log.filter()}, 16};
  Timeline cut = whole;
  double t = 0;
  for (const Event& event : log.events) {
    for (const double share : {0.2, 0.7})
      REQUIRE((event.t == 0 || cut.apply(t + share * (event.t - t), [](auto& /*unchanged*/) {})));
    t = event.t;
    for (auto* timeline : {&whole, &cut}) {
      REQUIRE((event.z ? bool{timeline->update(t, log.probe, *event.z)} : bool{timeline->predict(t, event.push)}));
    }
  }
  CHECK(apart(cut.filter().estimate(), {whole.filter().mean(), whole.filter().covariance()}) < 0.01);
  CHECK(cut.filter().report().spikes == whole.filter().report().spikes);
  CHECK(cut.filter().report().spikes >= 2);
  CHECK(cut.filter().report().missing_inputs == 1);
}

TEST_CASE("A nesting that cannot be right is not ready, and takes no step") {
  const Log log{0, Faults::none};
  Smoother sliced{considering(log.filter())};
  CHECK(sliced.ready().status == Status::bad_settings);
  CHECK_FALSE((sliced.predict(0.1, 0.0) || sliced.update(log.probe, Vector<2>{0, 0})));
  CHECK_FALSE(FixedLagSmoother{considering(log.filter()), lag}.ready());
  CHECK_FALSE(imm_of(Smoother{log.filter()}).ready());
}

TEST_CASE("A consider state is not smoothed") {
  Log log{1, Faults::none};
  log.plant.push_noise = 0;
  auto part = considering(Smoother{log.filter()}, true);
  for (int k = 0; k < 10; ++k) {
    REQUIRE((part.predict(0.1, 0.0) && part.update(log.probe, log.probe(part.mean()) + Vector<2>{0.1, 0.1})));
    part.keep();
  }
  CHECK(part.smooth().front().mean[3] == log.prior.mean[3]);
  CHECK(std::abs(part.smooth().front().covariance(3, 3) / log.prior.covariance(3, 3) - 1) < 1e-9);
}

TEST_CASE("A guard around a fixed-lag smoother allocates nothing, through every doubt") {
  for (const Faults faults : {Faults::measurements, Faults::inputs}) {
    const Log log{2, faults};
    Timeline timeline{Guarded{FixedLagSmoother{log.filter(), lag}}, 4};
    Guarded guarded = timeline.filter();
    CHECK(allocations_in([&] {
            for (const Event& event : log.events) {
              (void)(event.z ? bool{timeline.update(event.t, log.probe, *event.z)}
                             : bool{timeline.predict(event.t, event.push)});
              (void)guarded.predict_burst(std::array{std::tuple{0.01, event.push}});
            }
          }) == 0);
  }
}

TEST_CASE("A burst of an oscillator equals its steps, whatever the number of cycles") {
  const std::vector samples(100, std::tuple{0.01, 0.0});
  for (double cycles = 0.5; cycles < 10; cycles += 0.0625) {
    CAPTURE(cycles);
    const Model spring{[rate = 2 * std::numbers::pi * cycles](const Vector<2>& x, double dt, double /*unused*/) {
                         return Vector<2>{Eigen::Rotation2Dd{rate * dt} * x};
                       },
                       Vector<2>{0, 0.01}};
    Ukf steps{spring, Gaussian<2>{{0, 0}, 0.01 * Matrix<2>::Identity()}};
    auto burst = steps;
    REQUIRE((detail::predict_each<double>(steps, samples) && burst.predict_burst(samples)));
    CHECK(gap(burst.covariance(), steps.covariance()) < 0.01 * steps.covariance()(0, 0));
  }
}

TEST_CASE("A timeline copies an input that is a span, and a reset brings it back from a failed gap or a bad prior") {
  const auto drain = [](const Vector<1>& x, double dt, std::span<const double> inflow) {
    return Vector<1>{x[0] + dt * inflow.back() + 0 * std::sqrt(100 - dt)};
  };
  const Gaussian<1> prior{Vector<1>{0.0}, Vector<1>{1.0}};
  const auto reset = [&](auto& filter) { (void)filter.reset(prior); };
  Timeline timeline{Ukf{Model{drain, 0.0}, Gaussian<1>{Vector<1>{missing}, Vector<1>{1.0}}}, 8, 10.0};
  REQUIRE(timeline.apply(0, reset));
  std::vector<double> buffer(GENERATE(std::size_t{2}, std::size_t{200}), 3.0);
  REQUIRE(timeline.predict(0, std::span<const double>{buffer}));
  buffer.back() = 5;
  REQUIRE(timeline.predict(1, std::span<const double>{buffer}));
  CHECK(std::abs(timeline.filter().mean()[0] - 3) < 1e-12);

  for (const double t : {500, 501, 502}) CHECK_FALSE(timeline.predict(t, std::span<const double>{buffer}));
  CHECK_FALSE(timeline.apply(502, [](auto& filter) { (void)filter.widen(1.0); }));
  CHECK(timeline.time() == 1.0);
  CHECK(timeline.apply(502, reset));
  CHECK(timeline.predict(503, std::span<const double>{buffer}));
  CHECK(std::abs(timeline.filter().mean()[0] - 5) < 1e-12);
}
