#pragma once

// The error measures of the BROAD benchmark (Laidig, Caruso, Cereatti and Seel, Data 6(7):72, 2021), and how often the
// error stays inside the reported 3σ.

#include <cstddef>
#include <optional>
#include <string>
#include <ukfse/filter/types.hpp>
#include <ukfse/models/imu/estimate.hpp>

#include "common/median.hpp"

namespace examples {

class Score {
 public:
  /// `orientation` is the estimate's in the truth's frame, whose z is vertical. The truth need not be normalised.
  void add(const ukfse::ImuEstimate<double>& estimate, const ukfse::Vector<4>& orientation,
           const ukfse::Vector<4>& truth);

  [[nodiscard]] bool empty() const { return count_ == 0; }
  /// One line for each figure. For an estimate that never knew north, the relative error replaces the heading and total
  /// errors: it is the total error with heading counted from the first row.
  [[nodiscard]] std::string report() const;

 private:
  Median heading_sigma_, inclination_sigma_;
  std::optional<Eigen::Quaterniond> first_heading_;  // Takes the first row's heading error away.
  double relative_squares_ = 0;
  std::size_t count_ = 0;
  std::size_t heading_covered_ = 0;
  std::size_t inclination_covered_ = 0;
  double total_squares_ = 0;
  double heading_squares_ = 0;
  double inclination_squares_ = 0;
  bool knew_north_ = false;
};

}  // namespace examples
