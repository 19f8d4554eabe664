#pragma once

// Where the results of `estimate` go: the CSV or AEM file, the plot, and the summary on standard error.

#include <array>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "io/attitude_output.hpp"
#include "io/median.hpp"
#include "satellite/estimate/aem.hpp"
#include "satellite/estimate/corrections.hpp"
#include "satellite/estimate/model.hpp"
#include "satellite/estimate/plot.hpp"
#include "satellite/estimate/scale_check.hpp"

namespace satellite {

/// What the attitude is given relative to. The filter's own frame is that of the models' vectors, and counts as TEME.
enum class Frame { teme, j2000, lvlh };

struct OutputOptions {
  std::string path;  ///< One that ends in .aem gives an AEM file.
  std::string plot;  ///< Empty for no plot.
  std::string title;
  Frame frame = Frame::teme;
  bool paper = false;   ///< The state is that of the paper's model.
  bool gyro = true;     ///< It holds the gyro's bias, and otherwise the rate.
  bool offset = false;  ///< It holds the magnetometer's offset.
  std::optional<Spacecraft> spacecraft = {};
};

/// A row, with what the estimator made of it.
struct Stamp : Row {
  std::optional<Vector<3>> stand_in = {};  ///< As `RowEstimator::stand_in`.
  bool measured = false;                   ///< The row had readings, and none was rejected.
};

class EstimateOutput {
 public:
  explicit EstimateOutput(OutputOptions options);

  void write(const Stamp& row, const Estimate& estimate);
  void write(const Stamp& row, const ukfse::Gaussian<7>& estimate);
  void note(Sensor sensor, double t, const Fusion& fusion);
  void note_spike(double t);
  /// Counts a loss of the attitude, and warns of the first few.
  void note_lost(double t, const std::string& cause_and_remedy);

  /// Puts the files in place and prints the summary.
  void finish();
  /// rad/s, at the last row and its temperature.
  [[nodiscard]] Vector<3> last_bias() const { return last_.bias(last_temperature_); }
  [[nodiscard]] Vector<3> last_bias_sigma() const { return last_.bias_sigma(last_temperature_); }
  [[nodiscard]] bool used(Sensor sensor) const { return tallies_[index_of(sensor)].fused > 0; }

 private:
  struct Tally {
    std::size_t fused = 0;
    std::size_t outliers = 0;
    std::size_t refused = 0;
    double first_outlier = 0;
    ukfse::Status refusal = ukfse::Status::ok;
    examples::Median innovation;
  };

  /// Scores an estimate in the filter's frame, and gives the size of its error if the row has truth.
  std::optional<double> record(const Stamp& row, const examples::AttitudeEstimate& estimate);
  /// Turns it into the chosen frame, and writes it with `others` after the fixed columns.
  void put(const Stamp& row, examples::AttitudeEstimate& estimate, std::span<const double> others);
  void summarise(Sensor sensor) const;

  OutputOptions options_;
  std::optional<examples::CsvWriter> csv_;
  std::optional<AemWriter> aem_;
  std::optional<OperatorPlot> plot_;
  std::optional<examples::AttitudePlot> paper_plot_;
  TemeToJ2000 to_j2000_;
  ScaleCheck scale_check_;
  Vector<4> last_q_{1, 0, 0, 0};
  std::array<Tally, all_sensors.size()> tallies_;
  Estimate last_;
  double last_temperature_ = 0;
  Vector<3> last_sigma_ = {0, 0, 0};
  std::size_t rows_ = 0;
  std::size_t wide_rows_ = 0;
  std::size_t losses_ = 0;
  std::size_t spikes_ = 0;
  std::size_t scored_ = 0;
  std::size_t inside_ = 0;
  double squared_error_ = 0;
};

/// A long log is smoothed in windows that overlap, so that memory is bounded and every row has many later ones.
inline constexpr std::size_t smoothing_window = 15'000;
inline constexpr std::size_t smoothing_overlap = 5'000;

}  // namespace satellite
