#include "io/command_line.hpp"

#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <charconv>
#include <cmath>
#include <cstdio>
#include <list>
#include <new>
#include <set>
#include <stdexcept>
#include <string_view>
#include <ukfse/version.hpp>
#include <utility>

#include "io/cells.hpp"
#include "io/config.hpp"
#include "io/export_layouts.hpp"
#include "io/log_paths.hpp"
#include "io/output.hpp"

namespace examples {

struct Option {
  enum class Kind {
    argument,  ///< Required, and given by position, once or more.
    flag,
    single,
    list,      ///< One value on the command line, which a config file may write as a list.
    repeated,  ///< The command line replaces the config file.
    additive,  ///< The command line follows the config file.
  };

  const CLI::Option* typed;  ///< Its results are the values from the command line.
  Kind kind;
  std::function<void(const std::string&)> take;  ///< Throws a `Failure` that says what was expected.
  bool given = false;

  void set(const std::vector<std::string>& values, const std::string& origin) try {
    for (const std::string& value : values) take(value);
    given = true;
  } catch (const Failure& failure) {
    throw Failure{origin + ": " + failure.what()};
  }
};

struct CommandOptions {
  using enum Option::Kind;

  std::shared_ptr<CLI::App> app;
  std::vector<Option> options = {};
  std::list<CommandOptions> subcommands = {};
  std::function<void()> action = {};
  std::string heading = "Options";
  std::string config_path = {};
  std::vector<const std::string*> inputs = {};
  std::vector<const std::string*> outputs = {};
  const std::vector<std::string>* more_logs = nullptr;

  void add(const std::string& names, Option::Kind kind, const std::string& placeholder, const std::string& help,
           const std::string& default_text, std::function<void(const std::string&)> take) {
    if (options.empty()) {
      app->add_option("--config", config_path,
                      "Settings as lines of 'name = value', named like the long flags. Flags override them")
          ->type_name("FILE");
    }
    CLI::Option* typed =
        kind == flag ? app->add_flag(names) : app->add_option(names)->type_name(placeholder)->expected(1);
    typed->group(heading)->description(default_text.empty() ? help : help + " (default: " + default_text + ")");
    if (kind == argument) typed->required()->expected(1, -1)->allow_extra_args();
    if (kind != single && kind != list) typed->take_all();
    options.push_back({typed, kind, std::move(take)});
  }

  /// By its long name, with the dashes.
  Option* find(const std::string& name) {
    const auto found = std::ranges::find(options, name, [](const Option& option) { return option.typed->get_name(); });
    return found == options.end() ? nullptr : &*found;
  }

  void apply_arguments() {
    for (Option& option : options) {
      if (!option.typed->empty()) option.set(option.typed->results(), option.typed->get_name());
    }
  }
};

namespace {

using enum Option::Kind;

constexpr const char* log_heading = "Reading the log";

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

auto path_setter(std::string& path) {
  return [&path](const std::string& text) {
    if (text.empty()) throw Failure{"the file name is empty"};
    path = text;
  };
}

/// Fills in the values from the command line and returns the chosen command; or prints the help or version.
CommandOptions* parse(CommandOptions& program, int argc, const char* const* argv) try {
  program.app->parse(argc, argv);
  const auto chosen =
      std::ranges::find_if(program.subcommands, [](const auto& command) { return command.app->parsed(); });
  return chosen == program.subcommands.end() ? &program : &*chosen;
} catch (const CLI::Success& request) {
  program.app->exit(request);
  return nullptr;
} catch (const CLI::ParseError& error) {
  throw Failure{fmt::format("{} (see --help)", error.what())};
}

CommandOptions& section_of(CommandOptions& program, const ConfigEntry& entry) {
  const std::string& name = program.app->get_name();
  if (entry.section == name) return program;
  for (CommandOptions& command : program.subcommands) {
    if (command.app->get_name() == entry.section) return command;
  }
  throw Failure{fmt::format("{}: the section {} names no command of {}", entry.where, excerpt(entry.section), name)};
}

void apply_config(CommandOptions& program, CommandOptions& command) {
  std::set<std::pair<std::string, std::string>> seen;
  for (ConfigEntry& entry : read_config(LineReader{command.config_path})) {
    CommandOptions& owner = entry.section.empty() ? command : section_of(program, entry);
    Option* option = owner.find("--" + entry.key);
    if (option == nullptr) {
      throw Failure{fmt::format("{}: unknown key {} for {} (see --help)", entry.where, excerpt(entry.key),
                                owner.app->get_name())};
    }
    const std::string origin = fmt::format("{}: {}", entry.where, entry.key);
    if (option->kind != repeated && option->kind != additive) {
      if (option->kind == list) entry.values = {join(entry.values, ",")};
      if (entry.values.size() != 1) throw Failure{origin + ": expected one value"};
      if (!seen.emplace(entry.section, entry.key).second) throw Failure{origin + " is set twice"};
    }
    if (&owner == &command && (option->kind != repeated || option->typed->empty())) option->set(entry.values, origin);
  }
}

void refuse_overwriting(const CommandOptions& command) {
  std::vector<std::string> inputs{command.config_path};
  for (const std::string* path : command.inputs) inputs.push_back(*path);
  if (command.more_logs) inputs.insert(inputs.end(), command.more_logs->begin(), command.more_logs->end());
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

Command Command::subcommand(const std::string& name, const std::string& description) {
  Command command;
  command.state_ =
      &state_->subcommands.emplace_back(CommandOptions{{state_->app, state_->app->add_subcommand(name, description)}});
  return command;
}

void Command::action(std::function<void()> run) { state_->action = std::move(run); }
void Command::action(std::function<void(const Command&)> run) { state_->action = std::bind_front(run, *this); }
void Command::heading(const std::string& title) { state_->heading = title; }

void Command::flag(const std::string& names, bool& value, const std::string& help) {
  state_->add(names, Option::Kind::flag, "", help, "", [&value](const std::string& text) {
    value = checked_choice(lower_case(text), {"true", "false"}) == "true";
  });
}

void Command::add_numbers(const std::string& names, std::size_t count, std::span<const double> defaults,
                          const std::string& unit, const std::string& help, Allowed allowed,
                          const std::function<void(std::span<const double>)>& store) {
  std::vector<std::string> shown;
  for (const double value : defaults) shown.push_back(fmt::format("{:g}", value));
  const std::string placeholder = count == 1 ? "NUMBER" : join(std::vector<std::string>(count, "N"), ",");
  const std::string described = unit.empty() ? help : fmt::format("{} [{}]", help, unit);
  state_->add(names, count == 1 ? single : list, placeholder, described, join(shown, ","),
              [=](const std::string& text) {
                const std::vector<std::string> parts = count == 1 ? std::vector{text} : comma_list(text);
                if (parts.size() != count) throw expected(fmt::format("{} numbers with commas between", count), text);
                std::vector<double> values(count);
                for (std::size_t i = 0; i < count; ++i) values[i] = checked_number(parts[i], allowed);
                store(values);
              });
}

void Command::add_integer(const std::string& names, const std::string& default_text, const std::string& help,
                          std::uint64_t least, std::uint64_t most, const std::function<void(std::uint64_t)>& store) {
  state_->add(names, single, "N", help, default_text, [=](const std::string& text) {
    std::uint64_t value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc{} || end != text.data() + text.size() || value < least || value > most) {
      throw expected(fmt::format("a whole number from {} to {}", least, most), text);
    }
    store(value);
  });
}

void Command::text(const std::string& names, std::string& value, const std::string& help) {
  state_->add(names, single, "TEXT", help, value, [&value](const std::string& text) { value = text; });
}

void Command::each(const std::string& names, const std::string& placeholder, const std::string& help,
                   std::function<void(const std::string&)> take) {
  state_->add(names, additive, placeholder + " ...", help, "", std::move(take));
}

void Command::choice(const std::string& names, std::string& value, const std::vector<std::string>& among,
                     const std::string& help) {
  state_->add(names, single, join(among, "|"), help, value,
              [&value, among](const std::string& text) { value = checked_choice(text, among); });
}

void Command::choices(const std::string& names, std::vector<std::string>& values, const std::vector<std::string>& among,
                      const std::string& help) {
  const auto take = [&values, among, first = true](const std::string& text) mutable {
    if (std::exchange(first, false)) values.clear();
    for (const std::string& part : comma_list(text)) {
      if (std::ranges::count(values, checked_choice(part, among)) == 0) values.push_back(part);
    }
  };
  state_->add(names, repeated, join(among, "|") + " ...", help, values == among ? "all" : join(values), take);
}

void Command::input_file(const std::string& names, std::string& path, const std::string& help) {
  state_->add(names, single, "FILE", help, path, path_setter(path));
  state_->inputs.push_back(&path);
}

void Command::output_file(const std::string& names, std::string& path, const std::string& help) {
  state_->add(names, single, "FILE", help, path, path_setter(path));
  state_->outputs.push_back(&path);
}

void Command::log(std::string& path, LogOptions& options) {
  const char* help =
      "The log, as CSV with named columns; - is standard input. Several, or a folder, are merged by time";
  state_->add("LOG", argument, "FILE", help, "", [&path, &options, first = true](const std::string& text) mutable {
    for (std::string& file : log_paths(text, options.extensions)) {
      if (first || file == "-") path.swap(file);
      if (!std::exchange(first, false)) options.more_paths.push_back(file);
    }
  });
  state_->inputs.push_back(&path);
  state_->more_logs = &options.more_paths;
  const std::string heading = std::exchange(state_->heading, log_heading);
  each("--column", "NAME=HEADING",
       "The log's own name or number for a column or group: t=Time, mag=-my,mx,mz, gyr=4,5,6. FILE:NAME is for one log",
       [&options](const std::string& text) { options.columns.push_back(text); });
  state_->add("--unit", additive, "NAME=UNIT ...", "The unit of a column or group: t=ms, t=mjd, gyr=deg/s, mag=nT",
              "the header's, else SI with fields in uT",
              [&options](const std::string& text) { options.units.push_back(text); });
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
  std::vector<std::string> names(export_layouts.size());
  std::ranges::transform(export_layouts, names.begin(), &ExportLayout::name);
  const std::string heading = std::exchange(state_->heading, log_heading);
  number("--rate", options.rate, "Hz", "Rows a second, in place of a time column", Allowed::positive);
  state_->add("--layout", single, "NAME", "The program that wrote the log, if it is in doubt: " + join(names), "",
              [&options, names](const std::string& text) { options.layout = checked_choice(text, names); });
  state_->heading = heading;
}

bool Command::given(const std::string& name) const {
  const Option* option = state_->find(name);
  if (option == nullptr) throw std::logic_error{name + " is not an option of " + state_->app->get_name()};
  return option->given;
}

CommandLine::CommandLine(const std::string& name, const std::string& description)
    : program_{std::make_shared<CommandOptions>(CommandOptions{std::make_shared<CLI::App>(description, name)})} {
  state_ = program_.get();
  state_->app->get_formatter()->column_width(34);
  state_->app->require_subcommand(0, 1)->set_version_flag(
      "--version",
      fmt::format("{} (ukfse) {}.{}.{}", name, UKFSE_VERSION_MAJOR, UKFSE_VERSION_MINOR, UKFSE_VERSION_PATCH));
}

int CommandLine::run(int argc, const char* const* argv) {
  int failure_status = 2;
  std::string cause;
  try {
    if (CommandOptions* command = parse(*state_, argc, argv)) {
      if (command != state_) {
        if (!state_->config_path.empty()) throw Failure{"--config goes after " + command->app->get_name()};
        state_->apply_arguments();
      }
      if (!command->config_path.empty()) apply_config(*state_, *command);
      command->apply_arguments();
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
  std::fprintf(stderr, "%s: %s\n", state_->app->get_name().c_str(), printable(cause).c_str());
  return failure_status;
}

void Command::number(const std::string& names, double& value, const std::string& unit, const std::string& help,
                     Allowed allowed) {
  numbers(names, std::span{&value, 1}, unit, help, allowed);
}

void Command::number(const std::string& names, std::optional<double>& value, const std::string& unit,
                     const std::string& help, Allowed allowed) {
  add_numbers(names, 1, {value ? &*value : nullptr, value ? 1U : 0U}, unit, help, allowed,
              [&value](std::span<const double> given) { value = given[0]; });
}

void Command::numbers(const std::string& names, std::span<double> values, const std::string& unit,
                      const std::string& help, Allowed allowed) {
  add_numbers(names, values.size(), values, unit, help, allowed,
              [values](std::span<const double> given) { std::ranges::copy(given, values.begin()); });
}

}  // namespace examples
