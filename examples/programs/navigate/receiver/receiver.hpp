#pragma once

// The files in which receivers, phones and autopilots keep their fixes. docs/estimators/navigation.md lists them.

#include <array>
#include <cstddef>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/lines.hpp"
#include "io/log_layout.hpp"
#include "io/temporary_file.hpp"

namespace navigate {

inline constexpr double absent = std::numeric_limits<double>::quiet_NaN();

/// North, east and down.
using Triple = std::array<double, 3>;
inline constexpr Triple absent_triple{absent, absent, absent};

/// A fix as a file has it, in degrees, metres and seconds.
struct ReceiverFix {
  double t = 0;
  double latitude = absent;
  double longitude = absent;
  double height = absent;
  Triple position_sigma = absent_triple;
  Triple velocity = absent_triple;
  Triple velocity_sigma = absent_triple;

  /// The height may be absent. A receiver with no lock often writes zeros, and those are no position.
  [[nodiscard]] bool is_on_earth() const;
};

/// The fixes of one file. They wait in a temporary file, so that memory stays constant.
class ReceiverLog {
 public:
  ReceiverLog(std::string file, std::string format_name);

  /// Leaves out one that is not on the Earth.
  void add(ReceiverFix fix);
  /// Adds to the times of the fixes that it has.
  void shift(double seconds) { shift_ += seconds; }
  /// Gives this σ to those of the fixes so far that have none.
  void state_earlier_sigma(const Triple& sigma);
  /// Call it after the last `add`. Fixes that were out of order are sorted, in memory.
  void finish();
  /// In order of time, which is Unix time or the recorder's own.
  std::optional<ReceiverFix> next();

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] double first_time() const { return first_ + shift_; }
  [[nodiscard]] double last_time() const { return last_ + shift_; }

  std::string name;
  std::string format;
  bool is_utc = false;                     ///< Its times are the receiver's own, as UTC.
  bool has_date = true;                    ///< If not, they count from the midnight before the first.
  bool has_imu = false;                    ///< The file has an IMU's samples too.
  std::vector<std::string> used_settings;  ///< Those of --column that chose its topic.

 private:
  examples::TemporaryFile file_;
  std::size_t size_ = 0;
  std::size_t given_ = 0;
  double shift_ = 0;
  double first_ = 0;  // The earliest time, before the shift.
  double last_ = 0;   // The latest.
  bool in_order_ = true;
  Triple earlier_sigma_ = absent_triple;
  std::size_t earlier_fixes_ = 0;
};

/// Gives a reader at the start of a file.
using OpenFile = std::function<examples::LineReader()>;

/// Nothing if the file is of no such format. One that is, but cannot be read, throws a `Failure`.
std::optional<ReceiverLog> read_receiver_log(const OpenFile& open, const examples::LogOptions& options);

// What the formats share.

/// The number that fills the text, or NaN.
double number_in(std::string_view text);
/// North and east, from a speed in m/s and a course in degrees clockwise from north.
Triple ground_velocity(double speed, double course);
/// `cause` starts the warning: "FILE: GGA has no geoid separation".
void warn_of_sea_level(const std::string& cause);

// Each format knows its own by one line near the start.

bool is_nmea(std::string_view line);
ReceiverLog read_nmea(examples::LineReader lines);

bool is_rtklib_header(std::string_view line);
bool is_rtklib_row(std::string_view line);
ReceiverLog read_rtklib(examples::LineReader lines);

/// Of ROS, PlotJuggler, PX4, Sensor Logger and phyphox. Nothing if `header` is that of none.
std::optional<ReceiverLog> read_export(std::string_view header, const std::string& name, const OpenFile& open,
                                       const examples::LogOptions& options);

}  // namespace navigate
