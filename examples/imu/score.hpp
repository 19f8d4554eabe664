#pragma once

// The error measures of the BROAD benchmark (Laidig, Caruso, Cereatti and Seel, Data 6(7):72, 2021), and how often the
// error stays inside the reported 3σ.

#include <cstddef>
#include <string>
#include <ukfse/filter/types.hpp>
#include <ukfse/models/imu/estimate.hpp>

namespace examples {

class Score {
 public:
  /// Both turn the sensor frame into east-north-up. The truth need not be normalised.
  void add(const ukfse::ImuEstimate<double>& estimate, const ukfse::Vector<4>& truth);

  [[nodiscard]] bool empty() const { return count_ == 0; }
  /// One line for each figure. Heading and total error are left out for an estimate that never knew north.
  [[nodiscard]] std::string report() const;

 private:
  std::size_t count_ = 0;
  std::size_t heading_covered_ = 0;
  std::size_t inclination_covered_ = 0;
  double total_squares_ = 0;
  double heading_squares_ = 0;
  double inclination_squares_ = 0;
  bool knew_north_ = false;
};

}  // namespace examples
