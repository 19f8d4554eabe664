#pragma once

// The rows of the logs that are tables: the IMU's samples, and any fixes and truth among them.

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "io/lines.hpp"
#include "io/log_layout.hpp"
#include "navigate/trip.hpp"

namespace navigate {

/// Where the gyro and the accelerometer have rows of their own, each row gets the other's sample too: by
/// interpolation, or the last one if the rows must be `causal`. Causal rows are read in constant memory.
class TableRows {
 public:
  TableRows(std::vector<examples::LogInput> inputs, examples::LogOptions options, bool needs_fixes, bool causal);
  ~TableRows();

  /// Nothing at the end.
  std::optional<Row> next();
  [[nodiscard]] const std::string& name() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace navigate
