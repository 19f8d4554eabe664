#include "io/log_set.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>

namespace examples {
namespace {

/// Leaves out a file that holds one term of a reading, if another has the whole or none has the other term.
void drop_needless_terms(LogFiles& files, std::size_t index, std::vector<UnusableLog>& left_out) {
  std::array<bool, 3> has{};  // The whole reading, and each term.
  for (const LogFile& file : files) {
    const LogGroup& group = file.header().groups[index];
    has.at(static_cast<std::size_t>(group.term)) |= group.present();
  }
  if (!has[0] && has[1] && has[2]) return;
  files.remove_if([&](const LogFile& file) {
    const LogGroup& group = file.header().groups[index];
    if (group.term == 0) return false;
    const std::string_view advice =
        has[0] ? "another log has all of it" : file.header().exported->layout->family.advice;
    left_out.emplace_back(fmt::format("{}: it holds only a part of {}; {}", file.name(), group.name, advice), !has[0]);
    return true;
  });
}

/// The columns that the program requires, or that --column names, and that no file has.
std::vector<std::string> missing_columns(const LogFiles& files, const LogLayout& layout) {
  std::vector<std::string> missing;
  for (std::size_t i = 0; i < layout.groups().size(); ++i) {
    const LogLayout::Group& group = layout.groups()[i];
    for (std::size_t j = 0; j < group.columns.size(); ++j) {
      bool found = i == 0;
      bool mapped = false;
      std::string asked;
      for (const LogFile& file : files) {
        const LogColumn& column = file.header().groups[i].columns[j];
        found = found || column.found();
        mapped = mapped || column.mapped;
        if (!column.asked.empty()) asked = column.shown();
      }
      if (asked.empty() ? group.reading.required && !found : !mapped) {
        missing.push_back(asked.empty() ? group.columns[j] : asked);
      }
    }
  }
  return missing;
}

/// Whether the file has the time column of an export beside it. A recorder writes a file for each of its topics, and
/// some of those that are no sensor have a column such as "lat".
bool is_another_topic(const UntimedLog& log, const LogFiles& files) {
  for (const LogFile& file : files) {
    if (!file.header().exported) continue;
    for (const ExportLayout::Source& source : file.header().exported->layout->sources) {
      if (source.group == "t" && std::ranges::count(log.headings, source.heading) > 0) return true;
    }
  }
  return false;
}

/// Whether any of these settings is for this file alone.
bool names_file(const std::vector<std::string>& settings, const std::string& path) {
  for (const std::string& text : settings) {
    const SettingParts setting{text};
    if (!setting.file.empty() && setting.applies_to(path)) return true;
  }
  return false;
}

/// Refuses files that name two devices above their headers.
void check_one_device(const LogFiles& files) {
  const auto device = [](const LogFile& file) { return file.header().exported ? file.header().exported->device : ""; };
  const auto first = std::ranges::find_if(files, [&](const LogFile& file) { return !device(file).empty(); });
  for (const LogFile& file : files) {
    if (device(file).empty() || device(file) == device(*first)) continue;
    throw Failure{fmt::format("{} and {} are from two devices, {} and {}; give the logs of one", first->name(),
                              file.name(), excerpt(device(*first)), excerpt(device(file)))};
  }
}

/// "FILE: recognised as EuRoC: t from 'timestamp [ns]' in ns, gyr from 'w_RS_S_x [rad s^-1]' etc. in rad/s".
std::string describe_export(const LogFile& file) {
  const LogHeader& header = file.header();
  std::vector<std::string> parts;
  for (const LogGroup& group : header.groups) {
    if (!group.present()) continue;
    const LogColumn& column = group.columns[0];
    parts.push_back(fmt::format("{}{} from {}{}{}{}{}", group.term == 0 ? "" : "part of ", group.name,
                                column.negated ? "minus " : "", excerpt(header.cells[column.cell()]),
                                group.columns.size() > 1 ? " etc." : "", column.unit ? " in " : "",
                                column.unit ? column.unit->name : ""));
  }
  if (header.rate) parts.push_back(fmt::format("at {} Hz", *header.rate));
  return fmt::format("{}: recognised as {}: {}", file.name(), header.exported->layout->title, join(parts));
}

}  // namespace

LogFiles open_logs(std::vector<LogInput> inputs, const LogLayout& layout, const LogOptions& options) {
  std::vector<std::string> names(inputs.size());
  std::ranges::transform(inputs, names.begin(), [](const LogInput& input) { return input.lines.name(); });
  const bool several = inputs.size() > 1;
  LogFiles files;
  std::vector<UnusableLog> left_out;
  std::vector<UntimedLog> untimed;
  for (auto& [lines, preview] : inputs) {
    if (several && options.exports && is_sensor_logger_metadata(lines.name())) continue;
    const std::vector<LogGroup> wanted = wanted_groups(layout, options, lines.name(), names);
    if (options.exports && is_from_watch(lines.name(), names) && !names_file(options.columns, lines.name())) {
      left_out.emplace_back(lines.name() + ": it is from the watch, and not from the phone");
      continue;
    }
    try {
      RowOrder order = RowOrder::streamed;
      if (preview) order = LogFile::preview({std::move(*preview), options, wanted, several});
      files.emplace_back(LogSource{std::move(lines), options, wanted, several}, order);
    } catch (const UnusableLog& unusable) {
      left_out.push_back(unusable);
    } catch (const UntimedLog& log) {
      untimed.push_back(log);
    }
  }
  for (const UntimedLog& log : untimed) {
    if (!is_another_topic(log, files)) throw Failure{log.what()};
    left_out.emplace_back(log.file + ": this topic is not read, unless --column FILE:t=HEADING names its time");
  }
  for (std::size_t i = 1; i < layout.groups().size(); ++i) drop_needless_terms(files, i, left_out);
  check_one_device(files);

  if (const std::vector<std::string> missing = missing_columns(files, layout); files.empty() || !missing.empty()) {
    const auto explaining = std::ranges::find_if(left_out, &UnusableLog::explains_missing);
    if (explaining != left_out.end()) throw Failure{explaining->what()};
    if (files.empty()) throw Failure{left_out.empty() ? "no log is given" : left_out[0].what()};
    const LogFile& first = files.front();
    throw Failure{fmt::format("{}: {}missing column{} {} in all of the logs{} ({})", first.name(),
                              lacking_sensors(first.header(), missing), missing.size() > 1 ? "s" : "", join(missing),
                              left_out.empty() ? "" : "; see also",
                              left_out.empty() ? column_advice(first.header(), missing) : left_out[0].what())};
  }

  if (!options.warn) return files;
  for (const UnusableLog& unusable : left_out) {
    // The advice on an ambiguous file would mislead, as the others have all that is needed.
    const std::string_view cause = unusable.what();
    options.warn(fmt::format("{}; the file is left out",
                             unusable.explains_missing ? cause.substr(0, cause.rfind(": give --layout")) : cause));
  }
  for (const LogFile& file : files) {
    if (file.header().exported && options.note) options.note(describe_export(file));
  }
  return files;
}

}  // namespace examples
