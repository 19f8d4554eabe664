#include "satellite/estimate/flaw_search.hpp"

#include <algorithm>
#include <optional>
#include <utility>

namespace satellite {
namespace {

/// The sizes that are tried for a flaw. They span those of real sensors, in steps that a fit or a state can bridge.
struct Flaw {
  std::size_t place;
  std::array<double, 3> sizes;
  int first_state = 0;  ///< If it has states, its size is their σ.
  int states = 0;
  double most = 0;  ///< If it has none, its size is then fitted with the noise levels, up to this.

  /// A state that ends many σ out stands for some other fault.
  [[nodiscard]] bool is_plausible(double size, const Estimate& end) const {
    constexpr double most_sigmas = 5;
    return (end.mean.segment(first_state, states).array().abs() < most_sigmas * size).all();
  }
};

constexpr Flaw magnetometer_offset{level::offset_sigma, {0.3, 1, 3}, 7, 3};
constexpr std::array tried_flaws{
    magnetometer_offset,
    Flaw{level::align_sigma, {3e-4, 3e-3, 3e-2}, further_states.alignment_at(), 3},
    Flaw{.place = level::star_delay, .sizes = {0.05, 0.25, 1}, .most = 2},
    Flaw{.place = level::albedo, .sizes = {0.1, 0.3, 0.6}, .most = 1},
    Flaw{level::gyro_scale_sigma, {1e-3, 4e-3, 0.015}, further_states.scale_at(), 9},
    Flaw{level::thermal_sigma, {3e-6, 3e-5, 3e-4}, further_states.slope_at(), 3},
};

Solution with_flaw(Solution solution, const Flaw& flaw, double size) {
  *levels_of(solution.model)[flaw.place].value = size;
  if (flaw.place == level::offset_sigma) solution.model.satellite.offset_walk = ukfse::GyroSatellite<>{}.offset_walk;
  solution.start.state = solution.start.state.without_further_states();  // It knew nothing of this flaw.
  return solution;
}

}  // namespace

double FlawSearch::most_size(std::size_t place) const {
  return adopted_[place] ? std::ranges::find(tried_flaws, place, &Flaw::place)->most : 0;
}

void FlawSearch::add_flaws(const Solver& solver, Solution& solution, const std::function<bool(Solution&)>& fit) {
  const std::array adopted_before = adopted_;
  Solution flawed = solution;
  if (!try_flaws(solver, flawed)) return;
  const auto is_plausible = [&](const Flaw& flaw) {
    return !adopted_[flaw.place] || flaw.is_plausible(*levels_of(flawed.model)[flaw.place].value, flawed.pass.end);
  };
  if (fit(flawed) && solver.explains_readings(flawed) && std::ranges::all_of(tried_flaws, is_plausible)) {
    solution = std::move(flawed);
  } else {
    adopted_ = adopted_before;
  }
}

GyroModel FlawSearch::with_offset(const GyroModel& model) const {
  if (!untried_[level::offset_sigma]) return model;
  return with_flaw({model, {}, {}}, magnetometer_offset, magnetometer_offset.sizes.back()).model;
}

void FlawSearch::adopt_offset() { adopted_[level::offset_sigma] = std::exchange(untried_[level::offset_sigma], false); }

/// Gives the model each flaw that makes the readings notably likelier. True if there was one.
bool FlawSearch::try_flaws(const Solver& solver, Solution& solution) {
  if (std::ranges::count(untried_, true) == 0) return false;
  // A pass that explains little is slow, and is cut short. But it may take several flaws together to explain a log.
  Solution together = solution;
  for (const Flaw& flaw : tried_flaws) {
    if (untried_[flaw.place] && flaw.states > 0) together = with_flaw(together, flaw, flaw.sizes.back());
  }
  const bool is_explicable = solver.explains_readings(together);

  bool found = false;
  for (const Flaw& flaw : tried_flaws) {
    if (!untried_[flaw.place]) continue;
    std::optional<Solution> best;
    for (const double size : flaw.sizes) {
      Solution trial = with_flaw(solution, flaw, size);
      if (!solver.explains_readings(trial)) {
        if (!is_explicable) continue;
        trial.pass = solver.run(trial.model, trial.start);
      }
      if (!flaw.is_plausible(size, trial.pass.end)) continue;
      if (trial.pass.score > (best ? best->pass.score : solution.pass.score + notable_gain)) best = std::move(trial);
    }
    if (!best) continue;
    solution = std::move(*best);
    found = true;
    adopted_[flaw.place] = true;
    untried_[flaw.place] = false;
  }
  return found;
}

}  // namespace satellite
