#pragma once

#include <cmath>
#include <limits>
#include <numbers>

#include "ukfse/filter/detail/verdict.hpp"
#include "ukfse/filter/reading.hpp"

namespace ukfse::detail {

/// The share of readings that are taken to be outliers. The result depends on it only through its logarithm.
inline constexpr double outlier_share = 0.01;

/// `robust_log_likelihood`, as a function of its argument alone. The library's own estimators call this one, since a
/// user may run them inside `fit_noise`.
template <int Size, Scalar T>
T heavy_tailed_log_likelihood(const UpdateResult<Size, T>& result) {
  using Real = RealOf<T>;
  const double half = (result.degrees_of_freedom + 1) / 2.0;
  const auto normal = static_cast<Real>(std::log(1 - outlier_share));
  const auto cauchy = static_cast<Real>(
      std::log(outlier_share * std::tgamma(half) * std::pow(2, half - 0.5) * std::numbers::inv_sqrtpi));

  UpdateResult<Size, T> perfect = result;
  perfect.nis = T(0);
  const T nis = choose(is_finite(result.nis), result.nis, T((std::numeric_limits<Real>::max)() / 4));
  const T ordinary = normal - nis / 2;
  const T outlying = cauchy - static_cast<Real>(half) * log(1 + nis);
  const T sum = perfect.log_likelihood() + larger(ordinary, outlying) + log(1 + exp(-abs(ordinary - outlying)));

  const auto bad_sample = has_status(result, [](Status status) {
    return status == Status::bad_reading || status == Status::bad_input || status == Status::bad_time_step ||
           status == Status::step_too_long || status == Status::too_late;
  });
  return choose(was_judged(result), sum, choose(bad_sample, T(0), T(not_a_number<T>)));
}

}  // namespace ukfse::detail
