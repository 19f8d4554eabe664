#pragma once

// Flags, subcommands, config files and the handling of failures, for all the programs. CLI11 does the parsing, behind
// this header because it is slow to compile.
//
//   int main(int argc, char** argv) {
//     Settings settings;  // The values it holds now are the defaults that --help shows.
//     examples::CommandLine program{"imu", "Estimates orientation from an IMU log."};
//     program.log(settings.log_path, settings.log_options);
//     program.output_file("-o,--output", settings.output, "The estimate; standard output by default");
//     program.number("--gyro-noise", settings.gyro_noise, "rad/sqrt(s)", "Gyro noise density", Allowed::positive);
//     program.action([&] { estimate(settings); });
//     return program.run(argc, argv);
//   }
//
// Variables are bound by reference and must outlive `run`. Every command that has options also takes --config FILE,
// whose keys are the long flags' names.

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "io/log_layout.hpp"
#include "io/messages.hpp"

namespace examples {

struct CommandOptions;

/// The values that a number may take. NaN and infinity are always refused.
enum class Allowed {
  any,
  non_negative,
  positive,
  probability,  ///< Above 0, and at most 1.
};

/// A handle to a `CommandLine` or one of its subcommands. `names` is "--long" or "-s,--long".
/// An optional variable stays empty unless the user gives a value; its help text should say what happens then.
class Command {
 public:
  Command subcommand(const std::string& name, const std::string& description);
  /// What to do when this command is the one chosen. A program's own action runs when no subcommand is named.
  void action(std::function<void()> run);
  /// For an action that asks what was `given`.
  void action(std::function<void(const Command&)> run);
  /// Starts a section of --help, for the options declared after it.
  void heading(const std::string& title);

  void flag(const std::string& names, bool& value, const std::string& help);

  /// `unit` may be empty.
  void number(const std::string& names, double& value, const std::string& unit, const std::string& help,
              Allowed allowed = Allowed::any);
  void number(const std::string& names, std::optional<double>& value, const std::string& unit, const std::string& help,
              Allowed allowed = Allowed::any);

  /// Exactly `values.size()` numbers, given as "1,0,0,0". For an Eigen vector, pass `{v.data(), 3}`.
  void numbers(const std::string& names, std::span<double> values, const std::string& unit, const std::string& help,
               Allowed allowed = Allowed::any);
  template <std::size_t Size>
  void numbers(const std::string& names, std::optional<std::array<double, Size>>& values, const std::string& unit,
               const std::string& help, Allowed allowed = Allowed::any) {
    add_numbers(names, Size, {}, unit, help, allowed,
                [&values](std::span<const double> given) { std::ranges::copy(given, values.emplace().begin()); });
  }

  /// A whole number that is not negative.
  template <std::integral Integer>
  void integer(const std::string& names, Integer& value, const std::string& help, std::uint64_t least = 0,
               std::uint64_t most = std::numeric_limits<Integer>::max()) {
    add_integer(names, std::to_string(value), help, least, most,
                [&value](std::uint64_t given) { value = static_cast<Integer>(given); });
  }

  void text(const std::string& names, std::string& value, const std::string& help);
  /// A flag that may be repeated, and adds to the config file's values. `take` throws a `Failure` for a bad one.
  void each(const std::string& names, const std::string& placeholder, const std::string& help,
            std::function<void(const std::string&)> take);
  /// One of `among`. An empty `value` shows no default.
  void choice(const std::string& names, std::string& value, const std::vector<std::string>& among,
              const std::string& help);
  /// Any of `among`, by repeating the flag. What the user gives replaces the default.
  void choices(const std::string& names, std::vector<std::string>& values, const std::vector<std::string>& among,
               const std::string& help);

  /// A path. A run in which an output is one of the inputs, or another output, is refused before it starts.
  void input_file(const std::string& names, std::string& path, const std::string& help);
  void output_file(const std::string& names, std::string& path, const std::string& help);
  /// The required argument LOG..., with --column, --unit and --decimal. The first log goes to `path`, and the others
  /// to `options.more_paths`. A folder stands for the tables in it.
  void log(std::string& path, LogOptions& options);
  /// --time-scale, for a program that asks `LogReader::utc`.
  void time_scale(LogOptions& options);
  /// Has the reader recognise other programs' IMU exports, and declares --layout and --rate.
  void imu_exports(LogOptions& options);

  /// Whether the user set an option ("--long"), by flag or config file. For use in the action.
  [[nodiscard]] bool given(const std::string& name) const;

 protected:
  CommandOptions* state_ = nullptr;

 private:
  void add_numbers(const std::string& names, std::size_t count, std::span<const double> defaults,
                   const std::string& unit, const std::string& help, Allowed allowed,
                   const std::function<void(std::span<const double>)>& store);
  void add_integer(const std::string& names, const std::string& default_text, const std::string& help,
                   std::uint64_t least, std::uint64_t most, const std::function<void(std::uint64_t)>& store);
};

/// A whole program, with --help and --version.
class CommandLine : public Command {
 public:
  CommandLine(const std::string& name, const std::string& description);

  /// Parses the arguments, runs the chosen action and returns the exit status: 0, 1 for a run that failed, or 2 for
  /// wrong arguments. Any exception becomes the one line "NAME: CAUSE" on standard error.
  int run(int argc, const char* const* argv);

 private:
  std::shared_ptr<CommandOptions> program_;
};

}  // namespace examples
