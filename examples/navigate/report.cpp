#include "navigate/report.hpp"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "common/messages.hpp"

namespace navigate {

using ukfse::degree;

Report::Report(const std::string& plot_path, const std::string& title, Vector<3> lever_arm)
    : lever_arm_{std::move(lever_arm)} {
  if (!plot_path.empty()) picture_.emplace(plot_path, title);
}

void Report::add(const Row& row, const ukfse::NavigationSolution& estimate, const std::optional<Vector<3>>& truth) {
  const Vector<3> position = ukfse::wgs84::to_ecef(estimate.position);
  const ukfse::Matrix<3> axes = ukfse::wgs84::ned_axes(position);
  const Vector<3> antenna = position + axes * ukfse::to_reference(estimate.attitude, lever_arm_);
  if (rows_++ == 0) begin_ = row.t, origin_ = position;
  if (!heading_found_ && estimate.attitude_sigma.z() < 5 * degree) heading_found_ = row.t - begin_;
  heading_sigma_ = estimate.attitude_sigma.z();

  std::optional<double> error;
  if (truth) {
    error = (axes.transpose() * (antenna - *truth)).head<2>().norm();
    ++scored_, squared_error_ += *error * *error, variance_ += estimate.position_sigma.head<2>().squaredNorm();
  }
  draw(row, estimate, antenna, error);
}

void Report::draw(const Row& row, const ukfse::NavigationSolution& estimate, const Vector<3>& antenna,
                  std::optional<double> error) {
  if (!picture_) return;
  const auto on_map = [&](examples::Series& series, const Vector<3>& position) {
    const Vector<3> local = ukfse::wgs84::ned_axes(origin_).transpose() * (position - origin_);
    series.add(local.y(), local.x());
  };
  on_map(picture_->track, antenna);
  // A wild fix would shrink the map to a dot.
  if (row.position && (row.position->value - antenna).norm() < 1000) on_map(picture_->fixes, row.position->value);
  if (error) picture_->error.add(row.t - begin_, *error);
  picture_->position_sigma.add(row.t - begin_, estimate.position_sigma.head<2>().norm());
  picture_->heading_sigma.add(row.t - begin_, estimate.attitude_sigma.z() / degree);
}

void Report::save_plot() {
  if (picture_) picture_->plot.save();
}

std::string Report::summary(const Settings& settings, const Tally& tally) const {
  const double nis = tally.nis / static_cast<double>(std::max<std::size_t>(tally.fused, 1));
  std::string text = fmt::format(
      "{} rows; {} of {} fixes inside the gate, with a mean NIS of {:.2f} (at most 3 if the noise is right)\n", rows_,
      tally.fused, tally.fixes, nis);
  text += fmt::format(
      "noise: --gyro-noise {:.3g} --acc-noise {:.3g} --gyro-walk {:.3g} --acc-walk {:.3g} --fix-sigma {:.3g}",
      settings.imu.gyro, settings.imu.acc, settings.imu.gyro_walk, settings.imu.acc_walk, settings.fix_sigma.x());
  text += settings.velocity_sigma > 0 ? fmt::format(" --velocity-sigma {:.3g}\n", settings.velocity_sigma) : "\n";
  if (const auto& wheels = settings.wheels) {
    const Vector<3> angles = ukfse::roll_pitch_yaw(wheels->mount) / degree;
    text += fmt::format(
        "wheels: the IMU points {:.1f}° up and {:.1f}° right, {:.2f} m ahead of the axle; slip σ {:.2f} and {:.2f} "
        "m/s\n",
        angles.y(), angles.z(), -ukfse::to_reference(wheels->mount, wheels->lever_arm).x(), wheels->sigma.x(),
        wheels->sigma.y());
  }
  if (heading_found_) {
    text += fmt::format("heading: σ under 5° after {:.1f} s, and {:.2f}° at the end\n", *heading_found_,
                        heading_sigma_ / degree);
  }
  if (scored_ > 0) {
    const auto count = static_cast<double>(scored_);
    text += fmt::format("horizontal error: {:.3g} m RMS, where σ is {:.3g} m RMS\n", std::sqrt(squared_error_ / count),
                        std::sqrt(variance_ / count));
  }

  if (!heading_found_)
    examples::warn("the heading was never found to 5°: that takes acceleration or turns while there are fixes");
  if (tally.times_lost > 0) {
    examples::warn(
        fmt::format("the readings kept disagreeing with the estimate {} time(s), and it was widened to follow them; "
                    "σ was too small just before",
                    tally.times_lost));
  }
  if (tally.spikes > 0) examples::note(fmt::format("{} jump(s) of the IMU were taken for spikes", tally.spikes));
  if (nis > 5) examples::warn("the fixes scatter more than expected: check the noise flags, --lever-arm and fix_age");
  if (settings.imu.acc > 0.5 || settings.imu.gyro > 0.05) {
    examples::warn("the IMU fits the fixes badly: check its units, that its axes are right-handed, and its clock");
  }
  return text;
}

}  // namespace navigate
