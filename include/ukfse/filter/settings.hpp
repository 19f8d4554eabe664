#pragma once

#include <bit>
#include <cstdint>

#include "ukfse/detail/compiler.hpp"

namespace ukfse {
namespace detail {

/// The bits of -0, which counts as 0 but can be told from a 0 that a user wrote.
inline constexpr std::uint64_t unstated_zero = std::uint64_t{1} << 63;

}  // namespace detail

/// The defaults are safe in float and in double. Out-of-range settings give `Status::bad_settings`.
struct Settings {
  /// Sigma points lie gamma * sqrt(n + kappa) standard deviations from the mean. Smaller is closer to an extended
  /// Kalman filter and loses digits: the paper's 0.01 needs double. It must be above 0.
  double gamma = 1;
  /// Weight of the fourth moment, 2 for a Gaussian. Larger widens the covariance where the model curves. At least 0.
  double beta = 2;
  /// Added to n in the spread. Needs n + kappa > 0. Where gamma² kappa + n beta is negative, as for Julier's
  /// kappa = 3 - n with beta = 0, the term that could make a covariance indefinite is left out.
  ///
  /// It is 0 by default. But if none of these three is set, `Anchored`, `LieAlgebra` and `TangentSpace` take 3 - n, so
  /// that the spread does not depend on the number of states. So under them `.kappa = 0` changes the result: the
  /// default is stored as -0, which the filter can tell from a 0 that you write.
  double kappa = std::bit_cast<double>(detail::unstated_zero);
  /// The share of good readings that an update accepts, by a chi-square test of the innovation. 1 accepts all, and it
  /// must be above 0. A sensor with a member `gate` uses that instead.
  double gate = 1;
  /// How often one update may linearise a sensor that is too nonlinear for the textbook update. It bounds the time of
  /// an update. 1 is the textbook update, and 0 leaves the choice to the policy. It may not be negative.
  int max_pieces = 0;
};

}  // namespace ukfse
