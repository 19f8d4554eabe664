#include "satellite/estimate/learn.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <ukfse/estimation/fit_noise.hpp>
#include <utility>

#include "io/progress.hpp"
#include "satellite/estimate/doubts.hpp"
#include "satellite/estimate/flaw_search.hpp"
#include "satellite/estimate/solver.hpp"

namespace satellite {
namespace {

using Levels = Vector<level::count>;

/// Below these, a log without noise would leave the filter nothing but rounding.
constexpr std::array<double, level::count> lowest{1e-8, 1e-6, 1e-12, 1e-6, 1e-3, 1e-6, 1e-7, 1e-7, 1e-6};

/// A tracker whose axes seem nearly alike gets one level, which any filter can take and one flag can change.
/// Test: "A tracker that is alike about each axis gets one level, which any filter can take".
void join_tracker_levels(GyroModel& model) {
  constexpr double alike = 1.5;  // A real tracker's roll is five or more times as noisy.
  if (std::abs(std::log(model.star_roll_noise / model.star_noise)) > std::log(alike)) return;
  model.star_noise = std::sqrt((2 * std::pow(model.star_noise, 2) + std::pow(model.star_roll_noise, 2)) / 3);
  model.star_roll_noise = model.star_noise;
}

class Learner {
 public:
  Learner(const GivenSettings& given, const Excerpt& excerpt)
      : given_(given), excerpt_(excerpt), solver_(given, excerpt) {
    GyroModel model = given.model;
    const auto levels = levels_of(model);
    for (std::size_t i = 0; i < level::count; ++i) free_[i] = !given.levels[i] && levels[i].value != nullptr;
    const auto need = [&](std::size_t place, const auto& shows_it) {
      const auto count = std::ranges::count_if(excerpt.rows, shows_it, &Row::readings);
      free_[place] = free_[place] && std::cmp_greater_equal(count, fewest_rows_to_learn / 2);
    };
    const auto has_tracker = [](const Readings& now) { return now.star || now.star2; };
    for (const Sensor sensor : {Sensor::magnetometer, Sensor::sun, Sensor::horizon})
      need(level_of(sensor), [&](const Readings& now) { return has(now, sensor); });
    need(level::star_noise, has_tracker);
    need(level::star_roll_noise, has_tracker);
    need(level::star_delay, has_tracker);
    // With a magnetometer alone, an offset can pass for a wrong attitude. So only a flag has it tracked then.
    need(level::offset_sigma, [](const Readings& now) { return has(now, Sensor::magnetometer); });
    need(level::offset_sigma, [](Readings now) {
      drop(now, Sensor::magnetometer);
      return has_any(now);
    });
    free_[level::offset_sigma] = free_[level::offset_sigma] && model.satellite.offset_sigma == 0;
    need(level::align_sigma, [](const Readings& now) { return has(now, Sensor::star2); });
    need(level::albedo, [](const Readings& now) { return has(now, Sensor::sun) && now.earth; });
    need(level::thermal_sigma, [](const Readings& now) { return now.temperature != 0; });
    // One level for a tracker, where that is all that was given, stands for each of its axes.
    free_[level::star_roll_noise] = free_[level::star_roll_noise] && free_[level::star_noise] && !given.is_plain;
    for (std::size_t place = level::first_flaw; place < level::count; ++place) {
      if (std::exchange(free_[place], false) && !given.is_plain) flaws_.allow(place);
    }

    least_[level::mag_noise] = std::max(least_[level::mag_noise], given.least_mag_noise);
    const bool has_magnetometer = free_[level::mag_noise] || given.levels[level::mag_noise];
    free_[level::offset_walk] = free_[level::offset_walk] && model.satellite.offset_walk > 0 && has_magnetometer;
  }

  /// Finds the attitude with the gyro taken to be as good as it looks and as poor as the defaults have it, fits the
  /// noise about the likelier, and searches again in case better noise shows a better attitude.
  std::optional<FittedSettings> learn() {
    GyroModel quiet = quiet_model();
    GyroModel noisy = given_.model;
    if (free_[level::mag_noise])
      quiet.mag_noise = noisy.mag_noise = std::max(noisy.mag_noise, least_[level::mag_noise]);
    if (free_[level::gyro_noise])
      noisy.satellite.gyro_noise = std::max(noisy.satellite.gyro_noise, quiet.satellite.gyro_noise);
    std::optional<Solution> best;
    for (const GyroModel& model : {quiet, noisy}) {
      Solution solution = solver_.solve(model);
      match_sensors(solution);
      if (!best || solution.pass.score > best->pass.score) best = std::move(solution);
      if (model.body) break;
    }

    constexpr int most_rounds = 3;  // Of fitting and searching in turn. Each takes hundreds of runs of the filter.
    for (int round = 0; round < most_rounds; ++round) {
      const std::size_t rejected = best->pass.rejected;
      if (!fit(*best, quiet)) return std::nullopt;
      if (round == 0 && trust_gyro(*best, quiet) && !fit(*best, quiet)) return std::nullopt;
      if (!has_faulty_gyro(*best, quiet))
        flaws_.add_flaws(solver_, *best, [&](Solution& flawed) { return fit(flawed, quiet); });
      cover_slow_errors(*best);
      Solution again = solver_.solve(best->model);
      best->start.ambiguous = again.start.ambiguous;
      best->start.found = again.start.found;
      const bool moved = again.pass.score > best->pass.score + notable_gain;
      if (moved) best = std::move(again);
      if (!moved && rejected <= best->pass.rejected + excerpt_.rows.size() / 100) break;
    }
    if (free_[level::star_roll_noise]) join_tracker_levels(best->model);
    const bool settled = best->start.found && !best->start.ambiguous;
    FittedSettings result{best->model, settled ? with_bias_of(*best) : given_.prior, free_, best->start.ambiguous};
    for (std::size_t place = level::first_flaw; place < level::count; ++place)
      result.learned[place] = flaws_.has(place);
    warn_of_noise(result, {quiet.satellite.gyro_noise, mean_speed(*best), given_.least_mag_noise, has_slow_errors_});
    return result;
  }

 private:
  /// False if no noise levels fit.
  bool fit(Solution& solution, const GyroModel& quiet) const {
    const std::optional<GyroModel> model = fitted(solution, quiet);
    if (!model) return false;
    solution.model = *model;
    solution.pass = solver_.run(solution.model, solution.start);
    return true;
  }

  /// The likelihood counts readings as independent. Where they are not, they are worth less than it finds. True if a
  /// level was raised for that.
  bool cover_slow_errors(Solution& solution) {
    constexpr double correlated = 1.5;  // A slow error that is less beyond the noise changes little.
    bool raised = false;
    for (const Sensor sensor : all_sensors) {
      const std::size_t place = level_of(sensor);
      double& noise = *levels_of(solution.model)[place].value;
      const double slow = solution.pass.slow_error[index_of(sensor)];
      if (!free_[place] || !(slow > correlated * noise)) continue;
      if (is_tracker(sensor) && !given_.levels[level::star_roll_noise])
        solution.model.star_roll_noise = std::max(solution.model.star_roll_noise, slow);
      noise = least_[place] = slow;
      raised = has_slow_errors_[index_of(sensor)] = true;
    }
    if (raised) solution.pass = solver_.run(solution.model, solution.start);
    return raised;
  }

  /// The slow error of a sun or horizon sensor can pass for turns that the gyro missed. So if the gyro has been found
  /// far worse than its samples show, it is tried as it seems beside poor sensors. True if they agree, and get the
  /// blame. Test: "A sun sensor's slow error is not blamed on a good gyro".
  bool trust_gyro(Solution& solution, const GyroModel& quiet) {
    constexpr std::array<std::pair<std::size_t, double>, 3> poor{
        {{level::mag_noise, 3}, {level::sun_noise, 0.1}, {level::nadir_noise, 0.03}}};  // µT and rad.
    const double white = quiet.satellite.gyro_noise;
    const ukfse::GyroSatellite<>& gyro = solution.model.satellite;
    const bool is_excessive =
        std::hypot(gyro.gyro_noise, gyro.spin_noise * mean_speed(solution)) > gyro_over_white_noise * white;
    if (!free_[level::gyro_noise] || !is_excessive || !(free_[level::sun_noise] || free_[level::nadir_noise]))
      return false;

    GyroModel model = given_.model;
    model.satellite.gyro_noise = white;
    for (const auto& [place, noise] : poor) {
      if (free_[place]) *levels_of(model)[place].value = std::max(noise, least_[place]);
    }
    Solution other = solver_.solve(flaws_.with_offset(model));
    if (!solver_.explains_readings(other)) return false;

    for (const auto& [place, noise] : poor) {
      if (free_[place]) *levels_of(other.model)[place].value = std::max(other.pass.scatter[place], least_[place]);
    }
    if (!cover_slow_errors(other)) return false;
    solution = std::move(other);
    flaws_.adopt_offset();
    return true;
  }

  /// No small flaw explains a gyro in the wrong unit or axes, and trying them all takes long.
  /// This only saves time. Without it, the test "A gyro in the wrong unit draws a warning" takes seven times as long.
  [[nodiscard]] bool has_faulty_gyro(const Solution& solution, const GyroModel& quiet) const {
    // At a steady rate, a wrong unit passes for a bias, which is then many times the usual σ.
    constexpr double most_bias = 5 * ukfse::GyroSatellite<>{}.bias_sigma;
    if (!solution.model.body && solution.pass.end.bias(0).norm() > most_bias) return true;
    return is_gyro_faulty(solution.model, free_, quiet.satellite.gyro_noise, mean_speed(solution));
  }

  [[nodiscard]] double mean_speed(const Solution& solution) const {
    double sum = 0;
    for (const Row& row : excerpt_.rows) sum += solution.pass.end.rate(row.readings.rate.value, 0).norm();
    return sum / static_cast<double>(excerpt_.rows.size());
  }

  [[nodiscard]] bool is_fitted(std::size_t place) const { return free_[place] || flaws_.most_size(place) > 0; }

  /// Sets the levels that are fitted.
  void apply(const Levels& values, GyroModel& model) const {
    const auto levels = levels_of(model);
    for (std::size_t i = 0; i < level::count; ++i) {
      if (is_fitted(i)) *levels[i].value = values.data()[i];
    }
    if (!free_[level::star_roll_noise] && !given_.levels[level::star_roll_noise])
      model.star_roll_noise = model.star_noise;
  }

  /// A gyro with the white noise that its samples show, and little else.
  [[nodiscard]] GyroModel quiet_model() const {
    constexpr double usual_crossover = 150;  // s, after which a gyro's drift outweighs its white noise.
    GyroModel model = given_.model;
    ukfse::GyroSatellite<>& gyro = model.satellite;
    if (model.body) return model;
    if (free_[level::gyro_noise])
      gyro.gyro_noise = std::max(excerpt_.gyro_noise.value_or(gyro.gyro_noise), least_[level::gyro_noise]);
    if (free_[level::walk]) gyro.bias_walk = std::max(gyro.gyro_noise / usual_crossover, least_[level::walk]);
    double fastest = 0;
    for (const Row& row : excerpt_.rows) fastest = std::max(fastest, row.readings.rate.value.norm());
    if (free_[level::spin_noise]) {
      gyro.spin_noise = std::clamp(gyro.gyro_noise / (3 * fastest + 1e-9), least_[level::spin_noise], 0.02);
    }
    return model;
  }

  /// Sets each sensor's noise to the scatter of its innovations, which brings it within reach of the fit.
  void match_sensors(Solution& solution) {
    for (int round = 0; round < 3; ++round) {
      Solution next{solution.model, solution.start, {}};
      const auto levels = levels_of(next.model);
      Levels values = Levels::Zero();
      for (std::size_t i = 0; i < level::count; ++i) {
        const bool of_sensor = i >= level::first_of_sensor && i < level::first_flaw;
        if (is_fitted(i))
          values.data()[i] = of_sensor ? std::max(solution.pass.scatter[i], least_[i]) : *levels[i].value;
      }
      apply(values, next.model);
      next.pass = solver_.run(next.model, next.start);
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
    constexpr double process_reach = 300;  // The factor by which the gyro's levels may move. They start from a guess.
    constexpr double sensor_reach = 15;    // The same for a sensor's, which starts from its measured scatter.
    constexpr double white_noise_sigma = 0.1;  // Of the logarithm of the gyro's measured white noise.
    GyroModel model = solution.model;
    const auto levels = levels_of(model);
    const auto usual = levels_of(quiet);
    std::array<ukfse::NoiseLevel, level::count> wanted;
    for (std::size_t i = 0; i < level::count; ++i) {
      wanted[i].fixed = true;
      if (!is_fitted(i)) continue;
      const double start = std::max(*levels[i].value, least_[i]);
      const bool of_process = i < level::first_of_sensor;
      const double reach = of_process ? process_reach : sensor_reach;
      wanted[i] = {.start = start,
                   .lowest = std::max(start / reach, least_[i]),
                   .highest = i < level::first_flaw ? start * reach : flaws_.most_size(i),
                   .usual = of_process ? *usual[i].value : start,
                   .factor = std::exp(2.0)};
    }
    if (std::ranges::all_of(wanted, &ukfse::NoiseLevel::fixed)) return solution.model;
    const std::vector<double> first = replay(solution.model, given_.prior, solution.pass);
    const auto fit = ukfse::fit_noise(wanted, [&](const Levels& sigmas) {
      apply(sigmas, model);
      const double off = std::log(sigmas[level::gyro_noise] / wanted[level::gyro_noise].usual);
      const double below_white = excerpt_.gyro_noise ? std::min(off, 0.0) / white_noise_sigma : 0;
      // A run that is cut short is taken to stay as far behind the first as it was.
      const std::vector<double> own = replay(model, given_.prior, solution.pass, first);
      return own.back() + first.back() - first[own.size() - 1] - below_white * below_white / 2;
    });
    if (!fit) return std::nullopt;
    apply(fit.sigmas, model);
    return model;
  }

  const GivenSettings& given_;
  const Excerpt& excerpt_;
  Solver solver_;
  FlawSearch flaws_;
  std::array<bool, level::count> free_{};  ///< The noise levels to fit.
  std::array<double, level::count> least_ = lowest;
  std::array<bool, all_sensors.size()> has_slow_errors_{};
};

}  // namespace

FittedSettings learn(const GivenSettings& given, const Excerpt& excerpt) {
  const examples::Progress progress{"learning the noise"};
  const auto rows = std::ranges::count_if(excerpt.rows, [](const Row& row) { return has_any(row.readings); });
  const auto fitted = std::cmp_less(rows, fewest_rows_to_learn) ? std::nullopt : Learner{given, excerpt}.learn();
  return fitted.value_or(FittedSettings{given.model, given.prior});
}

}  // namespace satellite
