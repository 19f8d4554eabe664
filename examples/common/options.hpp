#pragma once

// What a `Command` has been told about its options. command_line.cpp fills it in, and parse_arguments.cpp, the only
// file that includes CLI11, matches the arguments against it.

#include <deque>
#include <functional>
#include <memory>
#include <string>
#include <vector>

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

  std::string names;
  Kind kind = Kind::single;
  std::string placeholder = {};
  std::string help = {};
  std::string default_text = {};
  std::function<void(const std::string&)> set = {};  ///< Throws a `Failure` that says what was expected.
  std::string heading = {};
  std::vector<std::string> typed = {};  ///< The values from the command line.
  bool given = false;

  /// "output" for "-o,--output".
  [[nodiscard]] std::string key() const {
    const std::string last = names.substr(names.rfind(',') + 1);
    return last.substr(last.find_first_not_of('-'));
  }
};

struct CommandOptions {
  std::string name;
  std::string description;
  std::deque<Option> options = {};
  std::vector<std::shared_ptr<CommandOptions>> subcommands = {};
  std::function<void()> action = {};
  std::string heading = "Options";
  std::string config_path = {};
  std::vector<const std::string*> inputs = {}, outputs = {};
  std::vector<const std::vector<std::string>*> input_lists = {};
};

/// Fills in each option's `typed` and returns the chosen command; or prints the help or version and returns null.
/// Throws a `Failure` for arguments that do not fit.
CommandOptions* parse_arguments(CommandOptions& program, int argc, const char* const* argv);

}  // namespace examples
