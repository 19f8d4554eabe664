#include "io/lines.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <memory>
#include <utility>

#include "io/binary_formats.hpp"
#include "io/encoding.hpp"
#include "io/log_paths.hpp"
#include "io/temporary_file.hpp"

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

/// Zero for what is no regular file.
std::size_t size_of(const std::string& path) {
  struct stat status{};
  const int result = path == "-" ? ::fstat(STDIN_FILENO, &status) : ::stat(path.c_str(), &status);
  return result == 0 && S_ISREG(status.st_mode) ? static_cast<std::size_t>(status.st_size) : 0;
}

/// iconv's name for the wide form of Unicode that starts with these bytes. Null for any other text, which is read as it
/// is. Without a byte-order mark, UTF-16 shows in the zero halves of its first two characters.
const char* wide_encoding(std::string_view start) {
  const auto zero_at = [&](std::size_t i) { return start.size() >= 4 && start[i] == 0 && start[i + 2] == 0; };
  if (start.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (start.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (start.starts_with("\xff\xfe") || (zero_at(1) && !zero_at(0))) return "UTF-16LE";
  if (start.starts_with("\xfe\xff") || (zero_at(0) && !zero_at(1))) return "UTF-16BE";
  return nullptr;
}

}  // namespace

LineReader::LineReader(const std::string& path)
    : name_{path == "-" ? "standard input" : path}, source_{open_source(path, name_)}, size_{size_of(path)} {}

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
  if (length > max_line_bytes && !binary_allowed_)
    throw failure(fmt::format("the line is longer than the limit of {} bytes", max_line_bytes));
  std::string_view line{text_.data() + start_, length};
  start_ += length;
  unterminated_ = start_ == text_.size();
  if (!unterminated_) {
    if (text_[start_] == '\0' && !binary_allowed_)
      throw failure("a zero byte: the file is binary or damaged, not text");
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

std::string LineReader::whole_text(std::size_t most_mebibytes) {
  while (read_more()) {
    if (text_.size() > most_mebibytes << 20) {
      throw Failure{fmt::format("{}: the file is larger than {} MiB", name_, most_mebibytes)};
    }
  }
  return text_.substr(text_.starts_with(utf8_mark) ? utf8_mark.size() : 0);
}

bool LineReader::read_more() {
  constexpr std::size_t longest_character = 4;
  if (encoding_ != nullptr && (raw_.size() >= longest_character || (ended_ && !raw_.empty()))) {
    ++number_;
    throw failure(fmt::format("the file is damaged, or ends in the middle of a {:.6} character", encoding_));
  }
  if (ended_) return false;
  text_.erase(0, std::exchange(start_, 0));
  std::array<char, 32768> buffer;
  const std::size_t count = source_(buffer);
  ended_ = count == 0;
  bytes_read_ += count;
  raw_.append(buffer.data(), count);
  if (!identified_ && raw_.size() < longest_magic && !ended_) return true;
  if (!std::exchange(identified_, true)) identify();

  std::string_view rest = raw_;
  if (encoding_ != nullptr) {
    text_ += transcode(rest, encoding_, "UTF-8");
  } else {
    text_ += std::exchange(rest, {});
  }
  raw_.erase(0, raw_.size() - rest.size());
  return true;
}

void LineReader::identify() {
  if (const BinaryFormat* format = find_binary_format(raw_, name_)) {
    if (format->may_hold_nmea && binary_allowed_) return;
    const std::string cause =
        fmt::format("{}: this is {}, not a table of text; {}", name_, format->name, format->conversion);
    if (format->may_hold_nmea) throw BinaryReceiverLog{cause};
    throw Failure{cause};
  }
  encoding_ = wide_encoding(raw_);
}

/// A pipe, with what has been read of it so far.
struct Rereadable::Pipe {
  LineReader::Source source;
  TemporaryFile kept = {};
  std::size_t kept_bytes = 0;
};

Rereadable::Rereadable(const std::string& path) : name_{path == "-" ? "standard input" : path} {
  if (!can_read_twice(path)) pipe_ = std::make_shared<Pipe>(Pipe{open_source(path, name_)});
}

LineReader Rereadable::operator()() const {
  if (!pipe_) return LineReader{name_};
  return {name_, [pipe = pipe_, position = std::size_t{0}](std::span<char> buffer) mutable {
            const bool has_other_readers = pipe.use_count() > 1;
            if (position == pipe->kept_bytes && !has_other_readers) return pipe->source(buffer);
            pipe->kept.seek(position);
            std::size_t count = 0;
            if (position < pipe->kept_bytes) {
              count = pipe->kept.read_some(buffer);
            } else {
              count = pipe->source(buffer);
              pipe->kept.write(buffer.first(count));
              pipe->kept_bytes += count;
            }
            position += count;
            return count;
          }};
}

}  // namespace examples
