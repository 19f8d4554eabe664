#pragma once

// The error measures of the BROAD benchmark (Laidig, Caruso, Cereatti and Seel, Data 6(7):72, 2021), and how often the
// error stays inside the reported 3σ.

#include <optional>
#include <ukfse/filter/types.hpp>
#include <ukfse/models/imu/estimate.hpp>

#include "io/mean.hpp"
#include "io/median.hpp"

namespace examples {

class Score {
 public:
  /// `e` is the estimate times the truth's conjugate, in a frame whose z is vertical. It need not be normalised.
  void add(const ukfse::ImuEstimate<double>& estimate, const Eigen::Quaterniond& e);

  /// One line for each figure. For an estimate that never knew north, the relative error replaces the heading and total
  /// errors: it is the total error with heading counted from the first row.
  void print() const;

 private:
  /// Heading or inclination.
  struct Part {
    Mean<> square;
    Mean<> percent_covered;
    Median sigmas;

    void add(double error, double sigma) {
      square.add(error * error);
      percent_covered.add(error <= 3 * sigma ? 100 : 0);
      sigmas.add(sigma);
    }
  };

  Part heading_;
  Part inclination_;
  Mean<> total_;                                     // rad², the squared error.
  Mean<> relative_;                                  // The same, with heading counted from the first row.
  std::optional<Eigen::Quaterniond> first_heading_;  // Takes the first row's heading error away.
  bool knew_north_ = false;
};

}  // namespace examples
