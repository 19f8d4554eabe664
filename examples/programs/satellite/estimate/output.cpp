#include "satellite/estimate/output.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <ukfse/models/attitude_angles.hpp>
#include <utility>

#include "io/cells.hpp"

namespace satellite {
namespace {

constexpr std::size_t most_loss_warnings = 5;
constexpr int wide_degrees = 7;  // A σ from which the error is no longer near enough to Gaussian.

std::vector<std::string> names_of(const OutputOptions& options) {
  std::vector<std::string> names;
  if (options.paper) return examples::attitude_columns();
  if (options.gyro) names.insert(names.end(), {"bias_x", "bias_y", "bias_z"});
  if (options.offset) names.insert(names.end(), {"offset_x", "offset_y", "offset_z"});
  names.insert(names.end(), {"roll", "pitch", "yaw"});
  return examples::attitude_columns(names);
}

/// With three decimals, or three digits where those would show too few.
std::string triple(const Vector<3>& v) {
  if (v.cwiseAbs().maxCoeff() < 0.01) return fmt::format("{:.3g} {:.3g} {:.3g}", v.x(), v.y(), v.z());
  return fmt::format("{:.3f} {:.3f} {:.3f}", v.x(), v.y(), v.z());
}

std::string angles(const Vector<3>& radians) {
  const Vector<3> degrees = radians / degree;
  return degrees.maxCoeff() < 0.05 ? triple(3600 * degrees) + " arcsec" : triple(degrees) + " deg";
}

/// Those that the model has.
void summarise_further_states(const Estimate& end) {
  const Eigen::VectorXd sigma = end.covariance.diagonal().cwiseSqrt();
  const auto print = [&](const char* name, int first, double unit, const char* unit_name) {
    if (!(sigma[first] > 0)) return;
    fmt::print(stderr, "final {}: {} {}, sigma {}\n", name, triple(end.mean.segment<3>(first) / unit), unit_name,
               triple(sigma.segment<3>(first) / unit));
  };
  print("slope of the bias", further_states.slope_at(), degree, "deg/s/K");
  print("gyro scale error, row x", further_states.scale_at(), 0.01, "%");
  print("gyro scale error, row y", further_states.scale_at() + 3, 0.01, "%");
  print("gyro scale error, row z", further_states.scale_at() + 6, 0.01, "%");
  print("alignment of the second tracker", further_states.alignment_at(), degree / 3600, "arcsec");
}

}  // namespace

EstimateOutput::EstimateOutput(OutputOptions options) : options_(std::move(options)) {
  const OutputOptions& o = options_;
  if (examples::lower_case(o.path).ends_with(".aem")) {
    aem_.emplace(o.path, std::array{"TEME", "EME2000", "LVLH"}[static_cast<std::size_t>(o.frame)],
                 o.spacecraft.value_or(Spacecraft{}));
  } else {
    csv_.emplace(o.path, names_of(o));
  }
  if (!o.plot.empty() && o.paper) paper_plot_.emplace(o.plot, o.title);
  if (!o.plot.empty() && !o.paper) plot_.emplace(o.plot, o.title, o.spacecraft ? "eclipse" : "no Sun");
}

void EstimateOutput::write(const Stamp& row, const Estimate& estimate) {
  const Vector<3> bias_or_rate = estimate.bias(row.readings.temperature);
  const Vector<3> gyro = row.readings.rate.value;
  const Vector<3> rate = row.stand_in ? *row.stand_in - bias_or_rate : estimate.rate(gyro, row.readings.temperature);
  examples::AttitudeEstimate attitude{row.readings.t, estimate.mean.head<4>(), options_.gyro ? rate : bias_or_rate,
                                      attitude_sigma(estimate)};
  const std::optional<double> error = record(row, attitude);
  if (options_.gyro) scale_check_.add(attitude, gyro - bias_or_rate, row.measured);
  const Vector<6> others = ukfse::stack(bias_or_rate, estimate.mean.segment<3>(7));
  put(row, attitude, {others.data() + (options_.gyro ? 0 : 3), others.data() + (options_.offset ? 6 : 3)});
  if (plot_) plot_->add(attitude, options_.gyro ? std::optional{bias_or_rate} : std::nullopt, error, row.eclipse);
  last_ = estimate;
  last_temperature_ = row.readings.temperature;
}

void EstimateOutput::write(const Stamp& row, const ukfse::Gaussian<7>& estimate) {
  examples::AttitudeEstimate attitude{row.readings.t, estimate.mean.head<4>(), estimate.mean.tail<3>(),
                                      attitude_sigma(estimate)};
  record(row, attitude);
  if (paper_plot_) paper_plot_->add(attitude, row.truth);
  put(row, attitude, {});
}

void EstimateOutput::put(const Stamp& row, examples::AttitudeEstimate& estimate, std::span<const double> others) {
  if (options_.frame == Frame::j2000) {
    require_date(row.utc, "--frame j2000");
    estimate.q = ukfse::compose(to_j2000_.at(row.utc), estimate.q);
  } else if (options_.frame == Frame::lvlh) {
    estimate.q = ukfse::compose(ukfse::to_eigen(row.orbital_frame.value()).conjugate(), estimate.q);
    // The orbital frame's quaternion changes its sign once in an orbit.
    if (estimate.q.dot(last_q_) < 0) estimate.q *= -1;
    last_q_ = estimate.q;
  }
  if (aem_) {
    require_date(row.utc, "an AEM file");
    return aem_->add(row.utc, row.into_leap_second, estimate.q);
  }
  const auto& [t, q, rate, sigma] = estimate;
  options_.paper ? csv_->row(t, q, rate, sigma) : csv_->row(t, q, rate, sigma, others, ukfse::roll_pitch_yaw(q));
}

std::optional<double> EstimateOutput::record(const Stamp& row, const examples::AttitudeEstimate& estimate) {
  ++rows_;
  last_sigma_ = estimate.sigma;
  if (estimate.sigma.norm() > wide_degrees * degree) ++wide_rows_;
  if (!row.truth) return std::nullopt;
  const Vector<3> error = examples::attitude_error(estimate.q, *row.truth);
  ++scored_;
  squared_error_ += error.squaredNorm();
  for (int axis = 0; axis < 3; ++axis) inside_ += std::abs(error[axis]) <= 3 * estimate.sigma[axis] ? 1U : 0U;
  return error.norm();
}

void EstimateOutput::note(Sensor sensor, double t, const Fusion& fusion) {
  Tally& tally = tallies_[index_of(sensor)];
  if (fusion) {
    ++tally.fused;
  } else if (fusion.status == ukfse::Status::outlier) {
    if (tally.outliers++ == 0) tally.first_outlier = t;
  } else {
    ++tally.refused;
    tally.refusal = fusion.status;
    return;
  }
  if (fusion.repeats) return;
  tally.innovation.add(fusion.innovation.norm());
  if (plot_) plot_->add_innovation(sensor, t, fusion.innovation, !fusion);
  if (paper_plot_) paper_plot_->add_innovation("magnetometer (µT)", t, fusion.innovation);
}

void EstimateOutput::note_spike(double t) {
  ++spikes_;
  if (plot_) plot_->add_spike(t);
}

void EstimateOutput::note_lost(double t, const std::string& cause_and_remedy) {
  if (++losses_ <= most_loss_warnings) examples::warn(fmt::format("lost at t = {}: {}", t, cause_and_remedy));
}

void EstimateOutput::summarise(Sensor sensor) const {
  const Tally& tally = tallies_[index_of(sensor)];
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
                    magnetic && !options_.paper && !options_.offset ? ", or try --calibrate" : ""));
  }
}

void EstimateOutput::finish() {
  if (plot_) plot_->save();
  if (paper_plot_) paper_plot_->save();
  if (csv_) csv_->commit();
  if (aem_) aem_->commit();

  fmt::print(stderr, "rows: {}\n", rows_);
  for (const Sensor sensor : all_sensors) summarise(sensor);
  if (spikes_ > 0) fmt::print(stderr, "gyro: {} rejected as spikes\n", spikes_);
  if (losses_ > 0) fmt::print(stderr, "times lost: {}\n", losses_);
  if (losses_ > most_loss_warnings) {
    examples::warn("the filter was lost again and again: check the gyro's axes and its unit (--unit gyr=deg/s)");
  }
  scale_check_.warn_if_wrong();
  if (4 * wide_rows_ > rows_) {
    examples::warn(fmt::format(
        "the readings hardly determine the attitude: sigma passes {} deg in {}% of the rows, where the error can be "
        "several times sigma. A second direction would help{}",
        wide_degrees, 100 * wide_rows_ / rows_,
        options_.offset ? ", and a body that turns slowly hides the magnetometer's offset" : ""));
  }
  fmt::print(stderr, "final attitude sigma: {}\n", angles(last_sigma_));
  const Eigen::VectorXd sigma = last_.covariance.diagonal().cwiseSqrt();
  if (options_.gyro && !options_.paper) {
    fmt::print(stderr, "final gyro bias: {} deg/s, sigma {}\n", triple(last_bias() / degree),
               triple(last_bias_sigma() / degree));
  }
  if (options_.offset || sigma[7] > 0) {
    fmt::print(stderr, "final magnetometer offset, beyond any calibration: {} uT, sigma {}\n",
               triple(last_.mean.segment<3>(7)), triple(sigma.segment<3>(7)));
  }
  if (last_.has_further_states()) summarise_further_states(last_);
  if (scored_ > 0) {
    const auto count = static_cast<double>(scored_);
    fmt::print(stderr, "error against the truth: {:.3g} deg RMS, {:.1f}% inside 3 sigma\n",
               std::sqrt(squared_error_ / count) / degree, 100 * static_cast<double>(inside_) / (3 * count));
  }
}

}  // namespace satellite
