#pragma once

// Where the results of `estimate` go: the CSV file, the plot, and the summary on standard error.

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "common/attitude_output.hpp"
#include "satellite/estimate/filter.hpp"

namespace satellite {

/// The median of positive numbers to a thousandth, in constant memory.
class Median {
 public:
  void add(double value);
  [[nodiscard]] double value() const;

 private:
  static constexpr double least = 1e-9, bins_per_e_fold = 1000;
  std::vector<std::size_t> counts_ = std::vector<std::size_t>(40'000);
  std::size_t total_ = 0;
};

class EstimateOutput {
 public:
  /// The columns that follow the fixed ones.
  enum class Columns { none, bias, bias_and_offset };

  /// `plot_path` may be empty.
  EstimateOutput(const std::string& path, const std::string& plot_path, const std::string& title, Columns columns);

  /// What is written beside an estimate. It is small, since smoothing holds one for each row.
  struct Stamp {
    explicit Stamp(const Row& row) : t(row.readings.t), gyro(row.readings.rate), truth(row.truth) {}
    double t;
    ukfse::Vector<3> gyro;
    std::optional<ukfse::Vector<4>> truth;
  };

  void write(const Stamp& row, const GyroFilter::Estimate& estimate);
  void write(const Stamp& row, const PaperFilter::Estimate& estimate);
  void note(Sensor sensor, double t, const Fusion& fusion);
  /// Counts a loss of the attitude, and warns of the first few.
  void note_lost(double t, const std::string& cause_and_remedy);

  /// Puts the files in place and prints the summary.
  void finish(std::size_t gyro_spikes);

 private:
  struct Tally {
    std::size_t fused = 0, outliers = 0, refused = 0;
    double first_outlier = 0;
    ukfse::Status refusal = ukfse::Status::ok;
    Median innovation;
  };

  void record(const examples::AttitudeEstimate& estimate, const std::optional<ukfse::Vector<4>>& truth);
  void summarise(Sensor sensor) const;

  Columns columns_;
  examples::CsvWriter csv_;
  std::optional<examples::AttitudePlot> plot_;
  std::array<Tally, all_sensors.size()> tallies_;
  GyroFilter::Estimate last_{};
  ukfse::Vector<3> last_sigma_ = ukfse::Vector<3>::Zero();
  std::size_t rows_ = 0, wide_rows_ = 0, losses_ = 0, scored_ = 0, inside_ = 0;
  double squared_error_ = 0;
};

/// Writes a filter's estimates at once, or holds them back to smooth them.
template <int Size>
class Recorder {
 public:
  Recorder(EstimateOutput& output, bool smooth) : output_(output), smooth_(smooth) {}

  void add(const Row& row, AnyFilter<Size>& filter) {
    if (smooth_) {
      filter.keep();
      held_.emplace_back(row);
    } else {
      output_.write(EstimateOutput::Stamp{row}, filter.estimate());
    }
  }

  /// Call it when the filter has taken its last step.
  void flush(const AnyFilter<Size>& filter) {
    if (held_.empty()) return;
    const auto estimates = filter.smooth();
    for (std::size_t i = 0; i < held_.size(); ++i) output_.write(held_[i], estimates[i]);
    held_.clear();
  }

 private:
  EstimateOutput& output_;
  bool smooth_;
  std::vector<EstimateOutput::Stamp> held_;
};

const char* name_of(Sensor sensor);

}  // namespace satellite
