#include "io/binary_formats.hpp"

#include <array>
#include <string>

#include "io/cells.hpp"

namespace examples {
namespace {

constexpr std::string_view ubx_conversion =
    "have the receiver write NMEA too, or solve its raw data with RTKLIB's convbin and rnx2rtkp";
constexpr std::string_view ros2_conversion =
    "play it with ros2 bag play and save each topic with ros2 topic echo --csv, or export it from PlotJuggler";

/// The first that fits is taken.
constexpr auto binary_formats = std::to_array<BinaryFormat>({
    {"ULog\x01\x12\x35", "", "a PX4 ULog", "convert it with pyulog's ulog2csv, and give the folder"},
    {"\xa3\x95\x80", "", "an ArduPilot log",
     "convert each type of message with pymavlink's mavlogdump.py --format csv --types IMU, and so on"},
    {"\x89MCAP", "", "an MCAP recording", ros2_conversion},
    {"SQLite format 3", "", "an SQLite database, such as a ROS 2 bag", ros2_conversion},
    {"#ROSBAG V", "", "a ROS bag", "convert each topic with rostopic echo -b BAG -p TOPIC"},
    {"PK\x03\x04", ".xlsx", "an Excel workbook", "save the sheet as CSV"},
    {"\xd0\xcf\x11\xe0", "", "an Excel workbook", "save the sheet as CSV"},
    {"PK\x03\x04", "", "a ZIP archive or a workbook", "unpack it with unzip, or save the sheet as CSV"},
    {"\x1f\x8b", "", "a gzip archive", "unpack it with gunzip"},
    {"\xfd\x37zXZ", "", "an xz archive", "unpack it with unxz"},
    {"\x28\xb5\x2f\xfd", "", "a Zstandard archive", "unpack it with unzstd"},
    {"\xb5\x62", "", "a u-blox UBX log", ubx_conversion, true},
    {"", ".ubx", "a u-blox UBX log", ubx_conversion, true},  // A capture may start within a message.
});

}  // namespace

const BinaryFormat* find_binary_format(std::string_view start, std::string_view path) {
  const std::string name = lower_case(path);
  for (const BinaryFormat& format : binary_formats) {
    if (start.starts_with(format.magic) && name.ends_with(format.extension)) return &format;
  }
  return nullptr;
}

}  // namespace examples
