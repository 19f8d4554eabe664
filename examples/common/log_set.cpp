#include "common/log_set.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace examples {
namespace {

using Files = std::vector<std::unique_ptr<LogFile>>;

/// Whether a file has the group: whole (0), or that term of it.
bool any_has(const Files& files, std::size_t index, int term) {
  return std::ranges::any_of(files, [&](const auto& file) {
    const LogGroup& group = file->header().groups[index];
    return group.present && group.term == term;
  });
}

/// Leaves out a file that holds one term of a reading, if another has the whole or none has the other term.
void drop_needless_terms(Files& files, std::size_t groups, std::vector<UnusableLog>& left_out) {
  for (std::size_t i = 1; i < groups; ++i) {
    const bool whole = any_has(files, i, 0);
    if (!whole && any_has(files, i, 1) && any_has(files, i, 2)) continue;
    std::erase_if(files, [&](const auto& file) {
      const LogGroup& group = file->header().groups[i];
      if (group.term == 0) return false;
      left_out.emplace_back(fmt::format("{}: it holds only a part of {}; {}", file->name(), group.name,
                                        whole ? "another log has all of it" : file->header().exported->advice),
                            !whole);
      return true;
    });
  }
}

/// The columns that the program requires, or that --column names, and that no file has.
std::vector<std::string> missing_columns(const Files& files, const LogLayout& layout) {
  std::vector<std::string> missing;
  for (std::size_t i = 0; i < layout.groups().size(); ++i) {
    const LogLayout::Group& group = layout.groups()[i];
    for (std::size_t j = 0; j < group.columns.size(); ++j) {
      bool found = i == 0, mapped = false;
      std::string asked;
      for (const auto& file : files) {
        const LogColumn& column = file->header().groups[i].columns[j];
        found = found || column.found();
        mapped = mapped || column.mapped;
        if (!column.asked.empty()) asked = column.shown();
      }
      if (!asked.empty() && !mapped) {
        missing.push_back(asked);
      } else if (group.reading.required && !found) {
        missing.push_back(group.columns[j]);
      }
    }
  }
  return missing;
}

/// Refuses files that name two devices above their headers.
void check_one_device(const Files& files) {
  const LogFile* first = nullptr;
  const auto device = [](const LogFile& file) { return file.header().exported ? file.header().exported->device : ""; };
  for (const auto& file : files) {
    if (device(*file).empty()) continue;
    if (first == nullptr) first = file.get();
    if (device(*file) == device(*first)) continue;
    throw Failure{fmt::format("{} and {} are from two devices, {} and {}; give the logs of one", first->name(),
                              file->name(), excerpt(device(*first)), excerpt(device(*file)))};
  }
}

/// "FILE: recognised as EuRoC: t from 'timestamp [ns]' in ns, gyr from 'w_RS_S_x [rad s^-1]' etc. in rad/s".
std::string describe_export(const LogFile& file) {
  const LogHeader& header = file.header();
  std::vector<std::string> parts;
  for (const LogGroup& group : header.groups) {
    if (!group.present) continue;
    const LogColumn& column = group.columns[0];
    parts.push_back(fmt::format("{}{} from {}{}{}{}{}", group.term == 0 ? "" : "part of ", group.name,
                                column.negated ? "minus " : "", excerpt(header.cells[column.cell()]),
                                group.columns.size() > 1 ? " etc." : "", column.unit ? " in " : "",
                                column.unit ? column.unit->name : ""));
  }
  if (header.rate) parts.push_back(fmt::format("at the stated {} Hz", *header.rate));
  return fmt::format("{}: recognised as {}: {}", file.name(), header.exported->title, join(parts));
}

}  // namespace

Files open_logs(std::vector<LogInput> inputs, const LogLayout& layout, const LogOptions& options) {
  std::vector<std::string> names(inputs.size());
  std::ranges::transform(inputs, names.begin(), [](const LogInput& input) { return input.lines.name(); });
  check_named_files(options, names);

  const bool several = inputs.size() > 1;
  Files files;
  std::vector<UnusableLog> left_out;
  for (LogInput& input : inputs) {
    if (several && options.exports && is_sensor_logger_metadata(input.lines.name())) continue;
    try {
      const RowOrder order =
          input.preview ? LogFile::preview(std::move(*input.preview), layout, options, several) : RowOrder::streamed;
      input.preview.reset();
      files.push_back(std::make_unique<LogFile>(std::move(input.lines), layout, options, several, order));
    } catch (const UnusableLog& unusable) {
      left_out.push_back(unusable);
    }
  }
  drop_needless_terms(files, layout.groups().size(), left_out);
  check_one_device(files);

  if (const std::vector<std::string> missing = missing_columns(files, layout); files.empty() || !missing.empty()) {
    const auto ambiguous = std::ranges::find_if(left_out, &UnusableLog::ambiguous);
    if (ambiguous != left_out.end()) throw Failure{ambiguous->what()};
    if (files.empty()) throw Failure{left_out.empty() ? "no log is given" : left_out[0].what()};
    std::string advice = "--column NAME=HEADING maps other names";
    std::string lack;
    if (const auto& exported = files[0]->header().exported) {
      if (!exported->advice.empty()) advice = fmt::format("for {}, {}", exported->title, exported->advice);
      std::vector<std::string> absent;
      for (const LogLayout::Group& group : layout.groups()) {
        if (std::ranges::count(missing, group.columns[0]) > 0) absent.push_back(group.name);
      }
      lack = lacking_sensors(*exported, absent);
    }
    throw Failure{fmt::format("{}: {}missing column{} {} in all of the logs{} ({})", files[0]->name(), lack,
                              missing.size() > 1 ? "s" : "", join(missing), left_out.empty() ? "" : "; see also",
                              left_out.empty() ? advice : left_out[0].what())};
  }

  if (!options.warn) return files;
  for (const UnusableLog& unusable : left_out) {
    // The advice on an ambiguous file would mislead, as the others have all that is needed.
    const std::string_view cause = unusable.what();
    options.warn(fmt::format("{}; the file is left out",
                             unusable.ambiguous ? cause.substr(0, cause.rfind(": give --layout")) : cause));
  }
  for (const auto& file : files) {
    if (file->header().exported && options.note) options.note(describe_export(*file));
  }
  return files;
}

}  // namespace examples
