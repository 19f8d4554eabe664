#include "io/output.hpp"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <bit>
#include <cmath>
#include <csignal>
#include <random>

#include "io/attitude_output.hpp"
#include "support/catch.hpp"
#include "support/program.hpp"

namespace {

using namespace examples;
namespace fs = std::filesystem;
using Names = std::vector<std::string>;

void save(const std::string& path, std::string_view bytes) {
  OutputFile file{path};
  file.write(bytes);
  file.commit();
}

}  // namespace

TEST_CASE("an output file changes only when it is committed, and keeps its permissions") {
  const Folder folder;
  folder.write("out", "old");
  fs::permissions(folder.path("out"), fs::perms{0640});
  {
    OutputFile abandoned{folder.path("out")};
    abandoned.write(std::string(200000, 'x'));
  }
  CHECK(folder.read("out") == "old");
  CHECK(folder.names() == Names{"out"});

  save(folder.path("out"), "new");
  CHECK(folder.read("out") == "new");
  CHECK(folder.names() == Names{"out"});
  CHECK(fs::status(folder.path("out")).permissions() == fs::perms{0640});
}

TEST_CASE("a run that is interrupted leaves nothing behind") {
  const Folder folder;
  const pid_t child = fork();
  if (child == 0) {
    std::signal(SIGTERM, SIG_DFL);
    const OutputFile file{folder.path("out")};
    std::raise(SIGTERM);
    _exit(0);
  }
  int status = 0;
  waitpid(child, &status, 0);
  CHECK(WIFSIGNALED(status));
  CHECK(folder.names().empty());
}

TEST_CASE("a write that runs out of room fails and leaves the old file") {
  const Folder folder;
  folder.write("out", "old");
  rlimit before{};
  getrlimit(RLIMIT_FSIZE, &before);
  const rlimit small{1000, before.rlim_max};
  std::string failure;
  setrlimit(RLIMIT_FSIZE, &small);
  try {
    save(folder.path("out"), std::string(5000, 'x'));
  } catch (const std::exception& error) {
    failure = error.what();
  }
  setrlimit(RLIMIT_FSIZE, &before);
  CHECK(contains(failure, "cannot write"));
  CHECK(folder.read("out") == "old");
  CHECK(folder.names() == Names{"out"});
  if (fs::exists("/dev/full"))
    CHECK_THROWS_WITH(save("/dev/full", "x"), "cannot write /dev/full: No space left on device");
}

TEST_CASE("a bad output path fails when it is opened") {
  const Folder folder;
  fs::create_symlink("loop", folder.path("loop"));
  for (const char* name : {"no/such/folder", "", "loop", "new/"}) CHECK_THROWS(OutputFile{folder.path(name)});
}

TEST_CASE("links, pipes, devices and descriptors are written through, not replaced") {
  const Folder folder;
  fs::create_symlink("target", folder.path("link"));
  save(folder.path("link"), "first");
  save(folder.path("link"), "second");
  CHECK(fs::is_symlink(folder.path("link")));
  CHECK(folder.read("target") == "second");

  const int appender = open(folder.path("target").c_str(), O_WRONLY | O_APPEND);
  const int standard_output = dup(STDOUT_FILENO);
  dup2(appender, STDOUT_FILENO);
  save("/dev/stdout", " third");
  dup2(standard_output, STDOUT_FILENO);
  close(standard_output);
  close(appender);
  CHECK(folder.read("target") == "second third");

  REQUIRE(mkfifo(folder.path("pipe").c_str(), 0600) == 0);
  const int reader = open(folder.path("pipe").c_str(), O_RDONLY | O_NONBLOCK);
  save(folder.path("pipe"), "abc");
  std::string received(3, ' ');
  CHECK(read(reader, received.data(), 3) == 3);
  close(reader);
  CHECK(received == "abc");
  REQUIRE(fs::is_fifo(folder.path("pipe")));

  save("/dev/null", "x");
  CHECK(fs::is_character_file("/dev/null"));
}

TEST_CASE("a file is recognised under its other names") {
  const Folder folder;
  folder.write("log", "");
  fs::create_symlink("log", folder.path("soft"));
  fs::create_hard_link(folder.path("log"), folder.path("hard"));
  for (const char* name : {"./log", "soft", "hard"}) CHECK(would_overwrite(folder.path(name), folder.path("log")));
  CHECK(would_overwrite(folder.path("new"), folder.path("./new")));
  CHECK_FALSE(would_overwrite(folder.path("new"), folder.path("log")));
  CHECK_FALSE(would_overwrite("/dev/null", "/dev/null"));
}

TEST_CASE("numbers read back exactly") {
  std::mt19937_64 random{1};
  std::vector<double> values{0.1, 1.0 / 3, 5e-324, 1.7976931348623157e308, 999999999999999.9, 1699890527.123};
  while (values.size() < 5000) {
    if (const auto value = std::bit_cast<double>(random()); std::isfinite(value)) values.push_back(value);
  }
  const Folder folder;
  CsvWriter csv{folder.path("out"), {"x"}};
  for (const double value : values) csv.row(value);
  csv.commit();
  CHECK(Table{folder.read("out")}.numbers("x") == values);
}

TEST_CASE("text in a CSV stays text, and a row must fit the header") {
  const Folder folder;
  CsvWriter csv{folder.path("out"), {"a", "b", "c", "d", "e"}};
  csv.row("=1+1", "x,\"y\"", -3, std::optional<ukfse::Vector<2>>{});
  csv.commit();
  CHECK(folder.read("out") == "a,b,c,d,e\n'=1+1,\"x,\"\"y\"\"\",-3,,\n");
  CHECK_THROWS(csv.row(1.0));
}

TEST_CASE("attitude estimates are written in format version 1") {
  const Folder folder;
  CsvWriter csv{folder.path("out"), attitude_columns({"nis"})};
  write_attitude(csv, {1.7e9, {1, 0, 0, 0}, {0.125, -0.5, 0.02}, {0.1, 0.2, 0.3}}, std::optional<double>{});
  write_attitude(csv, {1.7e9 + 0.5, {0.6, 0, std::nextafter(0.8, 1), 0}, {0.25, -0.5, 1e-20}, {0.01, 0.02, 0.03}}, 2.5);
  csv.commit();
  CHECK(folder.read("out") == read_file(UKFSE_TESTS_DIR "/examples/formats/estimate-v1.csv"));
}
