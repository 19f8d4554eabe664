#pragma once

// The estimate file and the plot of the attitude programs.
//
//   CsvWriter csv{output_path, attitude_columns({"bias_x", "bias_y", "bias_z"})};
//   std::optional<AttitudePlot> plot;
//   if (!plot_path.empty()) plot.emplace(plot_path, log.name());
//   while (log.next()) {
//     write_attitude(csv, estimate, bias);
//     if (plot) plot->add(estimate, log.sample(ref));
//     if (plot) plot->add_innovation("magnetometer (µT)", estimate.t, innovation);
//   }
//   if (plot) plot->save();
//   csv.commit();

#include <array>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <ukfse/filter/types.hpp>
#include <vector>

#include "common/output.hpp"
#include "common/plot.hpp"

namespace examples {

struct AttitudeEstimate {
  double t;                ///< s, as the log gave it.
  ukfse::Vector<4> q;      ///< w first, body to reference frame, as the filter holds it.
  ukfse::Vector<3> rate;   ///< rad/s, about the body axes.
  ukfse::Vector<3> sigma;  ///< rad, about the body axes.
};

/// The rotation vector from the true attitude to `q`, in radians about the body axes. Neither need be of unit length.
ukfse::Vector<3> attitude_error(const ukfse::Vector<4>& q, const ukfse::Vector<4>& truth);

/// t, qw…, rate_x…, sigma_x…, and then `others`.
std::vector<std::string> attitude_columns(const std::vector<std::string>& others = {});

/// Writes one row. `others` are numbers or vectors for the further columns.
void write_attitude(CsvWriter& csv, const AttitudeEstimate& estimate, const auto&... others) {
  csv.row(estimate.t, estimate.q, estimate.rate, estimate.sigma, others...);
}

/// The attitude error inside its 3σ band (the attitude and its 3σ where no row has truth), the distance to the unit
/// sphere, and a panel of innovations for each sensor, against time since the first estimate.
class AttitudePlot {
 public:
  AttitudePlot(const std::string& path, const std::string& title);

  void add(const AttitudeEstimate& estimate, const std::optional<ukfse::Vector<4>>& truth = std::nullopt);

  /// `sensor` labels the panel, and includes the unit. The innovation is an Eigen vector or one number.
  void add_innovation(std::string_view sensor, double t, const auto& innovation) {
    if constexpr (requires { innovation.eval(); }) {
      const auto values = innovation.template cast<double>().eval();
      add_components(sensor, t, {values.data(), static_cast<std::size_t>(values.size())});
    } else {
      add_components(sensor, t, std::array{static_cast<double>(innovation)});
    }
  }

  void save();

 private:
  void add_components(std::string_view sensor, double t, std::span<const double> innovation);
  double elapsed(double t);

  Plot plot_;
  std::optional<double> start_;
  bool has_truth_ = false;
  std::array<Panel*, 2> without_truth_{};
  std::array<Series*, 3> band_{}, error_{}, sigma_{};
  std::array<Series*, 4> attitude_{};
  Series* distance_ = nullptr;
  std::map<std::string, std::vector<Series*>, std::less<>> innovations_;
};

}  // namespace examples
