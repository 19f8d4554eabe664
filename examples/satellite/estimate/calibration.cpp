#include "satellite/estimate/calibration.hpp"

#include <fmt/core.h>

#include <memory>
#include <random>
#include <ukfse/models/magnetometer_calibration.hpp>
#include <vector>

#include "common/messages.hpp"
#include "satellite/estimate/spool.hpp"

namespace satellite {
namespace {

std::string triple(const ukfse::Vector<3>& v, int decimals) {
  return fmt::format("{0:.{3}f} {1:.{3}f} {2:.{3}f}", v.x(), v.y(), v.z(), decimals);
}

ukfse::Vector<3> off_diagonal(const ukfse::Matrix<3>& m) { return {m(0, 1), m(0, 2), m(1, 2)}; }

void report(const ukfse::MagnetometerCalibration& calibration) {
  const auto& c = calibration;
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
  if (c.verdict == Verdict::poor_fit || scale < 0.5 || scale > 2) {
    examples::warn(
        "no plausible calibration fits the model field's strength: check the element set, the log's time "
        "and the magnetometer's unit (--unit mag=nT, mag=mG)");
  } else if (c.matrix.diagonal().minCoeff() < 0.75 || c.matrix.diagonal().maxCoeff() > 1.3) {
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
  // A random choice of a long log's samples, because every n-th could beat with the spin.
  constexpr std::size_t most_samples = 4000;
  std::vector<ukfse::FieldSample> samples;
  std::mt19937_64 random;
  std::size_t count = 0;
  const auto spool = std::make_shared<Spool>();
  while (const auto row = rows()) {
    spool->write(*row);
    if (!row->readings.mag || !row->readings.field) continue;
    const ukfse::FieldSample sample{*row->readings.mag, row->readings.field->norm()};
    if (++count <= most_samples) {
      samples.push_back(sample);
    } else if (const std::size_t slot = random() % count; slot < most_samples) {
      samples[slot] = sample;
    }
  }
  spool->rewind();
  rows = [spool] { return spool->read(); };

  const auto calibration = ukfse::calibrate_magnetometer(samples);
  if (calibration.verdict == ukfse::CalibrationVerdict::too_few_samples) {
    throw examples::Failure{fmt::format(
        "--calibrate needs at least 20 magnetometer samples with a model field, and the log has {}", count)};
  }
  report(calibration);
  double strength = 0;
  for (const ukfse::FieldSample& sample : samples) strength += sample.strength / static_cast<double>(samples.size());
  // One error in every sample weighs as much as a larger one that changes, over as many as the fit takes to be alike.
  const double error = calibration.matrix_sigma.norm() * strength / 3;
  return {calibration.offset, calibration.matrix, calibration.offset_sigma.maxCoeff(),
          error * std::sqrt(ukfse::CalibrationSettings{}.independent_samples)};
}

RowSource with_calibration(RowSource rows, const Calibration& calibration) {
  return [rows = std::move(rows), calibration] {
    auto row = rows();
    if (row && row->readings.mag) row->readings.mag = calibration.correct(*row->readings.mag);
    return row;
  };
}

}  // namespace satellite
