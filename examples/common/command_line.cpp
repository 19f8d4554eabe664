#include "common/command_line.hpp"

#include <fmt/core.h>

#include <charconv>
#include <cmath>
#include <cstdio>
#include <new>
#include <utility>

#include "common/cells.hpp"
#include "common/config.hpp"
#include "common/exports.hpp"
#include "common/log_paths.hpp"
#include "common/options.hpp"
#include "common/output.hpp"

namespace examples {
namespace {

using enum Option::Kind;

constexpr const char* log_heading = "Reading the log";

void add(CommandOptions& command, Option option) {
  option.heading = command.heading;
  command.options.push_back(std::move(option));
}

Failure expected(std::string_view what, std::string_view text) {
  return Failure{fmt::format("expected {}, not {}", what, excerpt(text))};
}

double checked_number(const std::string& text, Allowed allowed) {
  const std::optional<double> value = parse_number(trim(text));
  if (!value || !std::isfinite(*value)) throw expected("a finite number", text);
  if (allowed == Allowed::non_negative && *value < 0) throw expected("a number that is not negative", text);
  if (allowed == Allowed::positive && *value <= 0) throw expected("a positive number", text);
  if (allowed == Allowed::probability && (*value <= 0 || *value > 1))
    throw expected("a number above 0 and at most 1", text);
  return *value;
}

const std::string& checked_choice(const std::string& text, const std::vector<std::string>& among) {
  const auto found = std::ranges::find(among, text);
  if (found == among.end()) throw expected("one of " + join(among), text);
  return *found;
}

Option path_option(const std::string& names, Option::Kind kind, std::string& path, const std::string& help) {
  return {names, kind, "FILE", help, path, [&path](const std::string& text) {
            if (text.empty()) throw Failure{"the file name is empty"};
            path = text;
          }};
}

void set(Option& option, const std::vector<std::string>& values, std::string_view origin) {
  try {
    for (const std::string& value : values) option.set(value);
    option.given = true;
  } catch (const Failure& failure) {
    throw Failure{fmt::format("{}: {}", origin, failure.what())};
  }
}

Option* find_option(CommandOptions& command, const std::string& key) {
  const auto found = std::ranges::find(command.options, key, &Option::key);
  return found == command.options.end() ? nullptr : &*found;
}

CommandOptions& section_of(CommandOptions& program, const ConfigEntry& entry) {
  if (entry.section == program.name) return program;
  for (const auto& command : program.subcommands) {
    if (command->name == entry.section) return *command;
  }
  throw Failure{
      fmt::format("{}: the section {} names no command of {}", entry.where, excerpt(entry.section), program.name)};
}

void apply_config(CommandOptions& program, CommandOptions& command) {
  std::vector<std::pair<std::string, std::string>> seen;
  for (ConfigEntry& entry : read_config(LineReader{command.config_path})) {
    CommandOptions& owner = entry.section.empty() ? command : section_of(program, entry);
    Option* option = find_option(owner, entry.key);
    if (option == nullptr || option->kind == argument) {
      throw Failure{fmt::format("{}: unknown key {} for {} (see --help)", entry.where, excerpt(entry.key), owner.name)};
    }
    const std::string origin = fmt::format("{}: {}", entry.where, entry.key);
    if (option->kind != repeated && option->kind != additive) {
      if (option->kind == list) entry.values = {join(entry.values, ",")};
      if (entry.values.size() != 1) throw Failure{origin + ": expected one value"};
      seen.emplace_back(entry.section, entry.key);
      if (std::ranges::count(seen, seen.back()) > 1) throw Failure{origin + " is set twice"};
    }
    if (&owner == &command && (option->kind != repeated || option->typed.empty())) set(*option, entry.values, origin);
  }
}

void apply_arguments(CommandOptions& command) {
  for (Option& option : command.options) {
    if (!option.typed.empty()) set(option, option.typed, option.kind == argument ? option.names : "--" + option.key());
  }
}

void refuse_overwriting(const CommandOptions& command) {
  std::vector<std::string> inputs{command.config_path};
  for (const std::string* path : command.inputs) inputs.push_back(*path);
  for (const auto* paths : command.input_lists) inputs.insert(inputs.end(), paths->begin(), paths->end());
  std::erase(inputs, "");
  if (std::ranges::count(inputs, "-") > 1) throw Failure{"only one input can be standard input"};

  std::vector<std::string> outputs{"-"};
  for (const std::string* path : command.outputs) {
    if (path->empty() || *path == "-") continue;
    for (std::size_t i = 1; i < outputs.size(); ++i) {
      if (would_overwrite(*path, outputs[i])) throw Failure{fmt::format("{} is named for two outputs", *path)};
    }
    outputs.push_back(*path);
  }
  for (const std::string& output : outputs) {
    for (const std::string& input : inputs) {
      if (!would_overwrite(output, input)) continue;
      throw Failure{fmt::format("{} is an input of this run; refusing to overwrite it", input == "-" ? output : input)};
    }
  }
}

}  // namespace

Command::Command(std::shared_ptr<CommandOptions> state) : state_{std::move(state)} {}

Command Command::subcommand(const std::string& name, const std::string& description) {
  return Command{state_->subcommands.emplace_back(std::make_shared<CommandOptions>(CommandOptions{name, description}))};
}

void Command::action(std::function<void()> run) { state_->action = std::move(run); }

void Command::action(std::function<void(const Command&)> run) {
  state_->action = [run = std::move(run), state = std::weak_ptr{state_}] { run(Command{state.lock()}); };
}

void Command::heading(const std::string& title) { state_->heading = title; }

void Command::flag(const std::string& names, bool& value, const std::string& help) {
  add(*state_, {names, Option::Kind::flag, "", help, "", [&value](const std::string& text) {
                  value = checked_choice(lower_case(text), {"true", "false"}) == "true";
                }});
}

void Command::number(const std::string& names, double& value, const std::string& unit, const std::string& help,
                     Allowed allowed) {
  numbers(names, std::span{&value, 1}, unit, help, allowed);
}

void Command::number(const std::string& names, std::optional<double>& value, const std::string& unit,
                     const std::string& help, Allowed allowed) {
  add_numbers(names, 1, value ? std::span{&*value, 1} : std::span<double>{}, unit, help, allowed,
              [&value](std::span<const double> given) { value = given[0]; });
}

void Command::numbers(const std::string& names, std::span<double> values, const std::string& unit,
                      const std::string& help, Allowed allowed) {
  add_numbers(names, values.size(), values, unit, help, allowed,
              [values](std::span<const double> given) { std::ranges::copy(given, values.begin()); });
}

void Command::add_numbers(const std::string& names, std::size_t count, std::span<const double> defaults,
                          const std::string& unit, const std::string& help, Allowed allowed,
                          const std::function<void(std::span<const double>)>& store) {
  std::vector<std::string> shown;
  for (const double value : defaults) shown.push_back(fmt::format("{:g}", value));
  const std::string placeholder = count == 1 ? "NUMBER" : join(std::vector<std::string>(count, "N"), ",");
  add(*state_,
      {names, count == 1 ? single : list, placeholder, unit.empty() ? help : fmt::format("{} [{}]", help, unit),
       join(shown, ","), [=](const std::string& text) {
         const std::vector<std::string> parts = count == 1 ? std::vector{text} : comma_list(text);
         if (parts.size() != count) throw expected(fmt::format("{} numbers with commas between", count), text);
         std::vector<double> values(count);
         for (std::size_t i = 0; i < count; ++i) values[i] = checked_number(parts[i], allowed);
         store(values);
       }});
}

void Command::add_integer(const std::string& names, const std::string& default_text, const std::string& help,
                          std::uint64_t least, std::uint64_t most, const std::function<void(std::uint64_t)>& store) {
  add(*state_, {names, single, "N", help, default_text, [=](const std::string& text) {
                  std::uint64_t value = 0;
                  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
                  if (error != std::errc{} || end != text.data() + text.size() || value < least || value > most) {
                    throw expected(fmt::format("a whole number from {} to {}", least, most), text);
                  }
                  store(value);
                }});
}

void Command::text(const std::string& names, std::string& value, const std::string& help) {
  add(*state_, {names, single, "TEXT", help, value, [&value](const std::string& text) { value = text; }});
}

void Command::each(const std::string& names, const std::string& placeholder, const std::string& help,
                   std::function<void(const std::string&)> take) {
  add(*state_, {names, additive, placeholder + " ...", help, "", std::move(take)});
}

void Command::choice(const std::string& names, std::string& value, const std::vector<std::string>& among,
                     const std::string& help) {
  add(*state_, {names, single, join(among, "|"), help, value,
                [&value, among](const std::string& text) { value = checked_choice(text, among); }});
}

void Command::choices(const std::string& names, std::vector<std::string>& values, const std::vector<std::string>& among,
                      const std::string& help) {
  add(*state_, {names, repeated, join(among, "|") + " ...", help, values == among ? "all" : join(values),
                [&values, among, first = true](const std::string& text) mutable {
                  if (std::exchange(first, false)) values.clear();
                  for (const std::string& part : comma_list(text)) {
                    if (std::ranges::count(values, checked_choice(part, among)) == 0) values.push_back(part);
                  }
                }});
}

void Command::input_file(const std::string& names, std::string& path, const std::string& help) {
  add(*state_, path_option(names, single, path, help));
  state_->inputs.push_back(&path);
}

void Command::output_file(const std::string& names, std::string& path, const std::string& help) {
  add(*state_, path_option(names, single, path, help));
  state_->outputs.push_back(&path);
}

void Command::log(std::string& path, LogOptions& options) {
  add(*state_, {"LOG", argument, "FILE",
                "The log, as CSV with named columns; - is standard input. Several, or a folder, are merged by time", "",
                [&path, &options, first = true](const std::string& text) mutable {
                  for (std::string& file : log_paths(text)) {
                    if (first || file == "-") path.swap(file);
                    if (!std::exchange(first, false)) options.more_paths.push_back(file);
                  }
                }});
  state_->inputs.push_back(&path);
  state_->input_lists.push_back(&options.more_paths);
  const std::string heading = std::exchange(state_->heading, log_heading);
  add(*state_,
      {"--column", additive, "NAME=HEADING ...",
       "The log's own name or number for a column or group: t=Time, mag=-my,mx,mz, gyr=4,5,6. FILE:NAME is for one log",
       "", [&options](const std::string& text) { options.columns.push_back(text); }});
  add(*state_, {"--unit", additive, "NAME=UNIT ...", "The unit of a column or group: t=ms, t=mjd, gyr=deg/s, mag=nT",
                "the header's, else SI with fields in uT",
                [&options](const std::string& text) { options.units.push_back(text); }});
  choice("--decimal", options.decimal, {"auto", "point", "comma"}, "The decimal mark; the other then groups thousands");
  state_->heading = heading;
}

void Command::time_scale(LogOptions& options) {
  const std::string heading = std::exchange(state_->heading, log_heading);
  choice("--time-scale", options.time_scale, {"utc", "gps", "tai"},
         "The scale of the log's times. Seconds count from 1970; for GPS seconds from 1980, give --unit t=gps");
  state_->heading = heading;
}

void Command::imu_exports(LogOptions& options) {
  options.exports = true;
  const std::string heading = std::exchange(state_->heading, log_heading);
  number("--rate", options.rate, "Hz", "Rows a second, in place of a time column", Allowed::positive);
  add(*state_,
      {"--layout", single, "NAME", "The program that wrote the log, if it is in doubt: " + join(export_names()), "",
       [&options](const std::string& text) { options.layout = checked_choice(text, export_names()); }});
  state_->heading = heading;
}

bool Command::given(const std::string& name) const {
  const Option* option = find_option(*state_, Option{name}.key());
  if (option == nullptr) throw std::logic_error{name + " is not an option of " + state_->name};
  return option->given;
}

CommandLine::CommandLine(const std::string& name, const std::string& description)
    : Command{std::make_shared<CommandOptions>(CommandOptions{name, description})} {}

int CommandLine::run(int argc, const char* const* argv) {
  // An action may hold a handle to its own command. Dropping the actions at the end breaks that cycle.
  const std::shared_ptr<void> release{nullptr, [this](void*) {
                                        for (const auto& command : state_->subcommands) command->action = nullptr;
                                        state_->action = nullptr;
                                      }};
  int failure_status = 2;
  std::string cause;
  try {
    if (CommandOptions* command = parse_arguments(*state_, argc, argv)) {
      if (command != state_.get()) {
        if (!state_->config_path.empty()) throw Failure{"--config goes after " + command->name};
        apply_arguments(*state_);
      }
      if (!command->config_path.empty()) apply_config(*state_, *command);
      apply_arguments(*command);
      if (!command->action) throw Failure{"a subcommand is required (see --help)"};
      refuse_overwriting(*command);
      failure_status = 1;
      command->action();
    }
    if (std::fflush(stdout) != 0) throw system_failure("write", "standard output");
    return 0;
  } catch (const std::bad_alloc&) {
    cause = "out of memory";
  } catch (const std::exception& error) {
    cause = error.what();
  }
  std::fprintf(stderr, "%s: %s\n", state_->name.c_str(), printable(cause).c_str());
  return failure_status;
}

}  // namespace examples
