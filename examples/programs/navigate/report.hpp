#pragma once

// The summary and the plot. Truth is used here and nowhere else.

#include <fmt/format.h>

#include <cmath>

#include "io/median.hpp"
#include "io/plot.hpp"
#include "navigate/trip.hpp"

namespace navigate {

/// The track on a map, and its σ against time.
class TrackPlot {
 public:
  TrackPlot(const std::string& path, const std::string& title) : plot_{path, title} {}

  /// `antenna` is in ECEF, and `elapsed` is in seconds from the first row.
  void add(double elapsed, const Row& row, const NavigationSolution& estimate, const Vector<3>& antenna,
           std::optional<double> error) {
    if (!origin_) origin_ = antenna;
    const auto on_map = [&](const Vector<3>& position) -> Vector<2> {
      return (ukfse::wgs84::ned_axes(*origin_).transpose() * (position - *origin_)).head<2>();
    };
    const Vector<2> here = on_map(antenna);
    track_.add(here.y(), here.x());
    if (row.fix && row.fix->has_position()) {
      // A wild fix would shrink the map to a dot.
      const Vector<2> fix = on_map(ecef_of(row.fix->position));
      if ((fix - here).norm() < 1000) fixes_.add(fix.y(), fix.x());
    }
    if (error) error_.add(elapsed, *error);
    position_sigma_.add(elapsed, estimate.position_sigma.head<2>().norm());
    heading_sigma_.add(elapsed, estimate.heading_sigma() / degree);
  }
  void save() { plot_.save(); }

 private:
  examples::Plot plot_;
  examples::Panel& map_ = plot_.panel({.y_label = "north (m)", .x_label = "east (m)", .equal_scale = true});
  examples::Panel& position_ = plot_.panel({.y_label = "horizontal (m)", .log_y = true});
  examples::Panel& heading_ = plot_.panel({.y_label = "heading σ (°)", .log_y = true});
  examples::Series& fixes_ = map_.points("fixes", 2);
  examples::Series& track_ = map_.line("estimate", 0);
  examples::Series& error_ = position_.points("error", 1);
  examples::Series& position_sigma_ = position_.line("σ", 0);
  examples::Series& heading_sigma_ = heading_.line("", 0);
  std::optional<Vector<3>> origin_;
};

class Report {
 public:
  /// An empty path asks for no plot.
  Report(const std::string& plot_path, const std::string& title, Vector<3> lever_arm)
      : lever_arm_{std::move(lever_arm)} {
    if (!plot_path.empty()) plot.emplace(plot_path, title);
  }

  std::optional<TrackPlot> plot;

  void add(const Row& row, const NavigationSolution& estimate) {
    if (rows_++ == 0) begin_ = row.t;
    if (!std::isfinite(estimate.position.latitude)) return;
    const Vector<3> position = ukfse::wgs84::to_ecef(estimate.position);
    const ukfse::Matrix<3> axes = ukfse::wgs84::ned_axes(position);
    const Vector<3> antenna = position + axes * ukfse::to_reference(estimate.attitude, lever_arm_);
    if (row.has_imu()) heading_sigma_ = estimate.heading_sigma();
    if (!heading_found_ && estimate.heading_sigma() < 10 * degree) heading_found_ = row.t - begin_;
    if (!heading_sharp_ && estimate.heading_sigma() < 5 * degree) heading_sharp_ = row.t - begin_;
    if (estimate.attitude_sigma.z() < 30 * degree && estimate.heading_sigma() > 90 * degree) ++upright_;
    sigma_.add(estimate.position_sigma.head<2>().norm());

    std::optional<double> error;
    if (row.truth) {
      const Vector<2> miss = (axes.transpose() * (antenna - ecef_of(*row.truth))).head<2>();
      error = miss.norm();
      ++scored_;
      squared_error_ += *error * *error;
      error_.add(*error);
      if ((miss.array().abs() > 3 * estimate.position_sigma.head<2>().array()).any()) ++beyond_;
    }
    if (plot) plot->add(row.t - begin_, row, estimate, antenna, error);
  }

  /// The lines of the summary. Warnings go to standard error.
  std::string summary(const NavigatorSettings& settings, const NavigatorReport& found) const {
    std::string text = fmt::format(
        "{} rows; {} of {} fixes inside the gate, with a mean NIS of {:.2f} for each component (at most 1 if the noise "
        "is right)\nnoise: {}\n",
        rows_, found.fixes - found.outliers, found.fixes, found.nis, noise_flags(settings));
    if (found.fix_delay_sigma > 0.5) {
      text += "delay: not found, so σ allows for it\n";
    } else if (settings.fix_delay_sigma > 0) {
      text += fmt::format("delay: the fixes are {:.3f} s later than the IMU, with a σ of {:.3f} s\n", found.fix_delay,
                          found.fix_delay_sigma);
    }
    if (found.mount) text += wheels_line(settings.slip_sigma, found);
    if (heading_found_) {
      text += fmt::format("heading: σ under {}° after {:.1f} s, and {:.2f}° at the end\n", heading_sharp_ ? 5 : 10,
                          heading_sharp_.value_or(*heading_found_), heading_sigma_ / degree);
    }
    text += fmt::format("horizontal σ: {:.3g} m at the median\n", sigma_.value());
    if (scored_ > 0) {
      const auto count = static_cast<double>(scored_);
      text +=
          fmt::format("horizontal error: {:.3g} m at the median and {:.3g} m RMS; {:.1f}% of rows beyond 3σ\n",
                      error_.value(), std::sqrt(squared_error_ / count), 100 * static_cast<double>(beyond_) / count);
    }
    warn(settings, found);
    return text;
  }

 private:
  /// The flags that give these levels.
  static std::string noise_flags(const NavigatorSettings& settings) {
    const Vector<3>& gyro = settings.gyro_noise;
    std::string text = fmt::format("--gyro-noise {:.3g}", gyro.x());
    if (gyro.minCoeff() < gyro.maxCoeff()) text += fmt::format(",{:.3g},{:.3g}", gyro.y(), gyro.z());
    text += fmt::format(" --acc-noise {:.3g} --gyro-walk {:.3g} --acc-walk {:.3g}", settings.acc_noise,
                        settings.gyro_walk, settings.acc_walk);
    if (settings.fix_sigma) text += fmt::format(" --fix-sigma {:.3g}", settings.fix_sigma->x());
    if (settings.velocity_sigma) text += fmt::format(" --velocity-sigma {:.3g}", *settings.velocity_sigma);
    return text;
  }

  static std::string wheels_line(const Vector<2>& slip_sigma, const NavigatorReport& found) {
    const Vector<4> q = found.mount->normalized() * (found.mount->x() < 0 ? -1 : 1);
    const Vector<3> angles = ukfse::roll_pitch_yaw(q) / degree;
    return fmt::format(
        "wheels: the IMU points {:.1f}° up and {:.1f}° right, with a σ of {:.2f}° (--mount "
        "{:.5f},{:.5f},{:.5f},{:.5f}), "
        "{:.2f} m ahead of the axle; slip σ {:.2f} and {:.2f} m/s\n",
        angles.y(), angles.z(), found.mount_sigma / degree, q[0], q[1], q[2], q[3], found.ahead_of_axle, slip_sigma.x(),
        slip_sigma.y());
  }

  void warn(const NavigatorSettings& settings, const NavigatorReport& found) const {
    using examples::warn;
    if (4 * upright_ > rows_) {
      warn("the IMU's x axis points nearly up or down, so it has no heading: use q, or turn the axes with --column");
    } else if (!heading_found_) {
      warn("the heading was never found to 10°: that takes acceleration or turns while there are fixes");
    }
    if (settings.wheeled && !found.mount)
      warn("--wheeled is not used: finding how the IMU is mounted takes driving with a known heading, or give --mount");
    if (found.times_lost > 0) {
      warn(fmt::format(
          "the readings kept disagreeing with the estimate {} time(s), and it was widened to follow them; σ was too "
          "small just before",
          found.times_lost));
    }
    if (found.spikes > 0) examples::note(fmt::format("{} jump(s) of the IMU were taken for spikes", found.spikes));
    if (std::abs(found.gyro_scale - 1) > std::max(0.07, 3 * found.gyro_scale_sigma)) {
      warn(
          fmt::format("the gyro reads {} than the turn that the fixes show, by {:.0f}% or more: check its range, its "
                      "unit and the clock",
                      found.gyro_scale < 1 ? "less" : "more", 100 * std::abs(found.gyro_scale - 1)));
    }
    if (found.nis > 2 || 10 * found.outliers > found.fixes || settings.acc_noise > 0.5 ||
        settings.gyro_noise.maxCoeff() > 0.05) {
      warn(
          "the IMU fits the fixes badly: check its units and range, that its axes are right-handed, the clock, "
          "--lever-arm and any noise flags");
    }
  }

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
