#include "io/output.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <charconv>
#include <csignal>
#include <cstdio>
#include <filesystem>
#include <stdexcept>
#include <utility>

#include "io/messages.hpp"
#include "io/progress.hpp"

namespace examples {
namespace {

namespace fs = std::filesystem;
using Status = struct stat;

constexpr std::size_t buffer_bytes = 65536;

// The temporary files to remove if a signal ends the program.
std::array<std::atomic<const char*>, 16> temporaries{};

void remove_temporaries(int signal) {
  for (const auto& slot : temporaries) {
    if (const char* path = slot.load()) ::unlink(path);
  }
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

void replace_temporary(const char* from, const char* to) {
  for (auto& slot : temporaries) {
    if (const char* expected = from; slot.compare_exchange_strong(expected, to)) return;
  }
}

void watch_signals() {
  for (const int signal : {SIGHUP, SIGINT, SIGPIPE, SIGTERM}) {
    if (const auto before = std::signal(signal, remove_temporaries); before != SIG_DFL) std::signal(signal, before);
  }
  std::signal(SIGXFSZ, SIG_IGN);  // A limit on file size then fails the write, like a full disk.
}

bool is_standard_stream(const std::string& path) { return path.empty() || path == "-"; }

std::optional<Status> status_of(const std::string& path, int standard_stream) {
  Status status{};
  const int result = is_standard_stream(path) ? ::fstat(standard_stream, &status) : ::stat(path.c_str(), &status);
  return result == 0 ? std::optional{status} : std::nullopt;
}

bool same_file(const std::optional<Status>& a, const std::optional<Status>& b) {
  return a && b && a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/// Where a path leads, even if nothing is there yet. Nothing for a name of an open descriptor, such as /dev/stdout.
std::optional<fs::path> follow_links(fs::path path) {
  std::error_code error;
  for (int hops = 0; hops < 40; ++hops) {
    const fs::path folder = fs::weakly_canonical(fs::absolute(path, error).parent_path(), error);
    if (error) break;
    if (folder == "/dev/fd" || folder.string().starts_with("/proc/")) return std::nullopt;
    path = folder / path.filename();
    if (!fs::is_symlink(path, error)) break;
    path = folder / fs::read_symlink(path, error);
  }
  return path;
}

mode_t new_file_mode() {
  const mode_t mask = ::umask(0);
  ::umask(mask);
  return 0666 & ~mask;
}

}  // namespace

OutputFile::OutputFile(const std::string& path) : name_{is_standard_stream(path) ? "standard output" : path} {
  const std::optional<Status> existing = status_of(path, STDOUT_FILENO);
  if (!existing && errno != ENOENT) throw system_failure("write", name_);
  const std::optional<fs::path> destination = is_standard_stream(path) ? std::nullopt : follow_links(path);
  if (destination && (!existing || S_ISREG(existing->st_mode))) {
    if (existing && ::access(path.c_str(), W_OK) != 0) throw system_failure("write", name_);
    watch_signals();
    destination_ = *destination;
    temporary_ = destination->parent_path() / ".ukfse-XXXXXX";
    descriptor_ = ::mkostemp(temporary_.data(), O_CLOEXEC);
    if (descriptor_ < 0) throw system_failure("write", name_);
    replace_temporary(nullptr, temporary_.c_str());
    // Failing here leaves a file that only its owner can read, which is no reason to stop.
    ::fchmod(descriptor_, existing ? existing->st_mode & 0777 : new_file_mode());
    return;
  }
  descriptor_ = same_file(existing, status_of("-", STDOUT_FILENO))
                    ? ::fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 3)
                    : ::open(path.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
  if (descriptor_ < 0) throw system_failure("write", name_);
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) ::close(descriptor_);
  if (temporary_.empty()) return;
  ::unlink(temporary_.c_str());
  replace_temporary(temporary_.c_str(), nullptr);
}

void OutputFile::write(std::string_view bytes) {
  buffer_ += bytes;
  if (buffer_.size() >= buffer_bytes) flush();
}

void OutputFile::flush() {
  std::optional<ProgressPause> pause;
  if (::isatty(descriptor_) != 0) pause.emplace();
  for (std::string_view rest = buffer_; !rest.empty();) {
    const auto count = ::write(descriptor_, rest.data(), rest.size());
    if (count < 0 && errno != EINTR) throw system_failure("write", name_);
    if (count > 0) rest.remove_prefix(static_cast<std::size_t>(count));
  }
  buffer_.clear();
}

void OutputFile::commit() {
  flush();
  // Some file systems report a full disk only now. Others cannot synchronise at all, and say EINVAL.
  if (!temporary_.empty() && ::fsync(descriptor_) != 0 && errno != EINVAL) throw system_failure("write", name_);
  if (::close(std::exchange(descriptor_, -1)) != 0) throw system_failure("write", name_);
  if (temporary_.empty()) return;
  if (std::rename(temporary_.c_str(), destination_.c_str()) != 0) throw system_failure("replace", name_);
  replace_temporary(temporary_.c_str(), nullptr);
  temporary_.clear();
}

bool would_overwrite(const std::string& output, const std::string& other) {
  if (const auto status = status_of(output, STDOUT_FILENO)) {
    return S_ISREG(status->st_mode) && same_file(status, status_of(other, STDIN_FILENO));
  }
  return !is_standard_stream(output) && !is_standard_stream(other) && follow_links(output) == follow_links(other);
}

CsvWriter::CsvWriter(const std::string& path, const std::vector<std::string>& columns)
    : file_{path}, columns_{columns.size()} {
  for (const std::string& column : columns) add(column);
  end_row();
}

void CsvWriter::add(double value) {
  std::array<char, 32> text;
  // Left to itself, to_chars writes the Unix time 1700000000 as 1.7e+09.
  const bool plain = value >= 1 && value < 1e15;
  char* const end = plain ? std::to_chars(text.begin(), text.end(), value, std::chars_format::fixed).ptr
                          : std::to_chars(text.begin(), text.end(), value).ptr;
  add_verbatim({text.data(), end});
}

void CsvWriter::add(std::string_view text) {
  const bool formula = text.find_first_of("=+-@\t\r") == 0;
  const bool quoted = text.find_first_of(",;\"\t\r\n") != std::string_view::npos;
  std::string cell = quoted ? "\"" : "";
  if (formula) cell += '\'';
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  if (quoted) cell += '"';
  add_verbatim(cell);
}

void CsvWriter::add_verbatim(std::string_view cell) {
  if (cells_++ > 0) row_ += ',';
  row_ += cell;
}

void CsvWriter::end_row() {
  if (std::exchange(cells_, 0) != columns_) throw std::logic_error{"a CSV row must have one cell for each column"};
  row_ += '\n';
  file_.write(row_);
  row_.clear();
}

void CsvWriter::add_empty(std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) add_verbatim("");
}

}  // namespace examples
