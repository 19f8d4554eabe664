#include "satellite/estimate/spool.hpp"

#include <unistd.h>

#include <array>
#include <bit>
#include <cstdint>
#include <cstdlib>
#include <cstring>

#include "common/messages.hpp"

namespace satellite {
namespace {

using Length = std::uint16_t;
using LengthBytes = std::array<char, sizeof(Length)>;

/// Calls visit(pointer, size) for each run of bytes of a row, and present(part) before each optional part.
void for_each_part(auto& row, const auto& visit, const auto& present) {
  const auto plain = [&](auto&... values) { (visit(&values, sizeof(values)), ...); };
  const auto vector = [&](auto& value) { visit(value.data(), sizeof(value)); };
  auto& now = row.readings;
  plain(now.t, row.utc, row.eclipse);
  if (present(row.into_leap_second)) plain(*row.into_leap_second);
  vector(now.rate.value), plain(now.rate.span, now.rate.interval, now.rate.averaged_over);
  vector(now.step.rate), plain(now.step.dt, now.step.averaged_over, now.step.unseen, now.step.slip);
  for (auto* part : {&now.gyr, &now.mag, &now.field, &now.sun, &now.sun_model}) {
    if (present(*part)) vector(**part);
  }
  for (auto* part : {&now.star, &row.truth, &row.orbital_frame}) {
    if (present(*part)) vector(**part);
  }
}

}  // namespace

TemporaryFile::TemporaryFile() {
  const char* folder = std::getenv("TMPDIR");
  name_ = std::string{folder != nullptr && *folder != '\0' ? folder : "/tmp"} + "/satellite-XXXXXX";
  const int descriptor = mkstemp(name_.data());
  if (descriptor < 0) throw examples::system_failure("create the temporary file", name_);
  unlink(name_.c_str());
  file_.reset(fdopen(descriptor, "w+b"));
  if (!file_) throw examples::system_failure("open the temporary file", name_);
}

void TemporaryFile::write(std::string_view bytes) {
  if (std::fwrite(bytes.data(), 1, bytes.size(), file_.get()) != bytes.size()) {
    throw examples::system_failure("write the temporary file", name_);
  }
}

void TemporaryFile::rewind() {
  if (std::fseek(file_.get(), 0, SEEK_SET) != 0) throw examples::system_failure("write the temporary file", name_);
}

std::size_t TemporaryFile::read(std::span<char> buffer) {
  const std::size_t count = std::fread(buffer.data(), 1, buffer.size(), file_.get());
  if (std::ferror(file_.get()) != 0) throw examples::system_failure("read the temporary file", name_);
  return count;
}

void Spool::write(const Row& row) {
  bytes_.clear();
  for_each_part(
      row, [this](const void* part, std::size_t size) { bytes_.append(static_cast<const char*>(part), size); },
      [this](const auto& part) {
        bytes_.push_back(part ? 1 : 0);
        return part.has_value();
      });
  const auto length = std::bit_cast<LengthBytes>(static_cast<Length>(bytes_.size()));
  file_.write({length.data(), length.size()});
  file_.write(bytes_);
}

std::optional<Row> Spool::read() {
  LengthBytes length{};
  if (file_.read(length) < length.size()) return std::nullopt;
  bytes_.resize(std::bit_cast<Length>(length));
  if (file_.read(bytes_) < bytes_.size()) throw examples::Failure{"the temporary file was cut short"};
  const char* next = bytes_.data();
  Row row;
  for_each_part(
      row, [&](void* part, std::size_t size) { std::memcpy(part, std::exchange(next, next + size), size); },
      [&](auto& part) {
        if (*next++ != 0) part.emplace();
        return part.has_value();
      });
  return row;
}

}  // namespace satellite
