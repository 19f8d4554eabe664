#pragma once

// The files in which receivers and autopilots keep their fixes. docs/estimators/navigation.md lists them.

#include <cmath>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/lines.hpp"
#include "io/timestamp.hpp"
#include "navigate/trip.hpp"

namespace navigate {

using examples::seconds_in_day;

struct ReceiverLog {
  std::string name;
  std::string_view format;
  std::vector<Fix> fixes = {};  ///< In order of time: Unix time, or the autopilot's own.
  bool has_date = true;         ///< If not, the times count from the midnight before the first.
  bool has_imu = false;         ///< The file has an IMU's samples too.
};

/// Gives a reader at the start of a file.
using OpenFile = std::function<examples::LineReader()>;

/// Nothing if the file is of no such format. One that is, but cannot be read, throws a `Failure`.
std::optional<ReceiverLog> read_receiver_log(const OpenFile& open);

/// A fix with this position, in degrees and metres. The height may be NaN. Nothing if it is not on the Earth, or is the
/// zeros of no lock.
std::optional<Fix> fix_at(double t, double latitude, double longitude, double height);

/// The number that fills the text, or NaN.
double number_in(std::string_view text);

// Each format knows its own by one line near the start, which for the exports is the first that is not empty.

bool is_nmea(std::string_view line);
ReceiverLog read_nmea(examples::LineReader lines);

bool is_rtklib(std::string_view line);
ReceiverLog read_rtklib(examples::LineReader lines);

/// Of ROS, PlotJuggler and PX4. Nothing if `header` is that of none.
std::optional<ReceiverLog> read_export(std::string_view header, const OpenFile& open);

}  // namespace navigate
