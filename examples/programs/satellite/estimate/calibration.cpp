#include <fmt/format.h>

#include <ukfse/models/magnetometer_calibration.hpp>

#include "satellite/estimate/corrections.hpp"
#include "satellite/estimate/spool.hpp"
#include "satellite/estimate/statistics.hpp"

namespace satellite {
namespace {

/// Of the samples, this many are fitted. More would take longer and tell no more.
constexpr std::size_t most_samples = 4000;
/// A mean scale beyond this factor from 1 is a wrong unit, and not a sensor's error.
constexpr double largest_mean_scale = 2;
/// A real magnetometer's scales lie between these.
constexpr double least_usual_scale = 0.75;
constexpr double most_usual_scale = 1.3;

std::string triple(const Vector<3>& v, int decimals) {
  return fmt::format("{0:.{3}f} {1:.{3}f} {2:.{3}f}", v.x(), v.y(), v.z(), decimals);
}

Vector<3> off_diagonal(const Matrix<3>& m) { return {m(0, 1), m(0, 2), m(1, 2)}; }

void report(const ukfse::MagnetometerCalibration& c) {
  fmt::print(stderr,
             "calibration: field = matrix (reading - offset)\n"
             "  offset           {} uT, sigma {}\n"
             "  matrix xx yy zz  {}, sigma {}\n"
             "  matrix xy xz yz  {}, sigma {}\n"
             "  residual         {:.2f} uT RMS in strength, without {} outliers\n",
             triple(c.offset, 2), triple(c.offset_sigma, 2), triple(c.matrix.diagonal(), 4),
             triple(c.matrix_sigma.diagonal(), 4), triple(off_diagonal(c.matrix), 4),
             triple(off_diagonal(c.matrix_sigma), 4), c.residual, c.outliers);
  using Verdict = ukfse::CalibrationVerdict;
  const double scale = c.matrix.trace() / 3;
  if (c.verdict == Verdict::poor_fit || scale < 1 / largest_mean_scale || scale > largest_mean_scale) {
    examples::warn(
        "no plausible calibration fits the model field's strength: check the element set, the log's time "
        "and the magnetometer's unit (--unit mag=nT, mag=mG)");
  } else if (c.matrix.diagonal().minCoeff() < least_usual_scale || c.matrix.diagonal().maxCoeff() > most_usual_scale) {
    examples::warn(
        "these scales are unusually far from 1, and may be making up for a wrong model field: check that the log's "
        "time is UTC and that the element set is this satellite's");
  } else if (c.verdict == Verdict::undetermined) {
    examples::warn("the data do not determine the calibration: the field was seen from too few directions");
  } else if (c.verdict == Verdict::offset_only) {
    examples::warn("the data determine the offset, but do not determine every scale and skew: those rest on priors");
  }
}

}  // namespace

Calibration calibrate(RowSource& rows) {
  Reservoir<ukfse::FieldSample, most_samples, std::mt19937_64> chosen;
  const auto spool = std::make_shared<Spool>();
  while (const auto row = rows()) {
    spool->write(*row);
    if (has(row->readings, Sensor::magnetometer)) chosen.add({*row->readings.mag, row->readings.field->norm()});
  }
  rows = replayed(spool, std::move(rows));

  const std::vector<ukfse::FieldSample>& samples = chosen.items;
  const auto calibration = ukfse::calibrate_magnetometer(samples);
  if (calibration.verdict == ukfse::CalibrationVerdict::too_few_samples) {
    throw Failure{fmt::format(
        "--calibrate needs at least 20 magnetometer samples with a model field, and the log has {}", chosen.seen)};
  }
  report(calibration);
  double strength = 0;
  for (const ukfse::FieldSample& sample : samples) strength += sample.strength / static_cast<double>(samples.size());
  // An error that is the same in n samples weighs as much as white noise that is √n times as large.
  const double error = calibration.matrix_sigma.norm() * strength / 3;
  return {calibration.offset, calibration.matrix, calibration.offset_sigma.maxCoeff(),
          error * std::sqrt(ukfse::CalibrationSettings{}.independent_samples)};
}

Eigen::MatrixXd solve_positive_definite(const Eigen::MatrixXd& a, const Eigen::MatrixXd& b) { return a.llt().solve(b); }

}  // namespace satellite
