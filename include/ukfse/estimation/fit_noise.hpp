#pragma once

// The noise levels that make a log likeliest, and how well the log determines them.
//
//   const auto fit = ukfse::fit_noise(ukfse::Vector<2>{0.1, 1.0}, [&](const ukfse::Vector<2>& sigmas) {
//     auto filter = make_filter(sigmas[0]);  // Best with a gate, such as {.gate = 0.9999}.
//     double sum = 0;
//     for (const Row& row : log) {
//       if (!filter.predict(row.dt)) return std::nan("");
//       sum += ukfse::robust_log_likelihood(filter.update(Fix{sigmas[1]}, row.fix));
//     }
//     return sum;
//   });
//
// To hold a level, bound it or give it a prior, start from a `std::array` of `NoiseLevel`.
// Write `Vectorised{function}` for a function that is generic in its scalar, and candidates are tried in `Lanes`.
// It runs the function a few hundred times, and allocates nothing itself. The function must give the same value
// whenever it is given the same levels, so start a new filter in each run.

#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numbers>

#include "ukfse/estimation/detail/fitting/likelihood_search.hpp"
#include "ukfse/estimation/detail/robust_likelihood.hpp"

namespace ukfse {

/// True if the search ran. `Status::bad_settings` is a start, a bound or a prior that is out of range, and
/// `Status::non_finite_model` a function that was finite nowhere.
template <int Count>
struct [[nodiscard]] NoiseFit : Result<> {
  Vector<Count> sigmas;
  /// The σ of each one's logarithm, which is its relative error where that is small. The others are left free.
  Vector<Count> uncertainty = Vector<Count>::Constant(std::numeric_limits<double>::infinity());
  /// Whether the log fixes each one to within a factor of 1.5. Where it does not, prefer a data sheet's value.
  /// It is judged at the maximum alone: of two levels that act only as a sum, the larger may count as determined.
  std::array<bool, std::size_t{Count}> determined{};
  double log_likelihood = -std::numeric_limits<double>::infinity();
};

/// One level to fit, and what is known of it beforehand.
struct NoiseLevel {
  double start = 1;    ///< Finite, and positive unless it is `fixed`. In the unit that the function takes.
  bool fixed = false;  ///< It stays at `start`, and costs no runs.
  /// The bounds of the search, with 0 ≤ `lowest` ≤ `highest`.
  double lowest = start * 1e-6;
  double highest = start * 1e6;
  /// A log-normal prior decides what the log leaves open: one σ of it is this `factor`, above 1, either side of
  /// `usual`, which is finite and positive.
  double usual = start;
  double factor = std::numeric_limits<double>::infinity();
};

/// log_likelihood(sigmas) may be NaN where a filter fails. The fit's `log_likelihood`, `uncertainty` and `determined`
/// leave the priors out.
template <std::size_t Count, class LogLikelihood>
auto fit_noise(const std::array<NoiseLevel, Count>& levels, const LogLikelihood& log_likelihood) {
  constexpr int count = static_cast<int>(Count);
  static_assert(
      std::invocable<const LogLikelihood&, const Vector<count>&>,
      "ukfse: fit_noise needs a const function of a vector of the start's size, which gives a log-likelihood");
  NoiseFit<count> fit{{}, Vector<count>::Zero()};
  detail::SearchSpace<count> space;
  for (int i = 0; i < count; ++i) {
    const NoiseLevel& given = levels[static_cast<std::size_t>(i)];
    const NoiseLevel level = given.fixed ? NoiseLevel{.lowest = 1, .highest = 1} : given;
    fit.sigmas[i] = given.start;
    space.held[i] = given.fixed ? given.start : detail::not_a_number<double>;
    space.start[i] = std::log(level.start);
    space.usual[i] = std::log(level.usual);
    space.lowest[i] = std::log(level.lowest);
    space.highest[i] = std::log(level.highest);
    space.information[i] = 1 / (std::log(level.factor) * std::log(level.factor));
    if (!std::isfinite(given.start + space.start[i] + space.usual[i]) || !(space.lowest[i] <= space.highest[i]) ||
        !(level.factor > 1)) {
      fit.status = Status::bad_settings;
    }
  }
  if (!fit) return fit;
  detail::LikelihoodSearch<count, LogLikelihood> search{log_likelihood, space};
  if (!search.run()) {
    fit.status = Status::non_finite_model;
    return fit;
  }
  fit.sigmas = space.sigmas_at(search.best());
  fit.log_likelihood = search.best_value();
  fit.uncertainty = search.uncertainty();
  for (int i = 0; i < count; ++i)
    fit.determined[static_cast<std::size_t>(i)] = fit.uncertainty[i] < std::log(detail::fitting::determined_factor);
  return fit;
}

/// Searches a factor of a million either side of `start`, which is finite and positive, with no prior.
template <FixedVector Start, class LogLikelihood>
auto fit_noise(const Start& start, const LogLikelihood& log_likelihood) {
  std::array<NoiseLevel, std::size_t{Start::RowsAtCompileTime}> levels;
  for (int i = 0; i < start.size(); ++i) levels[static_cast<std::size_t>(i)] = {static_cast<double>(start[i])};
  return fit_noise(levels, log_likelihood);
}

/// The log-likelihood of a reading if one in a hundred comes from a Cauchy distribution of the same scale. An outlier
/// then costs a few units rather than thousands, so it cannot decide a fit. It is 0 where the sample itself was
/// refused, as it would be at any level, and NaN for any other failure. Within `fit_noise` it is also 0 while a filter
/// with no gate recovers from a wild reading, so call it for the same readings in each run.
template <int Size, Scalar T>
T robust_log_likelihood(const UpdateResult<Size, T>& result) {
  using detail::choose;
  auto* const stretches = detail::SpoiledStretches::current();
  const double misfit = result ? static_cast<double>(detail::lane(result.nis, 0)) / result.degrees_of_freedom : 0;
  const T score = detail::heavy_tailed_log_likelihood(result);
  return stretches == nullptr || stretches->counts(misfit) ? score : choose(detail::was_judged(result), T(0), score);
}

}  // namespace ukfse
