#include <CLI/CLI.hpp>
#include <ukfse/version.hpp>

#include "common/messages.hpp"
#include "common/options.hpp"

namespace examples {
namespace {

void declare(CLI::App& app, Option& option) {
  using enum Option::Kind;
  std::string help = option.help;
  if (!option.default_text.empty()) help += " (default: " + option.default_text + ")";
  CLI::Option* declared = nullptr;
  if (option.kind == flag) {
    declared = app.add_flag(option.names)->description(help)->take_last();
  } else {
    declared = app.add_option(option.names)->description(help)->type_name(option.placeholder)->expected(1);
    if (option.kind == repeated || option.kind == additive) declared->take_all();
    if (option.kind == argument) declared->required()->expected(1, -1)->allow_extra_args()->take_all();
  }
  declared->group(option.heading)->each([&option](const std::string& value) { option.typed.push_back(value); });
}

void declare(CLI::App& app, CommandOptions& command) {
  app.require_subcommand(0, 1);
  if (!command.options.empty()) {
    app.add_option("--config")
        ->description("Settings as lines of 'name = value', named like the long flags. Flags override them")
        ->type_name("FILE")
        ->expected(1)
        ->each([&command](const std::string& path) { command.config_path = path; });
  }
  for (Option& option : command.options) declare(app, option);
  for (const auto& sub : command.subcommands) declare(*app.add_subcommand(sub->name, sub->description), *sub);
}

CommandOptions* chosen(const CLI::App& app, CommandOptions& command) {
  for (const auto& sub : command.subcommands) {
    if (app.got_subcommand(sub->name)) return chosen(*app.get_subcommand(sub->name), *sub);
  }
  return &command;
}

}  // namespace

CommandOptions* parse_arguments(CommandOptions& program, int argc, const char* const* argv) {
  CLI::App app{program.description, program.name};
  app.get_formatter()->column_width(34);
  app.set_version_flag("--version", program.name + " (ukfse) " + std::to_string(UKFSE_VERSION_MAJOR) + "." +
                                        std::to_string(UKFSE_VERSION_MINOR) + "." +
                                        std::to_string(UKFSE_VERSION_PATCH));
  declare(app, program);
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    app.exit(request);
    return nullptr;
  } catch (const CLI::ParseError& error) {
    throw Failure{std::string{error.what()} + " (see --help)"};
  }
  return chosen(app, program);
}

}  // namespace examples
