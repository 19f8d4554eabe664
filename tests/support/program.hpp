#pragma once

// End-to-end tests of the example programs.
//
//   const Folder folder;  // Temporary; removed with all that is in it.
//   folder.write("log.csv", "t,gyr_x\n...");
//   const Run run = folder.run("imu", {"log.csv", "-o", "out.csv"});
//   REQUIRE(run.status == 0);
//   const Table table{folder.read("out.csv")};
//   CHECK(table.number(0, "qw") == 1);

#include <sys/wait.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <limits>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

inline bool contains(std::string_view text, std::string_view part) { return text.find(part) != std::string_view::npos; }

inline std::string read_file(const std::filesystem::path& path) {
  const std::ifstream file{path, std::ios::binary};
  if (!file) throw std::runtime_error{"cannot read " + path.string()};
  std::ostringstream text;
  text << file.rdbuf();
  return text.str();
}

/// What a program did.
struct Run {
  int status;  ///< 128 plus the signal's number if one ended it.
  std::string out;
  std::string err;

  /// Whether it failed as bad input should make it: an ordinary non-zero status, and one line that has `cause`.
  [[nodiscard]] bool refused(std::string_view cause) const {
    return status > 0 && status < 126 && std::ranges::count(err, '\n') == 1 && contains(err, cause);
  }
};

/// A temporary folder in which programs run.
class Folder {
 public:
  Folder() {
    std::string pattern = (std::filesystem::temp_directory_path() / "ukfse-test-XXXXXX").string();
    if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error{"cannot create " + pattern};
    root_ = pattern;
    std::filesystem::create_directory(root_ / "work");
  }
  Folder(const Folder&) = delete;
  Folder& operator=(const Folder&) = delete;
  ~Folder() {
    std::error_code ignored;
    std::filesystem::remove_all(root_, ignored);
  }

  [[nodiscard]] std::string path(const std::string& name = "") const { return (root_ / "work" / name).string(); }
  [[nodiscard]] bool exists(const std::string& name) const { return std::filesystem::exists(path(name)); }
  [[nodiscard]] std::string read(const std::string& name) const { return read_file(path(name)); }
  void write(const std::string& name, std::string_view bytes) const {
    std::ofstream{path(name), std::ios::binary} << bytes;
  }
  /// The names of all its files, sorted.
  [[nodiscard]] std::vector<std::string> names() const {
    std::vector<std::string> found;
    for (const auto& entry : std::filesystem::directory_iterator{path()}) found.push_back(entry.path().filename());
    std::ranges::sort(found);
    return found;
  }

  /// Runs a built example ("satellite"), or a program given by its absolute path, with `input` as standard input.
  [[nodiscard]] Run run(const std::string& program, const std::vector<std::string>& arguments = {},
                        std::string_view input = "") const {
    write("../in", input);
    std::string command = "cd " + shell_word(path()) + " && exec ";
    command += shell_word((std::filesystem::path{UKFSE_EXAMPLES_DIR} / program).string());
    for (const std::string& argument : arguments) command.append(" ").append(shell_word(argument));
    const int status = std::system((command + " <../in >../out 2>../err").c_str());
    return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), read("../out"), read("../err")};
  }

 private:
  static std::string shell_word(std::string_view text) {
    std::string word = "'";
    for (const char c : text) word += c == '\'' ? std::string{"'\\''"} : std::string{c};
    return word + "'";
  }

  std::filesystem::path root_;
};

/// Plain CSV with a header and no quotes, read without the programs' own reader.
class Table {
 public:
  explicit Table(const std::string& csv) {
    std::istringstream lines{csv};
    std::string line;
    if (std::getline(lines, line)) columns_ = split(line);
    while (std::getline(lines, line)) rows_.push_back(split(line));
  }

  [[nodiscard]] const std::vector<std::string>& columns() const { return columns_; }
  /// The count of rows below the header.
  [[nodiscard]] std::size_t size() const { return rows_.size(); }

  [[nodiscard]] const std::string& text(std::size_t row, const std::string& column) const {
    const auto found = std::ranges::find(columns_, column);
    if (found == columns_.end()) throw std::runtime_error{"no column " + column};
    return rows_.at(row).at(static_cast<std::size_t>(found - columns_.begin()));
  }
  /// NaN for an empty cell.
  [[nodiscard]] double number(std::size_t row, const std::string& column) const {
    const std::string& cell = text(row, column);
    if (cell.empty()) return std::numeric_limits<double>::quiet_NaN();
    char* end = nullptr;
    const double value = std::strtod(cell.c_str(), &end);
    if (*end != '\0') throw std::runtime_error{"not a number: " + cell};
    return value;
  }
  [[nodiscard]] std::vector<double> numbers(const std::string& column) const {
    std::vector<double> values(size());
    for (std::size_t row = 0; row < size(); ++row) values[row] = number(row, column);
    return values;
  }

 private:
  static std::vector<std::string> split(const std::string& line) {
    std::vector<std::string> cells;
    std::istringstream stream{line + ","};
    for (std::string cell; std::getline(stream, cell, ',');) cells.push_back(cell);
    return cells;
  }

  std::vector<std::string> columns_;
  std::vector<std::vector<std::string>> rows_;
};
