#pragma once

namespace ukfse {

/// The defaults are safe in float and in double. Out-of-range settings give `Status::bad_settings`.
struct Settings {
  /// Sigma points lie gamma * sqrt(n + kappa) standard deviations from the mean. Smaller is closer to an extended
  /// Kalman filter and loses digits: the paper's 0.01 needs double.
  double gamma = 1;
  /// Weight of the fourth moment, 2 for a Gaussian. Larger widens the covariance where the model curves.
  double beta = 2;
  /// Added to n in the spread. Needs n + kappa > 0. Where gamma² kappa + n beta is negative, as for Julier's
  /// kappa = 3 - n with beta = 0, the term that could make a covariance indefinite is left out.
  double kappa = 0;
  /// The share of good readings that an update accepts, by a chi-square test of the innovation. 1 accepts all.
  /// A sensor with a member `gate` uses that instead.
  double gate = 1;
  /// The most pieces that one update is taken in, where the sensor is too nonlinear for one. It bounds the time of an
  /// update. 1 is the textbook update, and 0 leaves the choice to the policy.
  int max_pieces = 0;
};

}  // namespace ukfse
