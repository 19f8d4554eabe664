#include "navigate/report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

namespace navigate {
namespace {

constexpr double useful_heading = 10 * degree;  // A σ at which the heading is of use.
constexpr double sharp_heading = 5 * degree;    // One at which it is good. The summary gives the time to each.
constexpr double useful_delay = 0.5;            // s. A wider σ says little more than the prior did.
constexpr double largest_delay = 2;             // s. The navigator seeks none beyond it.
constexpr double least_scale_error = 0.07;      // A sound MEMS gyro's scale is within a few percent.

/// Whether the attitude is known about the vertical, and yet the x axis is too steep to have a heading.
bool points_upright(const NavigationSolution& estimate) {
  return estimate.attitude_sigma.z() < 30 * degree && estimate.heading_sigma() > 90 * degree;
}

/// The flags that give these levels.
std::string noise_flags(const NavigatorSettings& settings) {
  const Vector<3>& gyro = settings.gyro_noise;
  std::string text = fmt::format("--gyro-noise {:.3g}", gyro.x());
  if (gyro.minCoeff() < gyro.maxCoeff()) text += fmt::format(",{:.3g},{:.3g}", gyro.y(), gyro.z());
  text += fmt::format(" --acc-noise {:.3g} --gyro-walk {:.3g} --acc-walk {:.3g}", settings.acc_noise,
                      settings.gyro_walk, settings.acc_walk);
  if (settings.fix_sigma) text += fmt::format(" --fix-sigma {:.3g}", settings.fix_sigma->x());
  if (settings.velocity_sigma) text += fmt::format(" --velocity-sigma {:.3g}", *settings.velocity_sigma);
  return text;
}

std::string wheels_line(const Vector<2>& slip_sigma, const NavigatorReport& found) {
  const Vector<4> q = found.mount->normalized() * (found.mount->x() < 0 ? -1 : 1);
  const Vector<3> angles = ukfse::roll_pitch_yaw(q) / degree;
  return fmt::format(
      "wheels: the IMU points {:.1f}° up and {:.1f}° right, with a σ of {:.2f}° (--mount "
      "{:.5f},{:.5f},{:.5f},{:.5f}), "
      "{:.2f} m ahead of the axle; slip σ {:.2f} and {:.2f} m/s\n",
      angles.y(), angles.z(), found.mount_sigma / degree, q[0], q[1], q[2], q[3], found.ahead_of_axle, slip_sigma.x(),
      slip_sigma.y());
}

void warn_of_doubt(const char* sensor, const ukfse::SensorDoubt& doubt, const char* cause) {
  if (doubt.times == 0) return;
  const std::string again =
      doubt.times > 1 ? fmt::format(", and {} more time(s) up to t = {:.2f}", doubt.times - 1, doubt.latest) : "";
  examples::warn(fmt::format("the {} is doubted from t = {:.2f}{}: {}", sensor, doubt.first, again, cause));
}

}  // namespace

Report::Report(const std::string& plot_path, const std::string& title, Vector<3> lever_arm)
    : lever_arm_{std::move(lever_arm)} {
  if (!plot_path.empty()) plot.emplace(plot_path, title);
}

void Report::add(const Row& row, const NavigationSolution& estimate) {
  if (rows_++ == 0) begin_ = row.t;
  if (!std::isfinite(estimate.position.latitude)) return;
  const Vector<3> position = ukfse::wgs84::to_ecef(estimate.position);
  const ukfse::Matrix<3> axes = ukfse::wgs84::ned_axes(position);
  const Vector<3> antenna = position + axes * ukfse::to_reference(estimate.attitude, lever_arm_);
  if (row.has_imu()) heading_sigma_ = estimate.heading_sigma();
  if (!heading_found_ && estimate.heading_sigma() < useful_heading) heading_found_ = row.t - begin_;
  if (!heading_sharp_ && estimate.heading_sigma() < sharp_heading) heading_sharp_ = row.t - begin_;
  if (points_upright(estimate)) ++upright_;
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

std::string Report::summary(const NavigatorSettings& settings, const NavigatorReport& found) const {
  std::string text = fmt::format(
      "{} rows; {} of {} fixes inside the gate, with a mean NIS of {:.2f} for each component (at most 1 if the noise "
      "is right)\nnoise: {}\n",
      rows_, found.fixes - found.outliers, found.fixes, found.nis, noise_flags(settings));
  if (settings.fix_delay_sigma > 0 && std::abs(found.fix_delay) >= largest_delay) {
    text += fmt::format("delay: {} s or more, where the search ends; give --fix-delay or --clock-offset\n",
                        std::copysign(largest_delay, found.fix_delay));
  } else if (found.fix_delay_sigma > useful_delay) {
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
    text += fmt::format("horizontal error: {:.3g} m at the median and {:.3g} m RMS; {:.1f}% of rows beyond 3σ\n",
                        error_.value(), std::sqrt(squared_error_ / count), 100 * static_cast<double>(beyond_) / count);
  }
  warn(settings, found);
  return text;
}

void Report::warn(const NavigatorSettings& settings, const NavigatorReport& found) const {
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
  warn_of_doubt("gyro", found.doubts.gyro, "it is frozen or clipped, and σ allows for that");
  warn_of_doubt("accelerometer", found.doubts.accelerometer, "it is frozen or clipped, and σ allows for that");
  warn_of_doubt("receiver", found.doubts.receiver, "it is frozen, or its fixes disagree with the estimate");
  warn_of_doubt("clock", found.doubts.clock, "a stamp is wild, or a clock has stepped");
  if (found.spikes > 0) examples::note(fmt::format("{} jump(s) of the IMU were taken for spikes", found.spikes));
  if (std::abs(found.gyro_scale - 1) > std::max(least_scale_error, 3 * found.gyro_scale_sigma)) {
    warn(
        fmt::format("the gyro reads {} than the turn that the fixes show, by {:.0f}% or more: check its range, its "
                    "unit and the clock",
                    found.gyro_scale < 1 ? "less" : "more", 100 * std::abs(found.gyro_scale - 1)));
  }
  if (fits_badly(settings, found)) {
    warn(
        "the IMU fits the fixes badly: check its units and range, that its axes are right-handed, the clock, "
        "--lever-arm and any noise flags");
  }
}

bool fits_badly(const NavigatorSettings& settings, const NavigatorReport& found) {
  constexpr double largest_nis = 2;                     // Twice what the right noise levels give.
  constexpr std::uint64_t fixes_for_each_outlier = 10;  // A sound log has far fewer outliers than one in ten.
  constexpr double largest_acc_noise = 0.5;             // m/s/√s, 25 times the default.
  constexpr double largest_gyro_noise = 0.05;           // rad/√s, 17 times the default.
  constexpr std::uint64_t fixes_for_each_loss = 200;    // One loss may be the receiver's fault, but not one so often.
  const bool is_often_lost = found.times_lost > 1 && fixes_for_each_loss * found.times_lost > found.fixes;
  return found.nis > largest_nis || is_often_lost || fixes_for_each_outlier * found.outliers > found.fixes ||
         settings.acc_noise > largest_acc_noise || settings.gyro_noise.maxCoeff() > largest_gyro_noise;
}

}  // namespace navigate
