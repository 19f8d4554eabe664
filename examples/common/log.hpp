#pragma once

// The log reader of all the programs. It streams, in constant memory. docs/files.md says what it accepts.
//
//   LogLayout layout;
//   const auto gyr = layout.vector("gyr", {.quantity = Quantity::angular_rate, .required = true, .plausible = {0, 3}});
//   const auto ref = layout.quaternion("ref");
//   LogReader log{path, layout, options};
//   while (log.next()) {
//     if (const auto rate = log.sample(gyr)) use(log.time(), *rate);
//   }
//
// Whatever cannot be read throws a `Failure` that names the file, the line and the cause.

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <ukfse/filter/types.hpp>

#include "common/lines.hpp"
#include "common/log_layout.hpp"

namespace examples {

class LogReader {
 public:
  /// Opens the file ("-" is standard input) and reads up to its header.
  LogReader(const std::string& path, const LogLayout& layout, const LogOptions& options = {});
  LogReader(LineReader lines, const LogLayout& layout, const LogOptions& options = {});
  LogReader(LogReader&&) noexcept;
  LogReader& operator=(LogReader&&) noexcept;
  ~LogReader();

  /// Moves to the next row; false at the end. A log with no rows at all is a failure.
  [[nodiscard]] bool next();

  /// Seconds: finite, and never less than on the row before. An ISO 8601 time is given as Unix time.
  [[nodiscard]] double time() const { return *values(0); }

  /// Whether the header has the channel's columns.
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

  /// The file as messages name it.
  [[nodiscard]] const std::string& name() const;
  /// "FILE:LINE" of this row, to start a message with.
  [[nodiscard]] std::string where() const;
  /// Warns about this row. After the first few warnings of a log, the rest are only counted.
  void warn(std::string_view text);

 private:
  [[nodiscard]] bool has_group(std::size_t group) const;
  [[nodiscard]] const double* values(std::size_t group) const;

  class Rows;
  std::unique_ptr<Rows> rows_;
};

}  // namespace examples
