#pragma once

// The summary and the plot. Truth is used here and nowhere else.

#include <cstddef>
#include <optional>
#include <string>

#include "io/median.hpp"
#include "navigate/plot.hpp"
#include "navigate/trip.hpp"

namespace navigate {

/// Whether the fixes contradict the IMU, or agree with it only under more noise than any IMU has.
bool fits_badly(const NavigatorSettings& settings, const NavigatorReport& found);

class Report {
 public:
  /// An empty path asks for no plot.
  Report(const std::string& plot_path, const std::string& title, Vector<3> lever_arm);

  std::optional<TrackPlot> plot;

  void add(const Row& row, const NavigationSolution& estimate);

  /// The lines of the summary. Warnings go to standard error.
  std::string summary(const NavigatorSettings& settings, const NavigatorReport& found) const;

 private:
  void warn(const NavigatorSettings& settings, const NavigatorReport& found) const;

  Vector<3> lever_arm_;
  std::size_t rows_ = 0;
  std::size_t upright_ = 0;
  std::size_t scored_ = 0;
  std::size_t beyond_ = 0;
  examples::Median sigma_;
  examples::Median error_;
  double begin_ = 0;
  double squared_error_ = 0;
  double heading_sigma_ = 0;
  /// Seconds from the first row until the heading's σ was under 10°, and under 5°.
  std::optional<double> heading_found_;
  std::optional<double> heading_sharp_;
};

}  // namespace navigate
