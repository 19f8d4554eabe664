#pragma once

// A CCSDS Attitude Ephemeris Message, version 1.0, in its keyword form.

#include <optional>
#include <string>

#include "common/output.hpp"
#include "satellite/estimate/spool.hpp"

namespace satellite {

class AemWriter {
 public:
  /// `frame` is as CCSDS names it. The name and designator may be empty.
  AemWriter(const std::string& path, std::string frame, std::string name, std::string designator);

  /// The time is as `LogReader` gives it. Of several attitudes at one time, the last is written.
  void add(double utc, std::optional<double> into_leap_second, const ukfse::Vector<4>& q);
  void commit();

 private:
  examples::OutputFile file_;
  TemporaryFile data_;  // The header needs the last epoch.
  std::string frame_, name_, designator_, first_, last_, line_;
};

}  // namespace satellite
