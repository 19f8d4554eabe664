// The line of progress that the programs show on a terminal.

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <list>

#include "support/catch.hpp"
#include "support/program.hpp"

namespace {

/// A pseudo-terminal that keeps what is written to it.
class Terminal {
 public:
  Terminal() {
    REQUIRE((master_ >= 0 && grantpt(master_) == 0 && unlockpt(master_) == 0));
    path = ptsname(master_);
    slave_ = open(path.c_str(), O_RDWR | O_NOCTTY);
  }
  Terminal(const Terminal&) = delete;
  Terminal& operator=(const Terminal&) = delete;
  ~Terminal() {
    close(slave_);
    close(master_);
  }

  [[nodiscard]] std::string text() const {
    std::string all;
    std::array<char, 4096> block{};
    for (ssize_t count = 0; (count = read(master_, block.data(), block.size())) > 0;)
      all.append(block.data(), static_cast<std::size_t>(count));
    return all;
  }

  std::string path;

 private:
  int master_ = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);
  int slave_ = -1;
};

/// A log that every program can read, of a body at rest.
std::string resting_log(int rows) {
  std::string text = "t,gyr_x,gyr_y,gyr_z,acc_x,acc_y,acc_z,vel_x,vel_y,star_qw,star_qx,star_qy,star_qz,lat,lon\n";
  for (int k = 0; k < rows; ++k)
    text += fmt::format("{},0,0,0.001,0,0,9.8,0.1,0,1,0,0,0,{}\n", k / 100.0, k % 100 == 0 ? "48,11" : ",");
  return text;
}

}  // namespace

TEST_CASE("Each program shows the progress of long work on a terminal, and none in a pipe") {
  // All but the last are held up by a reader of their output that waits. They run side by side.
  const std::array<std::string, 7> commands{"imu log.csv --no-mag",
                                            "navigate log.csv --causal",
                                            "navigate log.csv",
                                            "wheeled_robot log.csv",
                                            "satellite estimate log.csv --causal",
                                            "satellite simulate",
                                            "satellite compare --runs 1000000000 --threads 1"};
  const Folder folder;
  folder.write("log.csv", resting_log(3000));
  const std::list<Terminal> terminals(commands.size());
  std::string script;
  for (std::size_t i = 0; const Terminal& terminal : terminals) {
    const std::string command = fmt::format("timeout {} \"$0\"/{}", i + 1 < commands.size() ? 200 : 5, commands[i]);
    script += fmt::format("{} 2>{} | (read -r line; sleep 3; cat >/dev/null) &\n", command, terminal.path);
    script += fmt::format("({} | (read -r line; sleep 3; cat >/dev/null)) 2>&1 | cat >piped{} &\n", command, i++);
  }
  REQUIRE(folder.run("/bin/sh", {"-c", script + "wait", UKFSE_EXAMPLES_DIR}).status == 0);

  for (std::size_t i = 0; const Terminal& terminal : terminals) {
    const std::string shown = terminal.text();
    const std::string piped = folder.read(fmt::format("piped{}", i));
    CAPTURE(commands[i], shown, piped);
    // On a slow machine the endless command may not finish one run, and then it has no time to give.
    CHECK((contains(shown, " s to go\033[K") || (i + 1 == commands.size() && contains(shown, " s so far\033[K"))));
    CHECK(piped.find_first_of("\r\033") == std::string::npos);
    if (++i == commands.size()) continue;
    CHECK(shown.rfind("\r\033[K") == shown.rfind("\033[K") - 1);  // The line is erased at the end.
  }
}

TEST_CASE("Short work shows no progress, even on a terminal") {
  const Folder folder;
  const Terminal terminal;
  const Run run =
      folder.run("/bin/sh", {"-c", "\"$0\" simulate --duration 1 2>" + terminal.path, UKFSE_EXAMPLES_DIR "/satellite"});
  CHECK((run.status == 0 && Table{run.out}.size() == 11));
  CHECK(terminal.text().empty());
}
