#include "satellite/estimate/aem.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <ctime>
#include <utility>

namespace satellite {
namespace {

/// A value may hold printable ASCII only.
std::string as_value(std::string text) {
  text.resize(std::min<std::size_t>(text.size(), 80));
  std::ranges::replace_if(text, [](char c) { return c < ' ' || c > '~'; }, '?');
  return text.empty() ? "UNKNOWN" : text;
}

/// To the microsecond. With `leap`, the time is that far into the leap second that follows the given one.
std::string epoch_of(double unix_time, std::optional<double> leap = {}) {
  const double rounded = unix_time + 0.5e-6;
  const auto seconds = static_cast<std::time_t>(std::floor(rounded));
  std::tm c{};
  gmtime_r(&seconds, &c);
  const double fraction = leap ? *leap + 0.5e-6 : rounded - std::floor(rounded);
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:06}", c.tm_year + 1900, c.tm_mon + 1, c.tm_mday, c.tm_hour,
                     c.tm_min, leap ? 60 : c.tm_sec, std::min(static_cast<int>(1e6 * fraction), 999'999));
}

}  // namespace

AemWriter::AemWriter(const std::string& path, const char* frame, const Spacecraft& spacecraft)
    : file_(path), frame_(frame), name_(as_value(spacecraft.name)), designator_(as_value(spacecraft.designator)) {}

void AemWriter::add(double utc, std::optional<double> into_leap_second, const ukfse::Vector<4>& q) {
  const std::string epoch = epoch_of(into_leap_second ? utc - 1 : utc, into_leap_second);
  if (first_.empty()) first_ = epoch;
  if (std::exchange(last_, epoch) != epoch) data_.write(line_);
  // CCSDS turns the frame A into the frame B with the quaternion that turns B's vectors into A.
  const ukfse::Vector<4> unit = q.normalized();
  line_ = fmt::format("{} {:.12f} {:.12f} {:.12f} {:.12f}\n", epoch, unit[1], unit[2], unit[3], unit[0]);
}

void AemWriter::commit() {
  file_.write(fmt::format(
      "CCSDS_AEM_VERS = 1.0\nCREATION_DATE = {}\nORIGINATOR = UKFSE\n\n"
      "META_START\nOBJECT_NAME = {}\nOBJECT_ID = {}\nCENTER_NAME = EARTH\nREF_FRAME_A = {}\nREF_FRAME_B = SC_BODY_1\n"
      "ATTITUDE_DIR = A2B\nTIME_SYSTEM = UTC\nSTART_TIME = {}\nSTOP_TIME = {}\nATTITUDE_TYPE = QUATERNION\n"
      "QUATERNION_TYPE = LAST\nINTERPOLATION_METHOD = LINEAR\nINTERPOLATION_DEGREE = 1\nMETA_STOP\n\nDATA_START\n",
      epoch_of(static_cast<double>(std::time(nullptr))), name_, designator_, frame_, first_, last_));
  data_.seek(0);
  for (std::array<char, 4096> block{}; const std::size_t count = data_.read_some(block);)
    file_.write({block.data(), count});
  file_.write(line_ + "DATA_STOP\n");
  file_.commit();
}

}  // namespace satellite
