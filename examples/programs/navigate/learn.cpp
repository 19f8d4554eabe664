#include "navigate/learn.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <ukfse/estimation/fit_noise.hpp>
#include <ukfse/estimation/repeats.hpp>

#include "navigate/median.hpp"
#include "navigate/passes.hpp"

namespace navigate {
namespace {

constexpr double found_heading = 10 * degree;  // Its σ.
constexpr double found_delay = 0.3;            // Its σ, in seconds.

bool is_new(const Fix& fix, ukfse::RepeatDetector<2>& repeats) {
  return repeats.observe({fix.position.latitude, fix.position.longitude}) == ukfse::Novelty::fresh;
}

/// The scatter of the fixes north, east and down, with that of their times. Third divided differences remove the
/// motion, or else overstate the scatter.
Vector<3> scatter_of(std::span<const Row> rows) {
  std::vector<const Fix*> fixes;
  ukfse::RepeatDetector<2> repeats;
  for (const Row& row : rows) {
    if (row.fix && row.fix->has_position() && is_new(*row.fix, repeats)) fixes.push_back(&*row.fix);
  }
  std::vector<Vector<3>> sizes;
  for (std::size_t first = 0; first + 4 <= fixes.size(); ++first) {
    const std::span four = std::span{fixes}.subspan(first, 4);
    const Vector<3> origin = ecef_of(four[0]->position);
    Vector<3> third = Vector<3>::Zero();
    double squares = 0;
    for (const Fix* fix : four) {
      double weight = 1;
      for (const Fix* other : four) weight /= other == fix ? 1 : fix->t - other->t;
      third += weight * (ecef_of(fix->position) - origin);
      squares += weight * weight;
    }
    if (std::isfinite(squares) && squares > 0)
      sizes.emplace_back((ukfse::wgs84::ned_axes(origin).transpose() * third).cwiseAbs() / std::sqrt(squares));
  }
  if (sizes.size() < 8) return Vector<3>::Constant(3);
  const Vector<3> sigma = (median(sizes) / median_of_normal).cwiseMax(1e-3);
  const double level = sigma.head<2>().mean();
  return {level, level, std::clamp(sigma.z(), level, 3 * level)};
}

Vector<3> median_of(std::span<const Row> rows, Vector<3> Row::* sensor) {
  std::vector<Vector<3>> samples;
  for (const Row& row : rows) {
    if (row.has_imu()) samples.push_back(row.*sensor);
  }
  return median(samples);
}

/// The Allan deviation over a tenth of a second, as a noise density. Motion adds to it, so the noise is no larger.
Vector<3> roughness_of(std::span<const Row> rows, Vector<3> Row::* sensor) {
  constexpr double window = 0.1;
  Vector<3> sum = Vector<3>::Zero();
  Vector<3> squares = sum;
  std::optional<Vector<3>> before;
  double count = 0;
  double windows = 0;
  double since = rows.front().t;
  for (const Row& row : rows) {
    if (!row.has_imu()) continue;
    sum += row.*sensor;
    ++count;
    if (row.t - since < window) continue;
    if (before) {
      squares += (sum / count - *before).cwiseAbs2() * std::min(row.t - since, 1.0) / 2;
      ++windows;
    }
    before = sum / count;
    sum.setZero();
    count = 0;
    since = row.t;
  }
  return (squares / std::max(windows, 1.0)).cwiseSqrt();
}

/// Whether the receiver is good to no better than decimetres. Such a one smooths its fixes over a second or two.
bool is_ordinary(std::span<const Row> rows, const Given& given) {
  std::vector<double> sigmas;
  for (const Row& row : rows) {
    if (row.fix && row.fix->has_position())
      sigmas.push_back(row.fix->position_sigma.x() > 0 ? row.fix->position_sigma.x() : 1);
  }
  return given.plain.fix_drift.value_or(median(sigmas)) > 0.3;
}

constexpr double nearly_as_good = 1.5;  // A σ that is within this factor of the least.

/// The first snapshot with a known heading and delay, unless little of the log follows it. Otherwise the first whose
/// heading is nearly as good as any: the fit would blame a wrong one on the gyro.
std::optional<Snapshot> start_of_fit(const std::vector<Snapshot>& snapshots) {
  const auto heading_sigma = [](const Snapshot& now) { return now.solution.attitude_sigma.z(); };
  const std::span early{snapshots.data(), snapshots.size() * 9 / 10};
  auto start = std::ranges::find_if(early, [&](const Snapshot& now) {
    return heading_sigma(now) < found_heading && now.report.fix_delay_sigma < found_delay;
  });
  if (start == early.end() && !early.empty()) {
    const double good = nearly_as_good * heading_sigma(std::ranges::min(early, {}, heading_sigma));
    start = std::ranges::find_if(
        early, [&](const Snapshot& now) { return heading_sigma(now) <= good && now.solution.velocity_sigma.x() < 10; });
  }
  if (start == early.end()) return std::nullopt;
  Snapshot found = *start;
  found.solution.attitude_sigma.z() = std::min(heading_sigma(found), found_heading);
  return found;
}

// The fit runs the filter a few hundred times, so it takes long steps over a few minutes.
constexpr double longest_fit = 300;  // s
constexpr double step_of_fit = 0.5;  // s
constexpr int most_runs = 250;       // Further candidates are refused, and the search ends at its best.

/// The first of these rows, with fixes that are at least `spacing` seconds apart.
std::vector<Row> rows_of_fit(std::span<const Row> rows, double spacing) {
  std::vector<Row> kept;
  double sampled = rows[0].t;
  std::array<double, 2> taken{-HUGE_VAL, -HUGE_VAL};  // The times of the last position, and of a velocity alone.
  ukfse::RepeatDetector<2> repeats;
  for (const Row& row : rows) {
    if (row.t > rows[0].t + longest_fit || row.t > sampled + 1.9) break;
    if (row.has_imu()) sampled = row.t;
    kept.push_back(row);
    if (!row.fix) continue;
    double& last = taken[row.fix->has_position() ? 0 : 1];
    if ((!row.fix->has_position() || is_new(*row.fix, repeats)) && row.fix->t >= last + 0.9 * spacing) {
      last = row.fix->t;
    } else {
      kept.back().fix.reset();
    }
  }
  return kept;
}

/// The levels that are fitted. A vehicle shakes about its level axes far more than about the upright one, so the gyro
/// has a level for each of the two.
class NoiseLevels {
 public:
  using Sigmas = Vector<7>;

  NoiseLevels(std::span<const Row> rows, const Given& given)
      : given_{given},
        scatter_{given.fix_sigma ? Vector<3>::Ones() : scatter_of(rows)},
        gyro_roughness_{roughness_of(rows, &Row::gyro)},
        acc_roughness_{roughness_of(rows, &Row::acc).maxCoeff()},
        ordinary_{is_ordinary(rows, given)},
        has_velocity_{std::ranges::any_of(
            rows, [](const Row& row) { return row.fix && row.fix->velocity.array().isFinite().any(); })} {
    median_of(rows, &Row::acc).cwiseAbs().maxCoeff(&upright_);
  }

  bool has_ordinary_receiver() const { return ordinary_; }

  /// Levels with which a first pass is unlikely to be too sure of itself.
  Sigmas loose() const {
    Sigmas sigmas = 3 * usual();
    if (ordinary_) sigmas[5] = std::max(sigmas[5] / 2, 1.0);
    return sigmas;
  }

  Sigmas usual() const {
    const ukfse::InertialNoise imu;
    return ukfse::stack(imu.gyro, imu.gyro, imu.acc, imu.gyro_walk, imu.acc_walk, scatter_.x(), ordinary_ ? 0.3 : 0.1);
  }

  /// Each has a weak prior, of a decade's σ, which keeps one that the log does not determine near the usual.
  std::array<ukfse::NoiseLevel, 7> to_fit() const {
    const std::array fixed{given_.gyro_noise.has_value(),
                           given_.gyro_noise.has_value(),
                           given_.acc_noise.has_value(),
                           given_.gyro_walk.has_value(),
                           given_.acc_walk.has_value(),
                           given_.fix_sigma.has_value(),
                           given_.plain.velocity_sigma || !has_velocity_};
    std::array<ukfse::NoiseLevel, 7> levels;
    for (std::size_t i = 0; i < levels.size(); ++i) {
      const double start = usual()[static_cast<int>(i)];
      levels[i] = {.start = start, .fixed = fixed[i], .lowest = start / 17, .highest = start * 17, .factor = 10};
    }
    // An IMU is given no more noise than its samples show, or than is usual, whatever the fixes say.
    const Vector<3> roughness{std::max(gyro_roughness_[(upright_ + 1) % 3], gyro_roughness_[(upright_ + 2) % 3]),
                              gyro_roughness_[upright_], acc_roughness_};
    for (std::size_t i = 0; i < 3; ++i)
      levels[i].highest = std::max(2 * levels[i].start, roughness[static_cast<int>(i)]);
    levels[5].highest = std::max(levels[5].highest, 10.0);
    levels[6].highest = 10;
    if (ordinary_) levels[5].lowest = levels[5].start;
    return levels;
  }

  NavigatorSettings in(NavigatorSettings settings, const Sigmas& sigmas) const {
    Vector<3> gyro = Vector<3>::Constant(sigmas[0]);
    gyro[upright_] = sigmas[1];
    settings.gyro_noise = given_.gyro_noise.value_or(gyro);
    settings.acc_noise = given_.acc_noise.value_or(sigmas[2]);
    settings.gyro_walk = given_.gyro_walk.value_or(sigmas[3]);
    settings.acc_walk = given_.acc_walk.value_or(sigmas[4]);
    settings.fix_sigma = given_.fix_sigma.value_or(sigmas[5]) * scatter_ / scatter_.x();
    if (has_velocity_) settings.velocity_sigma = given_.plain.velocity_sigma.value_or(sigmas[6]);
    return settings;
  }

 private:
  Given given_;
  Vector<3> scatter_;
  Vector<3> gyro_roughness_;
  double acc_roughness_;
  bool ordinary_;
  bool has_velocity_;
  Eigen::Index upright_ = 2;
};

/// The settings with the delay that a pass has found, if it has, and has never changed its mind. Its σ is doubled, as
/// the same fixes are used again.
NavigatorSettings with_delay(NavigatorSettings settings, std::vector<Snapshot> snapshots) {
  const auto sigma = [](const Snapshot& now) { return now.report.fix_delay_sigma; };
  const auto jumps = [](const Snapshot& before, const Snapshot& after) {
    return std::abs(after.report.fix_delay - before.report.fix_delay) > found_delay;
  };
  // Clocks drift apart, so it takes the first estimate that is nearly as good as any.
  const double good = nearly_as_good * sigma(std::ranges::min(snapshots, {}, sigma));
  std::erase_if(snapshots, [&](const Snapshot& now) { return sigma(now) > good; });
  const NavigatorReport& found = snapshots.front().report;
  const bool is_steady = std::ranges::adjacent_find(snapshots, jumps) == snapshots.end();
  if (settings.fix_delay_sigma > 0 && found.fix_delay_sigma < found_delay && is_steady) {
    settings.fix_delay = found.fix_delay;
    settings.fix_delay_sigma = std::min(2 * found.fix_delay_sigma, found_delay);
  }
  return settings;
}

/// Whether a pass was lost more often than another, or rejected over one more fix in a hundred.
bool rejects_more(const NavigatorReport& pass, const NavigatorReport& other) {
  return pass.times_lost > other.times_lost || pass.outliers > other.outliers + pass.fixes / 100 + 1;
}

NavigatorSettings learn_noise(std::span<const Row> rows, const Given& given, const NavigatorSettings& known) {
  const NoiseLevels levels{rows, given};
  NavigatorSettings loose = levels.in(known, levels.loose());
  if (std::ranges::all_of(levels.to_fit(), &ukfse::NoiseLevel::fixed)) return loose;
  const std::vector<Snapshot> snapshots = survey(rows, loose);
  const std::optional<Snapshot> start = start_of_fit(snapshots);
  if (!start) return levels.in(known, levels.usual());

  const NavigatorSettings timed = with_delay(known, snapshots);
  NavigatorSettings trial = timed;
  if (trial.fix_delay_sigma > found_delay) {
    trial.fix_delay = start->report.fix_delay;  // Of several that fit, the one that goes with its heading.
    trial.fix_delay_sigma = found_delay;
  }
  trial.step = step_of_fit;
  // Errors that last from one fix to the next would be blamed on the IMU.
  const std::vector<Row> part = rows_of_fit(rows.subspan(start->row), levels.has_ordinary_receiver() ? 2 : step_of_fit);
  int runs = 0;
  const auto fit = ukfse::fit_noise(levels.to_fit(), [&](const NoiseLevels::Sigmas& sigmas) {
    return ++runs > most_runs ? Fix::missing : log_likelihood(part, start->solution, levels.in(trial, sigmas));
  });
  if (!fit) return levels.in(known, levels.usual());

  // Noise comes in bursts, on a rough road or in a gust, and the fit takes those for outliers. So the levels go back
  // toward the loose ones, a third of the way at a time, until they explain the fixes that those do.
  NoiseLevels::Sigmas sigmas = fit.sigmas;
  for (int round = 0; round < 3; ++round) {
    if (!rejects_more(survey(rows, levels.in(timed, sigmas)).back().report, snapshots.back().report)) break;
    for (int i = 0; i < sigmas.size(); ++i) sigmas[i] *= std::cbrt(std::max(levels.loose()[i] / sigmas[i], 1.0));
  }
  return levels.in(known, sigmas);
}

}  // namespace

NavigatorSettings as_given(const Given& given) {
  NavigatorSettings settings = given.plain;
  settings.gyro_noise = given.gyro_noise.value_or(settings.gyro_noise);
  settings.acc_noise = given.acc_noise.value_or(settings.acc_noise);
  settings.gyro_walk = given.gyro_walk.value_or(settings.gyro_walk);
  settings.acc_walk = given.acc_walk.value_or(settings.acc_walk);
  if (given.fix_sigma) settings.fix_sigma = Vector<3>::Constant(*given.fix_sigma);
  if (given.fix_delay) {
    settings.fix_delay = *given.fix_delay;
    settings.fix_delay_sigma = 0;
  }
  return settings;
}

NavigatorSettings learn(std::span<const Row> rows, const Given& given) {
  NavigatorSettings settings = as_given(given);
  settings.wheeled = false;
  // A MEMS gyro's median is about as large as its bias.
  settings.gyro_bias_sigma = std::clamp(median_of(rows, &Row::gyro).norm(), 0.003, 0.05);
  settings = learn_noise(rows, given, settings);
  if (!given.fix_delay) settings = with_delay(settings, survey(rows, settings));
  if (given.plain.wheeled) learn_wheels(rows, settings);
  settings.wheeled = given.plain.wheeled;
  return settings;
}

}  // namespace navigate
