#pragma once

// What a program wants from a log (`LogLayout`), and what the user says about the file (`LogOptions`).
// log.hpp shows their use.

#include <cstddef>
#include <functional>
#include <initializer_list>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/messages.hpp"
#include "io/units.hpp"

namespace examples {

/// The range of a typical sample's norm, in the standard unit. A log with most of a hundred samples in a row outside
/// it is probably in another unit, and the user is told. Single outliers and all-zero samples do not count.
struct Plausible {
  double least = 0;
  double most = std::numeric_limits<double>::infinity();
};

/// How to read one group of columns.
struct Reading {
  Quantity quantity = Quantity::number;
  bool required = false;  ///< A log without these columns is refused.
  Plausible plausible = {};
  bool partial = false;       ///< Deliver a sample that lacks some components, with NaN in their place. Else skip it.
  bool nan_is_usual = false;  ///< NaN is how the format says that it has no value, so it draws no warning.
  bool skips_text = false;    ///< A cell that is not a number is skipped with a warning, and is no failure.
  bool takes_clock_offset = false;  ///< `LogOptions::clock_offset` is for the files that have this group.
};

/// A handle to a group of `Size` columns that are sampled together.
template <int Size>
struct Channel {
  std::size_t group;
};

/// The columns that a program reads. The time column `t` is always there.
class LogLayout {
 public:
  struct Group {
    std::string name;
    std::vector<std::string> columns;
    Reading reading;
  };

  /// `time_step` is the plausible time from one row to the next, in seconds.
  explicit LogLayout(Plausible time_step = {});

  /// The one column NAME, such as "gyr_z" or "movement".
  Channel<1> scalar(const std::string& name, Reading reading = {});
  /// NAME_x and NAME_y.
  Channel<2> planar(const std::string& name, Reading reading = {});
  /// NAME_x, NAME_y and NAME_z.
  Channel<3> vector(const std::string& name, Reading reading = {});
  /// NAME_qw, NAME_qx, NAME_qy and NAME_qz, delivered as they stand: w first, not normalised.
  Channel<4> quaternion(const std::string& name, Reading reading = {.plausible = {0.5, 2}});

  /// Time first, then the groups in the order they were added.
  [[nodiscard]] const std::vector<Group>& groups() const { return groups_; }

 private:
  /// Gives the new group's place.
  std::size_t add(const std::string& name, std::initializer_list<const char*> suffixes, const Reading& reading);

  std::vector<Group> groups_;
};

/// The user's account of a log. `Command::log` fills it from flags. Of two entries for one name, the later holds.
struct LogOptions {
  /// "gyr_x=wx", or a whole group: "gyr=wx,wy,wz", "mag=-my,mx,mz", "acc=4,5,6". "FILE:gyr=x,y,z" is for one log.
  std::vector<std::string> columns = {};
  std::vector<std::string> units = {};  ///< "gyr=deg/s", "t=ms", "FILE:t=mjd".
  std::string decimal = "auto";         ///< "auto", "point" or "comma".
  /// Receives each warning. Make it empty to keep a second pass over the same file quiet, notes included.
  std::function<void(std::string_view)> warn = examples::warn;
  /// Receives the name of each export layout that was recognised.
  std::function<void(std::string_view)> note = examples::note;
  /// The logs after the first. If any log is standard input, `Command::log` makes it the first.
  std::vector<std::string> more_paths = {};
  /// "utc", "gps" or "tai": the scale of times that name none. `Command::time_scale` declares its flag.
  std::string time_scale = "utc";
  /// Seconds to add to the times of the files that have a group marked `takes_clock_offset`.
  double clock_offset = 0;
  /// The endings of the files that a folder stands for, in lower case.
  std::vector<std::string> extensions = {".csv", ".tsv", ".txt"};

  // `Command::imu_exports` turns the first on, and declares the flags of the others.
  bool exports = false;             ///< Recognise the layouts of export_layouts.hpp, and refuse two devices.
  std::string layout = {};          ///< The only one of them to consider.
  std::optional<double> rate = {};  ///< Rows a second, in place of a time column.
};

}  // namespace examples
