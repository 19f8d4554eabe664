#pragma once

// The time column of one file: its units, time scale and leap seconds, and the order of its rows.

#include <cstddef>
#include <optional>
#include <string_view>

#include "io/log_header.hpp"
#include "io/numbers.hpp"
#include "io/timestamp.hpp"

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

/// Gives a row's time: from a date, from a number, or from the rate. `text` is the cell, for messages.
class LogClock {
 public:
  /// How many rows show a file's order, and whether it counts days.
  static constexpr std::size_t first_rows = 100;

  LogClock(const LogSource& source, const LogHeader& header, RowOrder order);

  Moment read(const Timestamp& stamp, std::string_view text);

  Moment read(const Number& cell, std::string_view text);

  [[nodiscard]] Moment tick() const;

  /// Takes the next row's time, checks its order and returns the size of the step.
  double advance(const Moment& moment);

  /// Throws if the first rows have no unit, and the size and steps of Julian or modified Julian dates.
  void refuse_days_as_seconds() const;

  [[nodiscard]] RowOrder order() const { return order_; }
  [[nodiscard]] bool only_fell() const { return falls_ > 0 && rises_ == 0; }

 private:
  [[nodiscard]] Failure bad_time(std::string_view text, std::string_view cause) const;

  /// `seconds` count from 1970-01-01 on the scale, with 86,400 to a day.
  [[nodiscard]] Moment moment_of(double seconds, TimeScale scale, std::string_view text) const;

  /// A cell's own scale comes first, then the heading's, then the flag's.
  TimeScale scale_of(std::optional<TimeScale> stated);

  /// Plain seconds count from 1970, but each scale has an epoch of its own. Warns if the count looks like one from
  /// that.
  void check_epoch(double seconds, TimeScale scale) const;

  const LogSource& source_;
  const LogHeader& header_;
  RowOrder order_;
  TimeScale scale_ = find_time_scale(source_.options.time_scale).value_or(TimeScale::utc);
  std::optional<TimeScale> heading_scale_;
  double wrapped_ = 0;           // What the counter's wraps have taken from it.
  std::optional<double> count_;  // The counter on the row before.
  std::optional<double> offset_;
  double first_ = 0;
  double last_ = 0;
  std::size_t rows_ = 0;
  std::size_t rises_ = 0;
  std::size_t falls_ = 0;
  bool unit_stated_ = false;
  bool zone_noted_ = false;
  bool scale_noted_ = false;
  bool leap_noted_ = false;
};

}  // namespace examples
