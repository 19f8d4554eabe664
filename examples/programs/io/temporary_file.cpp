#include "io/temporary_file.hpp"

#include <unistd.h>

#include <cstdlib>

#include "io/messages.hpp"

namespace examples {

TemporaryFile::TemporaryFile() : file_{nullptr, std::fclose} {
  const char* chosen = std::getenv("TMPDIR");
  folder_ = chosen != nullptr && *chosen != '\0' ? chosen : "/tmp";
  std::string name = folder_ + "/ukfse-XXXXXX";
  const int opened = ::mkstemp(name.data());
  check(opened >= 0, "create");
  ::unlink(name.c_str());
  file_.reset(::fdopen(opened, "w+b"));
  check(file_ != nullptr, "open");
}

void TemporaryFile::write(std::span<const char> bytes) {
  check(std::fwrite(bytes.data(), 1, bytes.size(), file_.get()) == bytes.size(), "write");
}

void TemporaryFile::seek(std::size_t position) {
  // It fails where what was buffered cannot be written.
  check(::fseeko(file_.get(), static_cast<off_t>(position), SEEK_SET) == 0, "write");
}

std::size_t TemporaryFile::read_some(std::span<char> buffer) {
  const std::size_t count = std::fread(buffer.data(), 1, buffer.size(), file_.get());
  check(count == buffer.size() || std::ferror(file_.get()) == 0, "read");
  return count;
}

void TemporaryFile::read(std::span<char> buffer) {
  if (read_some(buffer) < buffer.size()) throw Failure{"a temporary file in " + folder_ + " was cut short"};
}

int TemporaryFile::descriptor() const { return ::fileno(file_.get()); }

void TemporaryFile::check(bool done, const char* action) const {
  if (!done) throw system_failure(std::string{action} + " a temporary file in", folder_);
}

}  // namespace examples
