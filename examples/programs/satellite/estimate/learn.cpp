#include "satellite/estimate/learn.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <ukfse/estimation/fit_noise.hpp>
#include <utility>

#include "io/progress.hpp"
#include "satellite/estimate/start.hpp"

namespace satellite {
namespace {

/// Places in `levels_of`. The sensors' follow in the order of `Sensor`.
enum Place : std::size_t { gyro_noise, spin_noise, walk, offset_walk, first_sensor };
using Levels = Vector<level_count>;

constexpr std::size_t fewest_rows = 25;  // With readings. Fewer say too little about any noise level.
/// Below these, a log without noise would leave the filter nothing but rounding.
constexpr std::array<double, level_count> lowest{1e-8, 1e-6, 1e-12, 1e-6, 1e-3, 1e-6, 1e-7};

/// A model, and where its filter starts.
struct Solution {
  GyroModel model;
  Start start;
  Pass pass;
};

class Learner {
 public:
  Learner(const GivenSettings& given, const Excerpt& excerpt)
      : given_(given), excerpt_(excerpt), rows_{[&excerpt, next = std::size_t{0}]() mutable {
          return next < excerpt.rows.size() ? std::optional{excerpt.rows[next++]} : std::nullopt;
        }} {
    GyroModel model = given.model;
    const auto levels = levels_of(model);
    for (std::size_t i = 0; i < level_count; ++i) free_[i] = !given.levels[i] && levels[i].value != nullptr;
    free_[offset_walk] = free_[offset_walk] && model.satellite.offset_walk > 0;
    for (const Sensor sensor : all_sensors) {
      const auto count = std::ranges::count_if(excerpt.rows, [&](const Row& row) { return has(row.readings, sensor); });
      if (std::cmp_less(count, fewest_rows / 2)) free_[first_sensor + index_of(sensor)] = false;
    }
    least_[first_sensor] = std::max(least_[first_sensor], given.least_mag_noise);
    if (!free_[first_sensor] && !given.levels[first_sensor]) free_[offset_walk] = false;
  }

  /// Finds the attitude with the gyro taken to be as good as it looks and as poor as the defaults have it, fits the
  /// noise about the likelier, and searches again in case better noise shows a better attitude.
  std::optional<FittedSettings> learn() {
    GyroModel quiet = quiet_model();
    GyroModel noisy = given_.model;
    if (free_[first_sensor]) quiet.mag_noise = noisy.mag_noise = std::max(noisy.mag_noise, least_[first_sensor]);
    if (free_[gyro_noise])
      noisy.satellite.gyro_noise = std::max(noisy.satellite.gyro_noise, quiet.satellite.gyro_noise);
    std::optional<Solution> best;
    for (const GyroModel& model : {quiet, noisy}) {
      Solution solution = solve(model, biases());
      match_sensors(solution);
      if (!best || solution.pass.score > best->pass.score) best = std::move(solution);
      if (model.body) break;
    }

    constexpr int most_rounds = 3;      // Of fitting and searching in turn. Each takes hundreds of runs of the filter.
    constexpr double notable = 10;      // Log-likelihood. A smaller gain is the same solution, fitted anew.
    constexpr double correlated = 1.5;  // Batch means that scatter this much more than white noise are not chance.
    for (int round = 0; round < most_rounds; ++round) {
      const std::size_t rejected = best->pass.rejected;
      const std::optional<GyroModel> model = fitted(*best, quiet);
      if (!model) return std::nullopt;
      best->model = *model;
      best->pass = run(best->model, best->start);
      // The likelihood counts readings as independent. Where they are not, they are worth less than it finds.
      if (free_[first_sensor] && best->pass.slow_mag_error > correlated * best->model.mag_noise) {
        best->model.mag_noise = least_[first_sensor] = best->pass.slow_mag_error;
        best->pass = run(best->model, best->start);
      }
      Solution again = solve(best->model, biases());
      best->start.ambiguous = again.start.ambiguous;
      best->start.found = again.start.found;
      const bool moved = again.pass.score > best->pass.score + notable;
      if (moved) best = std::move(again);
      if (!moved && rejected <= best->pass.rejected + excerpt_.rows.size() / 100) break;
    }
    warn_of_excess(*best, quiet);
    const bool settled = best->start.found && !best->start.ambiguous;
    return FittedSettings{best->model, settled ? with_bias_of(*best) : given_.prior, free_, best->start.ambiguous};
  }

 private:
  /// Enough noise explains any fault, so a level that no sound sensor has is reported as one.
  void warn_of_excess(const Solution& solution, const GyroModel& quiet) const {
    // Each is several times the default level, which suits a poor but sound sensor.
    constexpr double gyro_over_white_noise = 5;
    constexpr double most_spin_noise = 0.1;   // √s
    constexpr double most_rate_noise = 3e-3;  // rad/s/√s
    constexpr double most_mag_noise = 8;      // µT
    constexpr double most_sun_noise = 0.15;   // rad
    constexpr double most_star_noise = 0.02;  // rad
    const GyroModel& model = solution.model;
    double speed = 0;
    for (const Row& row : excerpt_.rows) speed += model.rate(solution.pass.end.mean, row.readings.rate.value).norm();
    speed /= static_cast<double>(excerpt_.rows.size());
    const auto check = [](bool excessive, const char* sensor, const char* advice) {
      if (!excessive) return;
      examples::warn(std::string{"the "} + sensor +
                     " agrees poorly with the rest, and its learned noise is large: " + advice);
    };
    const double usual = std::max(gyro_over_white_noise * quiet.satellite.gyro_noise, GyroModel{}.satellite.gyro_noise);
    check((free_[gyro_noise] && model.satellite.gyro_noise > usual) ||
              (free_[spin_noise] && model.satellite.spin_noise > std::max(most_spin_noise, usual / speed)),
          "gyro", "check its axes and its unit (--unit gyr=deg/s)");
    check(model.body && free_[walk] && model.body->rate_noise > most_rate_noise, "rigid body", "check --inertia");
    check(free_[first_sensor] && model.mag_noise > std::max(most_mag_noise, 1.5 * given_.least_mag_noise),
          "magnetometer", "check its axes, or try --calibrate");
    check(free_[first_sensor + 1] && model.sun_noise > most_sun_noise, "sun sensor", "check its axes");
    check(free_[first_sensor + 2] && model.star_noise > most_star_noise, "star tracker",
          "check its axes and its frame");
  }

  /// A gyro with the white noise that its samples show, and little else.
  [[nodiscard]] GyroModel quiet_model() const {
    constexpr double usual_crossover = 150;  // s, after which a gyro's drift outweighs its white noise.
    GyroModel model = given_.model;
    ukfse::GyroSatellite<>& gyro = model.satellite;
    if (model.body) return model;
    if (free_[gyro_noise])
      gyro.gyro_noise = std::max(excerpt_.gyro_noise.value_or(gyro.gyro_noise), least_[gyro_noise]);
    if (free_[walk]) gyro.bias_walk = std::max(gyro.gyro_noise / usual_crossover, least_[walk]);
    double fastest = 0;
    for (const Row& row : excerpt_.rows) fastest = std::max(fastest, row.readings.rate.value.norm());
    if (free_[spin_noise]) {
      gyro.spin_noise = std::clamp(gyro.gyro_noise / (3 * fastest + 1e-9), least_[spin_noise], 0.02);
    }
    return model;
  }

  /// With one direction, a wide σ of the bias soon gives a distribution of the roll that is not Gaussian.
  /// So smaller biases are tried too, and the one that leaves the body nearly at rest, as a pointed satellite is.
  [[nodiscard]] std::vector<Estimate> biases() const {
    constexpr double slow = 2e-3;  // rad/s: twice the rate of a low orbit.
    std::vector<Estimate> all(1, given_.prior);
    if (given_.bias_given || given_.model.body) return all;
    const auto add = [&](const Vector<3>& bias, double sigma) {
      all.push_back(given_.prior);
      all.back().mean.segment<3>(4) = bias;
      all.back().covariance.block<3, 3>(4, 4) = sigma * sigma * Matrix<3>::Identity();
    };
    Vector<3> mean = Vector<3>::Zero();
    for (std::size_t k = 1; k < fewest_rows; ++k) mean += excerpt_.rows[k].readings.step.rate / (fewest_rows - 1);
    const double sigma = given_.model.satellite.bias_sigma;
    add(Vector<3>::Zero(), sigma / 5);
    add(Vector<3>::Zero(), sigma / 50);
    if (mean.norm() < 3 * sigma) add(mean, slow);
    return all;
  }

  Solution solve(const GyroModel& model, const std::vector<Estimate>& guesses) {
    if (!given_.attitude_given || !excerpt_.from_start) {
      const Start start = find_start(model, model.body ? guesses_of_rate(model, guesses.front(), rows_) : guesses,
                                     rows_, longest_search);
      return {model, start, run(model, start)};
    }
    std::vector<Solution> all;
    for (const Estimate& guess : guesses) {
      const Start start{.state = guess, .found = true};
      all.push_back({model, start, run(model, start)});
    }
    return *std::ranges::max_element(all, {}, [](const Solution& solution) { return solution.pass.score; });
  }

  [[nodiscard]] Pass run(const GyroModel& model, const Start& start) const {
    return run_pass(model, given_.prior, start.state, excerpt_.rows);
  }

  /// Sets each sensor's noise to the scatter of its innovations, which brings it within reach of the fit.
  void match_sensors(Solution& solution) {
    for (int round = 0; round < 3; ++round) {
      Solution next{solution.model, solution.start, {}};
      const auto levels = levels_of(next.model);
      for (std::size_t i = first_sensor; i < level_count; ++i) {
        if (free_[i]) *levels[i].value = std::max(solution.pass.scatter[i - first_sensor], least_[i]);
      }
      next.pass = run(next.model, next.start);
      if (!(next.pass.score > solution.pass.score + 1)) return;
      solution = std::move(next);
    }
  }

  /// The prior, with the bias that a pass ended at. The filter goes on to fuse the readings that gave it, so its
  /// covariance is inflated. It may also have walked since the start.
  [[nodiscard]] Estimate with_bias_of(const Solution& solution) const {
    Estimate prior = given_.prior;
    if (given_.bias_given || solution.model.body) return prior;
    constexpr double inflation = 9;  // The same readings then count a ninth too much.
    const double walked = std::pow(solution.model.satellite.bias_walk, 2) * excerpt_.span;
    const Matrix<3> covariance =
        inflation * solution.pass.end.covariance.block<3, 3>(4, 4) + 2 * walked * Matrix<3>::Identity();
    if (!(covariance.trace() < prior.covariance.block<3, 3>(4, 4).trace())) return prior;
    prior.mean.segment<3>(4) = solution.pass.end.mean.segment<3>(4);
    prior.covariance.block<3, 3>(4, 4) = covariance;
    return prior;
  }

  /// What a log leaves open is decided by log-normal priors about the quiet model, and for a sensor about its scatter.
  /// The gyro cannot be much better than its white noise.
  [[nodiscard]] std::optional<GyroModel> fitted(const Solution& solution, GyroModel quiet) const {
    if (std::ranges::count(free_, true) == 0) return solution.model;
    constexpr double process_reach = 300;  // The factor by which the gyro's levels may move. They start from a guess.
    constexpr double sensor_reach = 15;    // The same for a sensor's, which starts from its measured scatter.
    constexpr double white_noise_sigma = 0.1;  // Of the logarithm of the gyro's measured white noise.
    GyroModel model = solution.model;
    const auto levels = levels_of(model);
    const auto usual = levels_of(quiet);
    std::array<ukfse::NoiseLevel, level_count> wanted;
    for (std::size_t i = 0; i < level_count; ++i) {
      wanted[i].fixed = true;
      if (!free_[i]) continue;
      const double start = std::max(*levels[i].value, least_[i]);
      const double reach = i < first_sensor ? process_reach : sensor_reach;
      wanted[i] = {.start = start,
                   .lowest = std::max(start / reach, least_[i]),
                   .highest = start * reach,
                   .usual = i < first_sensor ? *usual[i].value : start,
                   .factor = std::exp(2.0)};
    }
    const auto apply = [&](const Levels& sigmas) {
      for (std::size_t i = 0; i < level_count; ++i) {
        if (free_[i]) *levels[i].value = sigmas.data()[i];
      }
    };
    const std::vector<double> first = replay(solution.model, given_.prior, solution.pass);
    const auto fit = ukfse::fit_noise(wanted, [&](const Levels& sigmas) {
      apply(sigmas);
      const double off = std::log(sigmas[gyro_noise] / wanted[gyro_noise].usual);
      const double below_white = excerpt_.gyro_noise ? std::min(off, 0.0) / white_noise_sigma : 0;
      // A run that is cut short is taken to stay as far behind the first as it was.
      const std::vector<double> own = replay(model, given_.prior, solution.pass, first);
      return own.back() + first.back() - first[own.size() - 1] - below_white * below_white / 2;
    });
    if (!fit) return std::nullopt;
    apply(fit.sigmas);
    return model;
  }

  const GivenSettings& given_;
  const Excerpt& excerpt_;
  Lookahead rows_;
  std::array<bool, level_count> free_{};
  std::array<double, level_count> least_ = lowest;
};

}  // namespace

FittedSettings learn(const GivenSettings& given, const Excerpt& excerpt) {
  const examples::Progress progress{"learning the noise"};
  const auto rows = std::ranges::count_if(excerpt.rows, [](const Row& row) { return has_any(row.readings); });
  const auto fitted = std::cmp_less(rows, fewest_rows) ? std::nullopt : Learner{given, excerpt}.learn();
  return fitted.value_or(FittedSettings{given.model, given.prior});
}

}  // namespace satellite
