#include "satellite/estimate/solver.hpp"

#include <algorithm>
#include <optional>

namespace satellite {

Solver::Solver(const GivenSettings& given, const Excerpt& excerpt)
    : given_(given), excerpt_(excerpt), rows_{[&excerpt, next = std::size_t{0}]() mutable {
        return next < excerpt.rows.size() ? std::optional{excerpt.rows[next++]} : std::nullopt;
      }} {}

Solution Solver::solve(const GyroModel& model) {
  const std::vector<Estimate> guesses = biases();
  if (!given_.attitude_given || !excerpt_.from_start) {
    const Start start =
        find_start(model, model.body ? guesses_of_rate(model, guesses.front(), rows_) : guesses, rows_, longest_search);
    return {model, start, run(model, start)};
  }
  std::vector<Solution> all;
  for (const Estimate& guess : guesses) {
    const Start start{.state = guess, .found = true};
    all.push_back({model, start, run(model, start)});
  }
  return *std::ranges::max_element(all, {}, [](const Solution& solution) { return solution.pass.score; });
}

Pass Solver::run(const GyroModel& model, const Start& start) const {
  return run_pass(model, given_.prior, start.state, excerpt_.rows);
}

bool Solver::explains_readings(Solution& solution) const {
  constexpr double most_rejected = 0.15;  // Of the rows. The torquers may spoil half as many.
  const auto measured = static_cast<double>(std::ranges::count_if(excerpt_.rows, has_any, &Row::readings));
  const auto most = static_cast<std::size_t>(most_rejected * measured);
  solution.pass = run_pass(solution.model, given_.prior, solution.start.state, excerpt_.rows, most);
  return !solution.pass.gave_up;
}

/// With one direction, a wide σ of the bias soon gives a distribution of the roll that is not Gaussian.
/// So smaller biases are tried too, and the one that leaves the body nearly at rest, as a pointed satellite is.
std::vector<Estimate> Solver::biases() const {
  constexpr double slow = 2e-3;  // rad/s: twice the rate of a low orbit.
  std::vector<Estimate> all(1, given_.prior);
  if (given_.bias_given || given_.model.body) return all;
  const auto add = [&](const Vector<3>& bias, double sigma) {
    all.push_back(given_.prior);
    all.back().mean.segment<3>(4) = bias;
    all.back().covariance.block<3, 3>(4, 4) = sigma * sigma * Matrix<3>::Identity();
  };
  Vector<3> mean = Vector<3>::Zero();
  for (std::size_t k = 1; k < fewest_rows_to_learn; ++k)
    mean += excerpt_.rows[k].readings.step.rate / (fewest_rows_to_learn - 1);
  const double sigma = given_.model.satellite.bias_sigma;
  add(Vector<3>::Zero(), sigma / 5);
  add(Vector<3>::Zero(), sigma / 50);
  if (mean.norm() < 3 * sigma) add(mean, slow);
  return all;
}

}  // namespace satellite
