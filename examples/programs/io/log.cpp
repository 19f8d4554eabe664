#include "io/log.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include "io/log_paths.hpp"
#include "io/log_set.hpp"
#include "io/progress.hpp"

namespace examples {
namespace {

constexpr std::size_t max_logs = 100;
constexpr double infinity = std::numeric_limits<double>::infinity();

std::vector<LogInput> open_inputs(const std::string& first, const LogOptions& options) {
  std::vector<std::string> paths{first};
  paths.insert(paths.end(), options.more_paths.begin(), options.more_paths.end());
  if (paths.size() > max_logs) throw Failure{fmt::format("more than the limit of {} logs", max_logs)};
  std::vector<LogInput> inputs;
  for (const std::string& path : paths) {
    inputs.push_back({LineReader{path}});
    if (can_read_twice(path)) inputs.back().preview.emplace(path);
  }
  return inputs;
}

bool same_values(const LogRow::Sample& a, const LogRow::Sample& b) {
  return std::ranges::equal(a.values, b.values, [](double x, double y) { return x == y || std::isnan(x + y); });
}

}  // namespace

/// Takes rows from the files in the order of their times. Each file is at most one row ahead.
class LogReader::Merge {
 public:
  Merge(std::vector<LogInput> inputs, const LogLayout& layout, const LogOptions& options)
      : files{open_logs(std::move(inputs), layout, options)}, sensors(layout.groups().size()), options_{options} {
    for (LogFile& file : files) {
      Source& source = sources_.emplace_back(Source{&file});
      for (const LogGroup& group : file.header().groups) {
        if (group.present() && group.reading.takes_clock_offset) source.clock_offset = options.clock_offset;
      }
    }
  }

  bool next() {
    for (Source& source : sources_) {
      if (std::exchange(source.taken, false)) source.ended = !source.file->next();
    }
    show_progress();
    if (!offset_) set_offset();
    const auto earliest = std::ranges::min_element(sources_, {}, [&](const Source& source) { return time_of(source); });
    if (earliest->ended) {
      progress_.reset();
      if (!std::exchange(finished_, true)) warn_of_separate_clocks();
      return false;
    }
    const double t = time_of(*earliest);
    current = earliest->file;
    time = std::exchange(started_, true) ? std::max(time, t) : t;
    for (Sensor& sensor : sensors) sensor.sample.valid = sensor.has_new_term = false;
    for (Source& source : sources_) {
      if (!source.ended && time_of(source) == t && !clashes(*source.file)) take(source);
    }
    for (Sensor& sensor : sensors) add_terms(sensor);
    return true;
  }

  struct Origin {
    const LogFile* file = nullptr;  // That of the last sample.
    std::vector<const LogFile*> earlier_files;
    bool overlap_noted = false;
  };

  struct Sensor {
    LogRow::Sample sample;
    std::array<LogRow::Sample, 2> terms;  // The latest of each, where the reading is the sum of two files'.
    double second_term_time = 0;
    bool has_new_term = false;
    double first = infinity;        // The time of its first sample.
    double last = -infinity;        // The time of its latest.
    std::array<Origin, 3> origins;  // Of the whole reading, and of each term.
  };

  LogFiles files;
  std::vector<Sensor> sensors;        // One for each group.
  LogFile* current = &files.front();  // The file that messages about this row name.
  std::string name = current->name() + (files.size() == 1 ? "" : fmt::format(" and {} more", files.size() - 1));
  double time = 0;

 private:
  struct Source {
    LogFile* file;
    double clock_offset = 0;
    bool taken = true;  // Its row has been given out.
    bool ended = false;
  };

  [[nodiscard]] double time_of(const Source& source) const {
    return source.ended ? infinity : source.file->row().time.continuous(offset_.value_or(0)) + source.clock_offset;
  }

  void show_progress() {
    std::size_t read = 0;
    std::size_t total = 0;
    bool has_pipe = false;
    for (const LogFile& file : files) {
      read += file.lines().bytes_read();
      total += file.lines().size();
      has_pipe = has_pipe || file.lines().size() == 0;
    }
    if (!started_) progress_.emplace("reading the log", has_pipe ? 0 : total);
    if (progress_) progress_->reach(read);
  }

  /// Makes the continuous clock agree with UTC at the earliest date.
  void set_offset() {
    for (const Source& source : sources_) {
      const std::optional<double>& offset = source.file->row().time.tai_minus_utc;
      if (offset && (!offset_ || *offset < *offset_)) offset_ = offset;
    }
  }

  /// Whether the file's row has another sample of a sensor that this row has already. It then makes the next row.
  [[nodiscard]] bool clashes(const LogFile& file) const {
    for (std::size_t i = 1; i < sensors.size(); ++i) {
      const LogRow::Sample& sample = file.row().samples[i];
      if (sample.valid && sensors[i].sample.valid && !same_values(sample, sensors[i].sample)) return true;
    }
    return false;
  }

  void take(Source& source) {
    source.taken = true;
    const LogFile& file = *source.file;
    for (std::size_t i = 1; i < sensors.size(); ++i) {
      const LogRow::Sample& sample = file.row().samples[i];
      Sensor& sensor = sensors[i];
      if (!sample.valid || sensor.sample.valid) continue;
      sensor.first = std::min(sensor.first, time);
      sensor.last = time;
      const LogGroup& group = file.header().groups[i];
      Origin& origin = sensor.origins.at(static_cast<std::size_t>(group.term));
      if (origin.file != &file) change_file(origin, file, group.name);
      if (group.term == 0) {
        sensor.sample = sample;
      } else {
        if (group.term == 2) sensor.second_term_time = time;
        sensor.terms.at(group.term == 1 ? 0 : 1) = sample;
        sensor.has_new_term |= group.term == 1;
      }
    }
  }

  void add_terms(Sensor& sensor) const {
    constexpr double longest_hold = 0.5;  // s. After that, the second term's file has stopped.
    if (!sensor.has_new_term || !sensor.terms[1].valid || time - sensor.second_term_time > longest_hold) return;
    sensor.sample = sensor.terms[0];
    for (std::size_t i = 0; i < sensor.sample.values.size(); ++i) sensor.sample.values[i] += sensor.terms[1].values[i];
    sensor.sample.valid = std::ranges::all_of(sensor.sample.values, [](double x) { return std::isfinite(x); });
  }

  /// Files may follow one another. If they take turns, they may well be from two devices.
  void change_file(Origin& origin, const LogFile& file, const std::string& group) const {
    if (std::ranges::count(origin.earlier_files, &file) == 0) {
      origin.earlier_files.push_back(&file);
    } else if (!std::exchange(origin.overlap_noted, true)) {
      const std::string text =
          fmt::format("{}: {} also has {} at these times", file.where(), origin.file->name(), group);
      if (options_.exports) throw Failure{text + ", so they are from two devices; give the logs of one"};
      if (options_.warn) options_.warn(text + ", and both are read as one sensor");
    }
    origin.file = &file;
  }

  void warn_of_separate_clocks() const {
    const auto file_of = [](const Sensor& sensor) { return sensor.origins[0].file; };
    const auto base = std::ranges::find_if(sensors, file_of);
    for (std::size_t i = 1; i < sensors.size() && options_.warn; ++i) {
      const Sensor& sensor = sensors[i];
      const LogFile* const file = file_of(sensor);
      if (file == nullptr || (sensor.first <= base->last && base->first <= sensor.last)) continue;
      if (std::ranges::count(base->origins[0].earlier_files, file) > 0) continue;
      options_.warn(fmt::format(
          "{}: its {} covers {} s to {} s, and {} covers {} s to {} s; check that they share a clock", file->name(),
          file->header().groups[i].name, sensor.first, sensor.last, file_of(*base)->name(), base->first, base->last));
    }
  }

  LogOptions options_;
  std::vector<Source> sources_;
  std::optional<double> offset_;  // TAI - UTC at the first date.
  std::optional<Progress> progress_;
  bool started_ = false;
  bool finished_ = false;
};

LogReader::LogReader(const std::string& path, const LogLayout& layout, const LogOptions& options)
    : LogReader{open_inputs(path, options), layout, options} {}
LogReader::LogReader(LineReader lines, const LogLayout& layout, const LogOptions& options)
    : LogReader{std::vector<LogInput>{{std::move(lines)}}, layout, options} {}
LogReader::LogReader(std::vector<LogInput> inputs, const LogLayout& layout, const LogOptions& options)
    : merge_{std::make_unique<Merge>(std::move(inputs), layout, options)} {}
LogReader::LogReader(LogReader&&) noexcept = default;
LogReader& LogReader::operator=(LogReader&&) noexcept = default;
LogReader::~LogReader() = default;

bool LogReader::next() { return merge_->next(); }
double LogReader::time() const { return merge_->time; }
double LogReader::utc() const { return merge_->current->row().time.utc; }
std::optional<double> LogReader::into_leap_second() const { return merge_->current->row().time.into_leap_second; }
const std::string& LogReader::name() const { return merge_->name; }
std::string LogReader::where() const { return merge_->current->where(); }
void LogReader::warn(std::string_view text) { merge_->current->warn(text); }

bool LogReader::has_group(std::size_t group) const {
  return std::ranges::any_of(merge_->files, [&](const LogFile& file) { return file.header().groups[group].present(); });
}

const double* LogReader::values(std::size_t group) const {
  const LogRow::Sample& sample = merge_->sensors.at(group).sample;
  return sample.valid ? sample.values.data() : nullptr;
}

}  // namespace examples
