#include <fcntl.h>
#include <unistd.h>

#include <cstdio>

#include "io/command_line.hpp"
#include "support/catch.hpp"
#include "support/program.hpp"

namespace {

using namespace examples;
using Words = std::vector<std::string>;

/// A program with every kind of option, run inside this process.
struct Program {
  Folder folder;
  std::string ran;
  std::string log;
  std::string output;
  std::string plot;
  std::string model = "gyro";
  LogOptions log_options;
  double noise = 0.15;
  std::optional<double> duration;
  std::array<double, 3> start{1, 0, 0};
  std::optional<std::array<double, 2>> origin;
  int seed = 1;
  bool smooth = false;
  bool seed_given = false;
  Words filters{"anchored", "ukf-se", "standard"};

  Run run(Words arguments) {
    CommandLine program{"tool", "A tool."};
    program.action([&] { ran = "tool"; });
    Command estimate = program.subcommand("estimate", "Estimates.");
    estimate.log(log, log_options);
    estimate.time_scale(log_options);
    estimate.output_file("-o,--output", output, "The estimate");
    estimate.output_file("--plot", plot, "The picture");
    estimate.number("--gyro-noise", noise, "rad/sqrt(s)", "Gyro noise", Allowed::positive);
    estimate.numbers("--start", start, "m", "Start");
    estimate.numbers("--origin", origin, "m", "Origin");
    estimate.integer("--seed", seed, "Seed");
    estimate.flag("--smooth", smooth, "Smooth");
    estimate.choice("--model", model, {"gyro", "paper"}, "Model");
    estimate.choices("--filter", filters, filters, "Filters");
    estimate.action([&, estimate] {
      ran = "estimate";
      seed_given = estimate.given("--seed");
    });
    Command simulate = program.subcommand("simulate", "Simulates.");
    simulate.number("--duration", duration, "s", "Duration", Allowed::non_negative);
    simulate.action([] { throw Failure{"two\nlines"}; });

    arguments.insert(arguments.begin(), "tool");
    std::vector<const char*> argv(arguments.size());
    std::ranges::transform(arguments, argv.begin(), [](const std::string& word) { return word.c_str(); });
    const int out = redirect(STDOUT_FILENO, "out");
    const int err = redirect(STDERR_FILENO, "err");
    const int status = program.run(static_cast<int>(argv.size()), argv.data());
    restore(STDOUT_FILENO, out);
    restore(STDERR_FILENO, err);
    return {status, folder.read("out"), folder.read("err")};
  }

  Run run_with_config(const std::string& text) {
    folder.write("config", text);
    return run({"estimate", "log.csv", "--config", folder.path("config")});
  }

  [[nodiscard]] int redirect(int stream, const std::string& name) const {
    std::fflush(nullptr);
    const int saved = dup(stream);
    restore(stream, creat(folder.path(name).c_str(), 0600));
    return saved;
  }
  static void restore(int stream, int saved) {
    std::fflush(nullptr);
    dup2(saved, stream);
    close(saved);
  }
};

const std::string fixture = UKFSE_TESTS_DIR "/examples/formats/config-v1.toml";

}  // namespace

TEST_CASE_METHOD(Program, "without a subcommand the program's own action runs") {
  CHECK(run({}).status == 0);
  CHECK(ran == "tool");
}

TEST_CASE_METHOD(Program, "flags set their variables and leave the others at their defaults") {
  const Run result = run({"estimate", "--filter", "standard", "--filter", "ukf-se", "--unit", "t=ms", "-", "--smooth",
                          "--origin", "-1,2.5", "--start", "-.5,0,1", "-o", "-"});
  CHECK(result.err.empty());
  CHECK(ran == "estimate");
  CHECK(log == "-");
  CHECK(output == "-");
  CHECK(filters == Words{"standard", "ukf-se"});
  CHECK(log_options.units == Words{"t=ms"});
  CHECK(origin == std::array{-1.0, 2.5});
  CHECK(start == std::array{-0.5, 0.0, 1.0});
  CHECK(smooth);
  CHECK(noise == 0.15);
  CHECK_FALSE(seed_given);
  CHECK_FALSE(duration);
}

TEST_CASE_METHOD(Program, "logs may stand anywhere among the flags, and a folder stands for its tables") {
  for (const char* name : {"b.CSV", "a.txt", "picture.png", ".hidden.csv"}) folder.write(name, "");
  CHECK(
      run({"estimate", "x.csv", "--unit", "t=ms", folder.path(), "--smooth", "-", "--time-scale", "gps"}).err.empty());
  CHECK(log == "-");
  CHECK(log_options.more_paths == Words{folder.path("a.txt"), folder.path("b.CSV"), "x.csv"});
  CHECK(log_options.units == Words{"t=ms"});
  CHECK(log_options.time_scale == "gps");
}

TEST_CASE_METHOD(Program, "help gives units and defaults, and runs nothing") {
  const Run help = run({"estimate", "--help"});
  CHECK(help.status == 0);
  CHECK(contains(help.out, "Gyro noise [rad/sqrt(s)] (default: 0.15)"));
  CHECK(contains(help.out, "gyro|paper"));
  CHECK(run({"--version"}).out.starts_with("tool (ukfse) "));
  CHECK(ran.empty());
}

TEST_CASE_METHOD(Program, "a wrong argument is refused in one line, before any work") {
  const std::vector<std::pair<Words, std::string>> cases{
      {{"--gyro-noise", "nan"}, "tool: --gyro-noise: expected a finite number, not 'nan'"},
      {{"--gyro-noise", "-1"}, "expected a positive number"},
      {{"--gyro-noise", "0,5"}, "expected a finite number"},
      {{"--start", "1,2"}, "expected 3 numbers"},
      {{"--seed", "-1"}, "expected a whole number from 0 to 2147483647"},
      {{"--seed", "2147483648"}, "expected a whole number"},
      {{"--seed", "1.5"}, "expected a whole number"},
      {{"--model", "best"}, "expected one of gyro, paper"},
      {{"--plot", ""}, "--plot"},
      {{"--smoth"}, "--smoth"},
  };
  for (auto [arguments, cause] : cases) {
    arguments.insert(arguments.begin(), {"estimate", "log.csv"});
    const Run result = run(arguments);
    CAPTURE(result.err);
    CHECK(result.status == 2);
    CHECK(result.refused(cause));
  }
  CHECK(run({"estimate"}).refused("LOG is required"));
  CHECK(ran.empty());
}

TEST_CASE_METHOD(Program, "a failure in the action becomes one line and status 1") {
  const Run result = run({"simulate"});
  CHECK(result.status == 1);
  CHECK(result.err == "tool: two?lines\n");
}

TEST_CASE_METHOD(Program, "an output may not be an input or another output") {
  folder.write("log.csv", "data");
  const std::string input = folder.path("log.csv");
  const std::string picture = folder.path("a.png");
  CHECK(run({"estimate", input, "-o", folder.path("./log.csv")}).refused("refusing to overwrite"));
  CHECK(run({"estimate", "first.csv", input, "-o", input}).refused("refusing to overwrite"));
  CHECK(run({"estimate", folder.path(), "-o", input}).refused("refusing to overwrite"));
  CHECK(run({"estimate", "-", "-"}).refused("only one input"));
  CHECK(run({"estimate", input, "-o", picture, "--plot", picture}).refused("two outputs"));
  CHECK(ran.empty());
}

TEST_CASE_METHOD(Program, "a config file in format version 1 sets the options of the chosen command") {
  CHECK(run({"estimate", "log.csv", "--config", fixture}).err.empty());
  CHECK(seed == 7);
  CHECK(seed_given);
  CHECK(noise == 2.5e-3);
  CHECK(start == std::array{0.0, 1.0, -2.0});
  CHECK(smooth);
  CHECK(model == "paper");
  CHECK(filters == Words{"ukf-se", "anchored"});
  CHECK(log_options.columns == Words{"t=Time", "gyr=wx,wy,wz"});
  CHECK_FALSE(duration);
}

TEST_CASE_METHOD(Program, "flags override the config file") {
  CHECK(run({"estimate", "log.csv", "--seed", "9", "--smooth=false", "--filter", "standard", "--unit", "mag=nT",
             "--config", fixture})
            .err.empty());
  CHECK(seed == 9);
  CHECK_FALSE(smooth);
  CHECK(filters == Words{"standard"});
  CHECK(log_options.units == Words{"gyr=deg/s", "mag=nT"});
}

TEST_CASE_METHOD(Program, "a wrong config file is refused with its line") {
  CHECK(run_with_config("\xef\xbb\xbfseed = 1\r\nsede = 2\r\n").refused("config:2: unknown key 'sede'"));
  CHECK(run_with_config("[simulate]\nlength = 2\n").refused("config:2: unknown key 'length' for simulate"));
  CHECK(run_with_config("[estimat]\nseed = 2\n").refused("'estimat' names no command"));
  CHECK(run_with_config("gyro_noise = -1\n").refused("config:1: gyro-noise: expected a positive number"));
  CHECK(run_with_config("seed = 1\nseed = 2\n").refused("config:2: seed is set twice"));
  CHECK(run_with_config("seed = [1, 2]\n").refused("expected one value"));
  CHECK(run_with_config("seed\n").refused("config:1: expected KEY = VALUE"));
  CHECK(run_with_config("start = [1, 2,\n3]\n").refused("config:1: a list must end"));
  CHECK(run_with_config("config-version = 2\n").refused("reads config-version 1"));
  CHECK(run({"estimate", "log.csv", "--config", folder.path("none")}).refused("cannot open"));
  CHECK(ran.empty());
}
