#pragma once

// A CCSDS Attitude Ephemeris Message, version 1.0, in its keyword form.

#include <optional>
#include <string>
#include <ukfse/filter/types.hpp>

#include "io/output.hpp"
#include "io/temporary_file.hpp"
#include "satellite/estimate/element_sets.hpp"

namespace satellite {

class AemWriter {
 public:
  /// `frame` is as CCSDS names it.
  AemWriter(const std::string& path, const char* frame, const Spacecraft& spacecraft);

  /// The time is as `LogReader` gives it. Of several attitudes at one time, the last is written.
  void add(double utc, std::optional<double> into_leap_second, const ukfse::Vector<4>& q);

  void commit();

 private:
  examples::OutputFile file_;
  examples::TemporaryFile data_;  // The header needs the last epoch.
  std::string frame_;
  std::string name_;
  std::string designator_;
  std::string first_;
  std::string last_;
  std::string line_;
};

}  // namespace satellite
