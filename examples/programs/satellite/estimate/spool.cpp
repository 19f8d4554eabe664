#include "satellite/estimate/spool.hpp"

#include <cstdlib>
#include <functional>
#include <utility>

namespace satellite {
namespace {

/// Has `move` write or fill the bytes of each number of a row. An absent part takes one byte.
void transfer(Row& row, const std::function<void(std::span<char>)>& move) {
  const auto plain = [&](auto&... values) { (move({reinterpret_cast<char*>(&values), sizeof(values)}), ...); };
  const auto optional = [&](auto& part) {
    bool present = part.has_value();
    plain(present);
    if (present) plain(part ? *part : part.emplace());
  };
  Readings& now = row.readings;
  plain(now.t, now.rate, now.step, row.utc, row.eclipse);
  optional(row.into_leap_second);
  for (auto* part : {&now.gyr, &now.mag, &now.field, &now.sun, &now.sun_model}) optional(*part);
  for (auto* part : {&now.star, &row.truth, &row.orbital_frame}) optional(*part);
}

}  // namespace

TemporaryFile::TemporaryFile() {
  const char* folder = std::getenv("TMPDIR");
  name_ = std::string{folder != nullptr && *folder != '\0' ? folder : "/tmp"} + "/satellite-XXXXXX";
  const int descriptor = mkstemp(name_.data());
  check(descriptor >= 0, "create");
  unlink(name_.c_str());
  file_.reset(fdopen(descriptor, "w+b"));
  check(file_ != nullptr, "open");
}

void TemporaryFile::write(std::span<const char> bytes) {
  check(std::fwrite(bytes.data(), 1, bytes.size(), file_.get()) == bytes.size(), "write");
}

std::size_t TemporaryFile::read(std::span<char> buffer) {
  const std::size_t count = std::fread(buffer.data(), 1, buffer.size(), file_.get());
  check(count == buffer.size() || std::ferror(file_.get()) == 0, "read");
  return count;
}

void TemporaryFile::check(bool done, const char* action) const {
  if (!done) throw examples::system_failure(std::string{action} + " the temporary file", name_);
}

void Spool::write(Row row) {
  transfer(row, [this](std::span<char> bytes) { file_.write(bytes); });
  ++written_;
}

void Spool::rewind() {
  file_.rewind();
  unread_ = written_;
}

std::optional<Row> Spool::read() {
  if (unread_ == 0) return std::nullopt;
  --unread_;
  Row row;
  transfer(row, [this](std::span<char> bytes) {
    if (file_.read(bytes) < bytes.size()) throw Failure{"the temporary file was cut short"};
  });
  return row;
}

RowSource replayed(const std::shared_ptr<Spool>& spool, RowSource rest) {
  spool->rewind();
  return [spool, rest = std::move(rest)] {
    const std::optional<Row> row = spool->read();
    return row ? row : rest();
  };
}

}  // namespace satellite
