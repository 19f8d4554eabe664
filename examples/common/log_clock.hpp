#pragma once

// The time column of one file: its units, time scale and leap seconds, and the order of its rows.

#include <cstddef>
#include <functional>
#include <optional>
#include <string_view>

#include "common/log_header.hpp"
#include "common/timestamp.hpp"

namespace examples {

/// The time of a row.
struct Moment {
  double utc = 0;                               ///< Unix time, or plain seconds from any origin.
  std::optional<double> into_leap_second = {};  ///< `utc` stands still while this runs.
  std::optional<double> tai_minus_utc = {};     ///< For a date.

  /// Seconds on a clock without jumps, which agrees with UTC while TAI - UTC is `offset`.
  [[nodiscard]] double continuous(double offset) const {
    return utc + (tai_minus_utc.value_or(offset) - offset) + into_leap_second.value_or(0);
  }
};

enum class RowOrder {
  oldest_first,
  newest_first,
  streamed,  ///< Must be oldest first, as the file cannot be looked at beforehand.
  unknown,   ///< Either is let pass.
};

class LogClock {
 public:
  /// How many rows show a file's order, and whether it counts days.
  static constexpr std::size_t first_rows = 100;

  LogClock(const LogHeader& header, const LogOptions& options, RowOrder order);

  // A row's time: from a date, from a number, or from the rate. `text` and `lines` are for messages.
  Moment read(const Timestamp& stamp, std::string_view text, const LineReader& lines);
  Moment read(double number, const std::optional<Unit>& unit, std::string_view text, const LineReader& lines);
  Moment tick(const LineReader& lines) const;

  /// Takes the next row's time, checks its order and returns the size of the step.
  double advance(const Moment& moment, const LineReader& lines);

  /// Throws if the first rows have no unit, and the size and steps of Julian or modified Julian dates.
  void refuse_days_as_seconds(const LineReader& lines) const;

  [[nodiscard]] RowOrder order() const { return order_; }
  [[nodiscard]] bool only_fell() const { return falls_ > 0 && rises_ == 0; }

 private:
  TimeScale scale_of(std::optional<TimeScale> stated, const LineReader& lines);
  void check_epoch(double seconds, TimeScale scale, const LineReader& lines) const;
  void warn_once(bool& warned, const LineReader& lines, std::string_view text) const;

  std::function<void(std::string_view)> warn_;
  RowOrder order_;
  TimeScale scale_;
  std::optional<TimeScale> heading_scale_;
  double rate_;
  double longest_step_;
  double wraps_at_;
  double wrapped_ = 0;           // What the counter's wraps have taken from it.
  std::optional<double> count_;  // The counter on the row before.
  std::optional<double> offset_;
  double first_ = 0, last_ = 0;
  std::size_t rows_ = 0, rises_ = 0, falls_ = 0;
  bool unit_stated_ = false;
  bool zone_noted_, scale_noted_ = false, leap_noted_ = false;
};

}  // namespace examples
