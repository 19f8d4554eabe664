#include "io/lines.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <memory>
#include <utility>

namespace examples {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view utf8_mark = "\xef\xbb\xbf";

LineReader::Source open_source(const std::string& path, const std::string& name) {
  const int descriptor = path == "-" ? ::dup(STDIN_FILENO) : ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) throw system_failure("open", name);
  const std::shared_ptr<void> closer{nullptr, [descriptor](void*) { ::close(descriptor); }};
  return [descriptor, closer, name](std::span<char> buffer) {
    for (;;) {
      const auto count = ::read(descriptor, buffer.data(), buffer.size());
      if (count >= 0) return static_cast<std::size_t>(count);
      if (errno != EINTR) throw system_failure("read", name);
    }
  };
}

void append_utf8(std::string& text, char32_t code) {
  const int extra = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  constexpr std::array<char32_t, 4> lead{0, 0xc0, 0xe0, 0xf0};
  text += static_cast<char>(lead.at(static_cast<std::size_t>(extra)) | code >> (6 * extra));
  for (int i = extra - 1; i >= 0; --i) text += static_cast<char>(0x80 | (code >> (6 * i) & 0x3f));
}

}  // namespace

LineReader::LineReader(const std::string& path)
    : name_{path == "-" ? "standard input" : path}, source_{open_source(path, name_)} {}

LineReader::LineReader(std::string name, Source source) : name_{std::move(name)}, source_{std::move(source)} {}

LineReader LineReader::from_text(std::string name, std::string bytes) {
  return {std::move(name), [bytes = std::move(bytes), done = std::size_t{0}](std::span<char> buffer) mutable {
            const std::size_t count = bytes.copy(buffer.data(), buffer.size(), done);
            done += count;
            return count;
          }};
}

std::optional<std::string_view> LineReader::next() {
  if (std::exchange(again_, false)) return std::string_view{text_}.substr(line_start_, line_size_);
  std::size_t length = 0;
  do {
    if (after_carriage_return_ && start_ < text_.size()) {
      after_carriage_return_ = false;
      if (text_[start_] == '\n') ++start_;
    }
    length += std::strcspn(text_.c_str() + start_ + length, "\r\n");  // Stops at a zero byte too.
    if (start_ + length < text_.size() || length > max_line_bytes) return take(length);
  } while (read_more());
  if (length == 0) return std::nullopt;
  return take(length);
}

std::string_view LineReader::take(std::size_t length) {
  ++number_;
  if (length > max_line_bytes)
    throw failure(fmt::format("the line is longer than the limit of {} bytes", max_line_bytes));
  std::string_view line{text_.data() + start_, length};
  start_ += length;
  unterminated_ = start_ == text_.size();
  if (!unterminated_) {
    if (text_[start_] == '\0') throw failure("a zero byte: the file is binary or damaged, not text");
    after_carriage_return_ = text_[start_++] == '\r';
  }
  // A mark also starts a later line where files were joined. DOS ends a file with Ctrl-Z.
  while (line.starts_with(utf8_mark)) line.remove_prefix(utf8_mark.size());
  if (line == "\x1a") line.remove_prefix(1);
  line_start_ = static_cast<std::size_t>(line.data() - text_.data());
  line_size_ = line.size();
  return line;
}

std::string LineReader::where() const { return fmt::format("{}:{}", name_, number_); }

Failure LineReader::failure(std::string_view cause) const { return Failure{fmt::format("{}: {}", where(), cause)}; }

bool LineReader::read_more() {
  if (ended_) return false;
  text_.erase(0, std::exchange(start_, 0));
  std::array<char, 32768> buffer;
  const std::size_t count = source_(buffer);
  ended_ = count == 0;
  raw_.append(buffer.data(), count);
  if (unit_bytes_ == 0 && (raw_.size() >= 4 || ended_)) detect_encoding();
  if (unit_bytes_ != 0) decode();
  if (ended_ && !raw_.empty()) {
    ++number_;
    throw failure(fmt::format("the file ends in the middle of a UTF-{} character", 8 * unit_bytes_));
  }
  return true;
}

void LineReader::detect_encoding() {
  if (raw_.starts_with("PK\3\4") || raw_.starts_with("\xd0\xcf\x11\xe0")) {
    throw Failure{name_ + ": this is a workbook or an archive, not text; save the sheet as CSV"};
  }
  if (raw_.starts_with("\x1f\x8b")) throw Failure{name_ + ": this is compressed, not text; unpack it with gunzip"};

  // Without a byte-order mark, UTF-16 shows in the zero halves of its first two characters.
  const auto zero_at = [&](std::size_t i) { return raw_.size() >= 4 && raw_[i] == 0 && raw_[i + 2] == 0; };
  if (raw_.starts_with("\xff\xfe\0\0"sv) || raw_.starts_with("\0\0\xfe\xff"sv)) {
    unit_bytes_ = 4;
    big_endian_ = raw_[0] == 0;
  } else if (raw_.starts_with("\xff\xfe") || raw_.starts_with("\xfe\xff") || zero_at(0) != zero_at(1)) {
    unit_bytes_ = 2;
    big_endian_ = raw_[0] == '\xfe' || zero_at(0);
  } else {
    unit_bytes_ = 1;
  }
}

void LineReader::decode() {
  if (unit_bytes_ == 1) {
    text_ += raw_;
    raw_.clear();
    return;
  }
  const auto unit = [&](std::size_t at) {
    char32_t code = 0;
    for (std::size_t i = 0; i < unit_bytes_; ++i) {
      code = code << 8 | static_cast<unsigned char>(raw_[at + (big_endian_ ? i : unit_bytes_ - 1 - i)]);
    }
    return code;
  };
  std::size_t at = 0;
  for (; at + unit_bytes_ <= raw_.size(); at += unit_bytes_) {
    char32_t code = unit(at);
    if (unit_bytes_ == 2 && (code & 0xfc00) == 0xd800) {
      if (at + 4 > raw_.size()) break;  // The pair's second half is still to come.
      if ((unit(at + 2) & 0xfc00) == 0xdc00) {
        at += 2;
        code = 0x10000 + ((code & 0x3ff) << 10 | (unit(at) & 0x3ff));
      }
    }
    append_utf8(text_, code > 0x10ffff ? U'\ufffd' : code);
  }
  raw_.erase(0, at);
}

}  // namespace examples
