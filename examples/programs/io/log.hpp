#pragma once

// The log reader of all the programs. It streams, in constant memory. docs/estimators/files.md says what it accepts.
//
//   LogLayout layout;
//   const auto gyr = layout.vector("gyr", {.quantity = Quantity::angular_rate, .required = true, .plausible = {0, 3}});
//   const auto ref = layout.quaternion("ref");
//   LogReader log{path, layout, options};
//   while (log.next()) {
//     if (const auto rate = log.sample(gyr)) use(log.time(), *rate);
//   }
//
// The logs in `options.more_paths` are merged with the first by time. Rows of one time from different files become one
// row, and any other row holds only its own file's samples.
//
// Take steps with `time()`, and look up orbits, the Sun and dates with `utc()`. To give the user --time-scale, call
// `command.time_scale(options)` after `command.log(path, options)`.
//
// Whatever cannot be read throws a `Failure` that names the file, the line and the cause.

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <ukfse/filter/types.hpp>
#include <vector>

#include "io/lines.hpp"
#include "io/log_layout.hpp"

namespace examples {

class LogReader {
 public:
  /// Opens the files ("-" is standard input) and reads up to their headers.
  LogReader(const std::string& path, const LogLayout& layout, const LogOptions& options = {});
  LogReader(LineReader lines, const LogLayout& layout, const LogOptions& options = {});
  LogReader(std::vector<LogInput> inputs, const LogLayout& layout, const LogOptions& options = {});
  LogReader(LogReader&&) noexcept;
  LogReader& operator=(LogReader&&) noexcept;
  ~LogReader();

  /// Moves to the next row; false at the end. A log with no rows at all is a failure.
  [[nodiscard]] bool next();

  /// Seconds on a clock without jumps: finite, and never less than on the row before. Plain seconds are as the log
  /// gave them. A date, on any time scale, is the first row's Unix time plus all seconds since, leap seconds included.
  [[nodiscard]] double time() const;
  /// This row's UTC as Unix time, which stands still during a leap second. Plain seconds are taken to be Unix time.
  /// It equals `time()` until the log passes a leap second.
  [[nodiscard]] double utc() const;
  /// How far this row is into a leap second, if it lies in one. `utc()` is then the midnight that follows.
  [[nodiscard]] std::optional<double> into_leap_second() const;

  /// Whether any log has the channel's columns.
  template <int Size>
  [[nodiscard]] bool has(Channel<Size> channel) const {
    return has_group(channel.group);
  }

  /// This row's sample in the standard unit, or nothing where its cells are absent, empty or not finite.
  template <int Size>
  [[nodiscard]] std::optional<ukfse::Vector<Size>> sample(Channel<Size> channel) const {
    if (const double* first = values(channel.group)) return Eigen::Map<const ukfse::Vector<Size>>(first);
    return std::nullopt;
  }
  [[nodiscard]] std::optional<double> sample(Channel<1> channel) const {
    if (const double* first = values(channel.group)) return *first;
    return std::nullopt;
  }

  /// The file as messages name it, or "FILE and 2 more".
  [[nodiscard]] const std::string& name() const;
  /// "FILE:LINE" of this row, to start a message with.
  [[nodiscard]] std::string where() const;
  /// Warns about this row. After the first few warnings of a log, the rest are only counted.
  void warn(std::string_view text);

 private:
  [[nodiscard]] bool has_group(std::size_t group) const;
  [[nodiscard]] const double* values(std::size_t group) const;

  class Merge;
  std::unique_ptr<Merge> merge_;
};

}  // namespace examples
