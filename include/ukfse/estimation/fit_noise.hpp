#pragma once

// The noise levels that make a log likeliest, and how well the log determines them.
//
//   const auto fit = ukfse::fit_noise(ukfse::Vector<2>{0.1, 1.0}, [&](const ukfse::Vector<2>& sigmas) {
//     auto filter = make_filter(sigmas[0]);
//     double sum = 0;
//     for (const Row& row : log) {
//       if (!filter.predict(row.dt)) return std::nan("");
//       sum += ukfse::robust_log_likelihood(filter.update(Fix{sigmas[1]}, row.fix));
//     }
//     return sum;
//   });
//
// Write `Vectorised{function}` for a function that is generic in its scalar, and candidates are tried in `Lanes`.
// It runs the function a few hundred times, and allocates nothing itself.

#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>

#include "ukfse/estimation/detail/likelihood_search.hpp"
#include "ukfse/filter/detail/verdict.hpp"
#include "ukfse/filter/reading.hpp"

namespace ukfse {

/// True if the search ran. `Status::bad_settings` is a start that is not positive and finite, and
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

/// Searches a factor of a million either side of `start`. log_likelihood(sigmas) may be NaN where a filter fails.
template <FixedVector Start, class LogLikelihood>
auto fit_noise(const Start& start, const LogLikelihood& log_likelihood) {
  constexpr int count = Start::RowsAtCompileTime;
  static_assert(
      std::invocable<const LogLikelihood&, const Vector<count>&>,
      "ukfse: fit_noise needs a const function of a vector of the start's size, which gives a log-likelihood");
  NoiseFit<count> fit{{}, start.template cast<double>()};
  if (!(fit.sigmas.array() > 0).all() || !fit.sigmas.allFinite()) {
    fit.status = Status::bad_settings;
    return fit;
  }
  detail::LikelihoodSearch<count, LogLikelihood> search{log_likelihood, fit.sigmas.array().log()};
  if (!search.run()) {
    fit.status = Status::non_finite_model;
    return fit;
  }
  fit.sigmas = search.best().array().exp();
  fit.log_likelihood = search.best_value();
  fit.uncertainty = search.uncertainty();
  for (int i = 0; i < count; ++i) fit.determined[static_cast<std::size_t>(i)] = fit.uncertainty[i] < std::log(1.5);
  return fit;
}

/// The log-likelihood of a reading if one in a hundred comes from a Cauchy distribution of the same scale. An outlier
/// then costs a few units rather than thousands, so it cannot decide a fit. It is 0 for a reading that was refused, and
/// NaN if it was the noise or the settings that were refused.
template <int Size, Scalar T>
T robust_log_likelihood(const UpdateResult<Size, T>& result) {
  using Real = RealOf<T>;
  using detail::abs, detail::choose, detail::exp, detail::larger, detail::log;
  constexpr double wild = 0.01;
  const double half = (result.degrees_of_freedom + 1) / 2.0;
  const auto normal = static_cast<Real>(std::log(1 - wild));
  const auto cauchy =
      static_cast<Real>(std::log(wild * std::tgamma(half) * std::pow(2, half - 0.5) * std::numbers::inv_sqrtpi));

  UpdateResult<Size, T> perfect = result;
  perfect.nis = T(0);
  const T ordinary = normal - result.nis / 2, outlying = cauchy - static_cast<Real>(half) * log(1 + result.nis);
  const T sum = perfect.log_likelihood() + larger(ordinary, outlying) + log(1 + exp(-abs(ordinary - outlying)));
  const auto misconfigured = detail::has_status(result, [](Status status) {
    return status == Status::bad_settings || status == Status::bad_prior || status == Status::bad_sensor_noise ||
           status == Status::singular_innovation;
  });
  return choose(detail::was_judged(result) && detail::is_finite(sum), sum,
                choose(misconfigured, T(detail::not_a_number<T>), T(0)));
}

}  // namespace ukfse
