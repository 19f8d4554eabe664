#include <fmt/format.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <memory>
#include <random>
#include <ukfse/models/magnetometer_calibration.hpp>
#include <vector>

#include "common/messages.hpp"
#include "satellite/estimate/rows.hpp"

namespace satellite {
namespace {

/// Rows kept in a nameless temporary file, so that standard input too can be read twice in constant memory.
class Spool {
 public:
  Spool() {
    const char* folder = std::getenv("TMPDIR");
    name_ = fmt::format("{}/satellite-XXXXXX", folder != nullptr && *folder != '\0' ? folder : "/tmp");
    const int descriptor = mkstemp(name_.data());
    if (descriptor < 0) throw examples::system_failure("create the temporary file", name_);
    unlink(name_.c_str());
    file_.reset(fdopen(descriptor, "w+b"));
    if (!file_) throw examples::system_failure("open the temporary file", name_);
  }

  void write(const Row& row) {
    bytes_.clear();
    for_each_part(row, [this](const auto& part) {
      bytes_.push_back(part ? 1 : 0);
      if (part) bytes_.append(reinterpret_cast<const char*>(part->data()), sizeof(*part));
    });
    if (std::fwrite(&row.readings.t, sizeof(double), 1, file_.get()) != 1 ||
        std::fwrite(bytes_.data(), bytes_.size(), 1, file_.get()) != 1) {
      throw examples::system_failure("write the temporary file", name_);
    }
  }

  void rewind() {
    if (std::fseek(file_.get(), 0, SEEK_SET) != 0) throw examples::system_failure("write the temporary file", name_);
  }

  std::optional<Row> read() {
    Row row;
    bool whole = std::fread(&row.readings.t, sizeof(double), 1, file_.get()) == 1;
    if (!whole && std::feof(file_.get()) != 0) return std::nullopt;
    for_each_part(row, [&](auto& part) {
      const int present = std::fgetc(file_.get());
      whole = whole && (present == 0 || std::fread(part.emplace().data(), sizeof(*part), 1, file_.get()) == 1);
    });
    if (!whole) throw examples::system_failure("read the temporary file", name_);
    return row;
  }

 private:
  struct Close {
    void operator()(std::FILE* file) const { std::fclose(file); }
  };

  static void for_each_part(auto& row, const auto& visit) {
    auto& r = row.readings;
    for (auto* part : {&r.gyr, &r.mag, &r.field, &r.sun, &r.sun_model}) visit(*part);
    for (auto* part : {&r.star, &row.truth}) visit(*part);
  }

  std::string name_, bytes_;
  std::unique_ptr<std::FILE, Close> file_;
};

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

RowSource calibrated(const RowSource& rows) {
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

  const auto calibration = ukfse::calibrate_magnetometer(samples);
  if (calibration.verdict == ukfse::CalibrationVerdict::too_few_samples) {
    throw examples::Failure{fmt::format(
        "--calibrate needs at least 20 magnetometer samples with a model field, and the log has {}", count)};
  }
  report(calibration);
  return [spool, calibration] {
    auto row = spool->read();
    if (row && row->readings.mag) row->readings.mag = calibration.correct(*row->readings.mag);
    return row;
  };
}

}  // namespace satellite
