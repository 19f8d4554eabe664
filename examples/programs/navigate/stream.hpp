#pragma once

// A navigation log as a stream of rows: the tables, merged by time with the fixes of any receivers' files.

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "navigate/receiver/receiver.hpp"
#include "navigate/tables.hpp"

namespace navigate {

class RowStream {
 public:
  /// It reads the receivers' files to their ends, and the tables as their rows are asked for.
  RowStream(const std::string& path, const examples::LogOptions& options, bool causal);

  /// Nothing at the end. There, a log with no fix at a time when the IMU has samples is a failure.
  std::optional<Row> next();

  /// Reads every row into memory. It throws `std::bad_alloc` where the machine has too little for `memory_needed`.
  Trip hold(bool smooth);
  /// About how many bytes it takes to hold the rows that have been given, to learn from them, and perhaps to smooth
  /// them.
  [[nodiscard]] double memory_needed(bool smooth) const;

  [[nodiscard]] const std::string& name() const { return tables_->name(); }
  /// By how many seconds GPS time led the fixes' times, if those are a receiver's UTC.
  [[nodiscard]] std::optional<double> gps_lead() const { return gps_lead_; }

 private:
  void choose_receivers(std::vector<ReceiverLog> logs);
  /// Moves `fix_` on, to the next receiver's log if need be.
  void advance_fix();
  std::shared_ptr<const Fix> take_fix();
  std::optional<Row> merge();
  void leave_out(const ReceiverLog& log, const std::string& imu_times);
  void observe(const Row& row);
  void finish() const;

  std::optional<TableRows> tables_;
  std::vector<ReceiverLog> receivers_;  // Those that have fixes to give, the latest first.
  std::optional<Row> row_;              // The tables' next.
  std::optional<ReceiverFix> fix_;      // The next of the last of `receivers_`.
  bool is_first_fix_ = false;           // Of its log.
  double clock_offset_;
  bool has_several_logs_;
  std::optional<double> gps_lead_;

  // What the rows have shown.
  std::size_t rows_ = 0;
  std::size_t fixes_ = 0;
  double first_time_ = 0;  // Of the tables.
  double last_time_ = 0;
  std::optional<double> first_sample_time_;
  double last_sample_time_ = 0;
  double sampled_seconds_ = 0;
  std::optional<double> first_fix_time_;  // Even of a log that is left out.
  std::optional<Row> usable_fix_;         // The first row with a position that does not come before the IMU's samples.
};

}  // namespace navigate
