#include "satellite/estimate/aem.hpp"

#include <erfa.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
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

std::tm calendar(double unix_time) {
  const auto seconds = static_cast<std::time_t>(std::floor(unix_time));
  std::tm parts{};
  gmtime_r(&seconds, &parts);
  return parts;
}

/// To the microsecond. With `leap`, the time is that far into the leap second that follows the given one.
std::string epoch_of(double unix_time, std::optional<double> leap = {}) {
  const double rounded = unix_time + 0.5e-6;
  const std::tm c = calendar(rounded);
  const double fraction = leap ? *leap + 0.5e-6 : rounded - std::floor(rounded);
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:06}", c.tm_year + 1900, c.tm_mon + 1, c.tm_mday, c.tm_hour,
                     c.tm_min, leap ? 60 : c.tm_sec, static_cast<int>(1e6 * fraction));
}

bool leap_second_ends_at(double unix_time) {
  const auto tai_minus_utc = [](const std::tm& c) {
    double seconds = 0;
    eraDat(c.tm_year + 1900, c.tm_mon + 1, c.tm_mday, 0, &seconds);
    return seconds;
  };
  return std::fmod(unix_time, 86400) == 0 &&
         tai_minus_utc(calendar(unix_time)) > tai_minus_utc(calendar(unix_time - 1));
}

}  // namespace

AemWriter::AemWriter(const std::string& path, std::string frame, std::string name, std::string designator)
    : file_(path),
      frame_(std::move(frame)),
      name_(as_value(std::move(name))),
      designator_(as_value(std::move(designator))) {}

void AemWriter::add(double t, double utc, const ukfse::Vector<4>& q) {
  const double leapt = t - utc - leaps_.value_or(t - utc);
  const bool leaping = leapt < 1 - 1e-6 && leap_second_ends_at(utc);
  if (!leaping || !leaps_) leaps_ = t - utc;
  const std::string epoch = leaping ? epoch_of(utc - 1, std::max(leapt, 0.0)) : epoch_of(utc);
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
      "QUATERNION_TYPE = LAST\nMETA_STOP\n\nDATA_START\n",
      epoch_of(static_cast<double>(std::time(nullptr))), name_, designator_, frame_, first_, last_));
  data_.rewind();
  for (std::array<char, 4096> block{}; const std::size_t count = data_.read(block);) file_.write({block.data(), count});
  file_.write(line_ + "DATA_STOP\n");
  file_.commit();
}

}  // namespace satellite
