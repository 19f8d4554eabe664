#include "satellite/compare/runs.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <ukfse/evaluation/score.hpp>
#include <utility>

#include "io/progress.hpp"

namespace satellite {
namespace {

using namespace ukfse;

constexpr std::uint64_t curve_points = 200;  // Enough for a smooth plot.
constexpr std::uint64_t timed_steps = 2000;  // About a millisecond, which is far above the clock's resolution.
constexpr int timed_passes = 7;              // The fastest of these has seldom been interrupted.

template <class Truth>
concept Simulated = requires(const Truth& truth, const Random<double>& random) { start_run(truth, random); };

/// The figures that a run gives for each filter. The points of its curve follow them.
enum Figure : std::size_t { mse, distance, anees, converged, figure_count };

/// A filter of its own for each lane.
struct LaneByLane final : Contender<Batch> {
  std::vector<std::unique_ptr<Contender<double>>> filters;

  ukfse::Result<Batch> step(const Sample<Batch>& sample) override {
    ukfse::Result<Batch> result;
    for (int lane = 0; auto& filter : filters) {
      status_of(result, lane) = filter->step(lane_of(sample, lane)).status;
      ++lane;
    }
    return result;
  }
  [[nodiscard]] ukfse::Gaussian<7, Batch> estimate() const override {
    ukfse::Gaussian<7, Batch> all{Vector<7, Batch>::Zero(), Matrix<7, 7, Batch>::Zero()};
    for (int lane = 0; const auto& filter : filters) {
      const ukfse::Gaussian<7> one = filter->estimate();
      set_lane(all.mean, lane, one.mean);
      set_lane(all.covariance, lane, one.covariance);
      ++lane;
    }
    return all;
  }
};

std::unique_ptr<Contender<Batch>> in_lanes(const RunStart& start, const Entry& entry) {
  if (entry.maker.batch != nullptr) return entry.maker.batch(start, entry.choice, 0);
  auto all = std::make_unique<LaneByLane>();
  for (int lane = 0; lane < width<Batch>; ++lane) all->filters.push_back(entry.maker.one(start, entry.choice, lane));
  return all;
}

template <Scalar T>
RunStart start_of(const Scenario& scenario, const PaperRun<T>& /*run*/) {
  return {scenario};
}

/// Finds the unknown starting attitude from the run's first readings. It stops short of the samples that are scored.
template <Scalar T>
RunStart start_of(const Scenario& scenario, OrbitRun<T> run) {
  constexpr std::uint64_t search_steps =
      300;  // The field turns by tens of degrees in these, which shows the roll about it.
  std::array<std::vector<Sample<double>>, width<T>> lanes;
  for (std::uint64_t k = 0; k <= std::min(scenario.steps / 2, search_steps); ++k) {
    const Sample<T> sample = run.next();
    for (int lane = 0; lane < width<T>; ++lane) lanes[static_cast<std::size_t>(lane)].push_back(lane_of(sample, lane));
  }
  RunStart start{scenario};
  for (const std::vector<Sample<double>>& samples : lanes) {
    start.priors.push_back(likeliest_orbit_prior(std::get<OrbitSatellite>(scenario.truth), samples));
    start.first_gyros.push_back(samples.front().gyr);
  }
  return start;
}

/// One filter in a batch of runs.
class Entrant {
 public:
  explicit Entrant(std::unique_ptr<Contender<Batch>> filter) : filter_{std::move(filter)} {}

  void step(const Sample<Batch>& sample, bool scored, bool drawn) {
    score_.check(filter_->step(sample));
    if (scored) score_.add(UnitQuaternion{}, filter_->estimate(), sample.truth);
    if (drawn) {
      Score<Batch> now;
      now.add(UnitQuaternion{}, filter_->estimate(), sample.truth);
      curve_.push_back(now.mse());
    }
  }

  /// A run that has failed in one figure fails in all, so that they are averages over the same runs.
  void report(const Sample<Batch>& last, std::vector<Batch>& figures) const {
    const Vector<3, Batch> error = UnitQuaternion{}.minus<Batch>(last.truth, filter_->estimate().mean.head<4>());
    const Batch near = select(error.norm() < Batch(converged_degrees * degree), Batch(1), Batch(0));
    const Batch zero_or_nan = 0 * (score_.mse() + score_.distance() + score_.anees());
    for (const Batch& figure : {score_.mse(), score_.distance(), score_.anees(), near}) {
      figures.push_back(figure + zero_or_nan);
    }
    for (const Batch& point : curve_) figures.push_back(point + zero_or_nan);
  }

 private:
  std::unique_ptr<Contender<Batch>> filter_;
  Score<Batch> score_;
  std::vector<Batch> curve_;
};

template <Simulated Truth>
std::vector<Batch> trial(const Scenario& scenario, const Truth& truth, const std::vector<Entry>& entries,
                         std::uint64_t curve_stride, const Random<Batch>& random) {
  auto run = start_run(truth, random);
  const RunStart start = start_of(scenario, run);
  std::vector<Entrant> filters;
  filters.reserve(entries.size());
  for (const Entry& entry : entries) filters.emplace_back(in_lanes(start, entry));

  Sample<Batch> sample = run.next();  // The one at t = 0 is not fused.
  for (std::uint64_t k = 1; k <= scenario.steps; ++k) {
    sample = run.next();
    for (Entrant& filter : filters) filter.step(sample, k >= scenario.first_scored(), k % curve_stride == 0);
  }
  std::vector<Batch> figures;
  for (const Entrant& filter : filters) filter.report(sample, figures);
  return figures;
}

/// This thread's own time, which other programs on the machine do not add to.
double cpu_nanoseconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return 1e9 * static_cast<double>(now.tv_sec) + static_cast<double>(now.tv_nsec);
}

/// Nanoseconds for one predict and its updates, with one filter at a time on one thread and the simulation left out.
/// The filters take turns, and each keeps its fastest pass. A pass ends where the filter fails.
template <Simulated Truth>
std::vector<double> time_steps(const Scenario& scenario, const Truth& truth, const std::vector<Entry>& entries,
                               const Random<double>& random) {
  auto run = start_run(truth, random);
  const RunStart start = start_of(scenario, run);
  std::vector<Sample<double>> samples;
  for (std::uint64_t k = 0; k <= std::min(scenario.steps, timed_steps); ++k) samples.push_back(run.next());

  std::vector<double> fastest(entries.size(), std::numeric_limits<double>::infinity());
  for (int pass = 0; pass < timed_passes; ++pass) {
    for (std::size_t i = 0; i < entries.size(); ++i) {
      const auto filter = entries[i].maker.one(start, entries[i].choice, 0);
      std::size_t taken = 0;
      const double began = cpu_nanoseconds();
      for (bool alive = true; alive && taken + 1 < samples.size();) alive = bool{filter->step(samples[++taken])};
      fastest[i] = std::min(fastest[i], (cpu_nanoseconds() - began) / static_cast<double>(taken));
    }
  }
  return fastest;
}

}  // namespace

Comparison run_comparison(const Scenario& scenario, const std::vector<Entry>& entries, Runs runs, bool with_curves) {
  examples::Progress progress{"making the runs", runs.count};
  runs.progress = [&](std::uint64_t done) { progress.reach(done); };
  const std::uint64_t stride = with_curves ? (scenario.steps + curve_points - 1) / curve_points : scenario.steps + 1;
  std::vector<Average> averages;
  std::vector<double> times;
  std::visit(
      [&](const auto& truth) {
        averages = monte_carlo<Batch>(
            runs, [&](const Random<Batch>& random) { return trial(scenario, truth, entries, stride, random); });
        times = time_steps(scenario, truth, entries, Random{runs.seed, runs.first});
      },
      scenario.truth);

  Comparison comparison;
  for (std::uint64_t k = stride; k <= scenario.steps; k += stride) comparison.times.push_back(scenario.time(k));
  const std::size_t each = figure_count + comparison.times.size();
  for (std::size_t i = 0; i < entries.size(); ++i) {
    const Average* figures = &averages[i * each];
    Standing standing{filter_names[static_cast<std::size_t>(entries[i].choice.filter)],
                      tuning_names[static_cast<std::size_t>(entries[i].choice.tuning)], figures[mse], figures[distance],
                      figures[anees]};
    if (const auto good = static_cast<double>(figures[converged].count()); good > 0) {
      standing.converged = static_cast<std::uint64_t>(std::llround(figures[converged].mean() * good));
    }
    standing.ns_per_step = std::round(times[i]);
    standing.first_run = runs.first;
    for (std::size_t k = figure_count; k < each; ++k) standing.curve.push_back(figures[k].mean());
    comparison.standings.push_back(std::move(standing));
  }
  return comparison;
}

}  // namespace satellite
