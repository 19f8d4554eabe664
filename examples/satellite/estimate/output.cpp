#include "satellite/estimate/output.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace satellite {
namespace {

using ukfse::degree;
using ukfse::Vector;

constexpr std::size_t most_loss_warnings = 5;
constexpr int wide_degrees = 7;  // A σ from which the error is no longer near enough to Gaussian.

std::vector<std::string> names_of(EstimateOutput::Columns columns) {
  std::vector<std::string> names{"bias_x", "bias_y", "bias_z", "offset_x", "offset_y", "offset_z"};
  names.resize(3 * static_cast<std::size_t>(columns));
  return examples::attitude_columns(names);
}

template <int Size>
Vector<3> attitude_sigma(const ukfse::Gaussian<Size>& estimate) {
  const ukfse::Gaussian<4> attitude{estimate.mean.template head<4>(), estimate.covariance.template block<4, 4>(0, 0)};
  return ukfse::tangent_sigma(ukfse::UnitQuaternion{}, attitude);
}

std::string triple(const Vector<3>& v) { return fmt::format("{:.3f} {:.3f} {:.3f}", v.x(), v.y(), v.z()); }

}  // namespace

const char* name_of(Sensor sensor) {
  return sensor == Sensor::magnetometer ? "magnetometer" : (sensor == Sensor::sun ? "sun sensor" : "star tracker");
}

void Median::add(double value) {
  const double bin = value > least ? bins_per_e_fold * std::log(value / least) : 0;
  ++counts_[static_cast<std::size_t>(std::min(bin, static_cast<double>(counts_.size() - 1)))];
  ++total_;
}

double Median::value() const {
  std::size_t bin = 0;
  for (std::size_t below = counts_[0]; 2 * below < total_;) below += counts_[++bin];
  return bin == 0 ? 0 : least * std::exp((static_cast<double>(bin) + 0.5) / bins_per_e_fold);
}

EstimateOutput::EstimateOutput(const std::string& path, const std::string& plot_path, const std::string& title,
                               Columns columns)
    : columns_(columns), csv_(path, names_of(columns)) {
  if (!plot_path.empty()) plot_.emplace(plot_path, title);
}

void EstimateOutput::write(const Stamp& row, const GyroFilter::Estimate& estimate) {
  const Vector<3> bias = ukfse::gyro_offset_state.part<"bias">(estimate.mean);
  const examples::AttitudeEstimate attitude{row.t, estimate.mean.head<4>(), row.gyro - bias, attitude_sigma(estimate)};
  if (columns_ == Columns::bias) {
    write_attitude(csv_, attitude, bias);
  } else {
    write_attitude(csv_, attitude, bias, ukfse::gyro_offset_state.part<"offset">(estimate.mean));
  }
  last_ = estimate;
  record(attitude, row.truth);
}

void EstimateOutput::write(const Stamp& row, const PaperFilter::Estimate& estimate) {
  const examples::AttitudeEstimate attitude{row.t, estimate.mean.head<4>(), estimate.mean.tail<3>(),
                                            attitude_sigma(estimate)};
  write_attitude(csv_, attitude);
  record(attitude, row.truth);
}

void EstimateOutput::record(const examples::AttitudeEstimate& estimate, const std::optional<Vector<4>>& truth) {
  ++rows_;
  last_sigma_ = estimate.sigma;
  if (estimate.sigma.norm() > wide_degrees * degree) ++wide_rows_;
  if (plot_) plot_->add(estimate, truth);
  if (!truth) return;
  const Vector<3> error = examples::attitude_error(estimate.q, *truth);
  ++scored_;
  squared_error_ += error.squaredNorm();
  for (int axis = 0; axis < 3; ++axis) inside_ += std::abs(error[axis]) <= 3 * estimate.sigma[axis] ? 1U : 0U;
}

void EstimateOutput::note(Sensor sensor, double t, const Fusion& fusion) {
  Tally& tally = tallies_[static_cast<std::size_t>(sensor)];
  if (fusion) {
    ++tally.fused;
  } else if (fusion.status == ukfse::Status::outlier) {
    if (tally.outliers++ == 0) tally.first_outlier = t;
  } else {
    ++tally.refused;
    tally.refusal = fusion.status;
    return;
  }
  tally.innovation.add(fusion.innovation.norm());
  if (!plot_) return;
  if (sensor == Sensor::magnetometer) {
    plot_->add_innovation("magnetometer (µT)", t, fusion.innovation);
  } else if (sensor == Sensor::sun) {
    plot_->add_innovation("sun sensor (°)", t, fusion.innovation.head<2>() / degree);
  } else {
    plot_->add_innovation("star tracker (°)", t, fusion.innovation / degree);
  }
}

void EstimateOutput::note_lost(double t, const std::string& cause_and_remedy) {
  if (++losses_ <= most_loss_warnings) examples::warn(fmt::format("lost at t = {}: {}", t, cause_and_remedy));
}

void EstimateOutput::summarise(Sensor sensor) const {
  const Tally& tally = tallies_[static_cast<std::size_t>(sensor)];
  const std::size_t all = tally.fused + tally.outliers + tally.refused;
  if (all == 0) return;
  const bool magnetic = sensor == Sensor::magnetometer;
  fmt::print(stderr, "{}: {} fused, {} rejected{}, median innovation {:.3g} {}\n", name_of(sensor), tally.fused,
             tally.outliers, tally.outliers > 0 ? fmt::format(" (the first at t = {})", tally.first_outlier) : "",
             tally.innovation.value() / (magnetic ? 1 : degree), magnetic ? "uT" : "deg");
  if (tally.refused > 0) {
    examples::warn(
        fmt::format("{} {} readings could not be used: {}", tally.refused, name_of(sensor), describe(tally.refusal)));
  }
  if (5 * tally.outliers > all) {
    examples::warn(
        fmt::format("the gate rejected {}% of the {}'s readings, so the estimate is in doubt: check its "
                    "axes and noise level{}",
                    100 * tally.outliers / all, name_of(sensor),
                    magnetic && columns_ == Columns::bias ? ", or try --calibrate" : ""));
  }
}

void EstimateOutput::finish(std::size_t gyro_spikes) {
  if (plot_) plot_->save();
  csv_.commit();

  fmt::print(stderr, "rows: {}\n", rows_);
  for (const Sensor sensor : all_sensors) summarise(sensor);
  if (gyro_spikes > 0) fmt::print(stderr, "gyro: {} rejected as spikes\n", gyro_spikes);
  if (losses_ > 0) fmt::print(stderr, "times lost: {}\n", losses_);
  if (losses_ > most_loss_warnings) {
    examples::warn("the filter was lost again and again: check the gyro's axes and its unit (--unit gyr=deg/s)");
  }
  if (4 * wide_rows_ > rows_) {
    examples::warn(fmt::format(
        "the readings hardly determine the attitude: sigma passes {} deg in {}% of the rows, where the error can be "
        "several times sigma. A second direction would help{}",
        wide_degrees, 100 * wide_rows_ / rows_,
        columns_ == Columns::bias_and_offset ? ", and a body that turns slowly hides the magnetometer's offset" : ""));
  }
  fmt::print(stderr, "final attitude sigma: {} deg\n", triple(last_sigma_ / degree));
  const Vector<10> sigma = last_.covariance.diagonal().cwiseSqrt();
  if (columns_ != Columns::none) {
    fmt::print(stderr, "final gyro bias: {} deg/s, sigma {}\n", triple(last_.mean.segment<3>(4) / degree),
               triple(sigma.segment<3>(4) / degree));
  }
  if (columns_ == Columns::bias_and_offset) {
    fmt::print(stderr, "final magnetometer offset, beyond any calibration: {} uT, sigma {}\n",
               triple(last_.mean.tail<3>()), triple(sigma.tail<3>()));
  }
  if (scored_ > 0) {
    const auto count = static_cast<double>(scored_);
    fmt::print(stderr, "error against the truth: {:.3g} deg RMS, {:.1f}% inside 3 sigma\n",
               std::sqrt(squared_error_ / count) / degree, 100 * static_cast<double>(inside_) / (3 * count));
  }
}

}  // namespace satellite
