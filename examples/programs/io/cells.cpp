#include "io/cells.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <utility>

namespace examples {
namespace {

constexpr auto npos = std::string_view::npos;
constexpr std::array<std::string_view, 7> spaces{" ", "\t", "\u00a0", "\u202f", "\u2009", "\u200b", "\ufeff"};

bool is_visible_ascii(char c) { return c > ' ' && c < '\x7f'; }

/// The position of the quote that closes the one at `open`. A doubled quote stands for itself.
std::size_t closing_quote(std::string_view record, std::size_t open) {
  std::size_t at = record.find('"', open + 1);
  while (at != npos && at + 1 < record.size() && record[at + 1] == '"') at = record.find('"', at + 2);
  return at;
}

}  // namespace

std::string_view trim(std::string_view text) {
  while (!text.empty() && !(is_visible_ascii(text.front()) && is_visible_ascii(text.back()))) {
    const std::size_t size = text.size();
    for (const std::string_view space : spaces) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
    // The no-break space of the Western code pages. After a byte that is not ASCII, it is part of a UTF-8 character.
    if (text.starts_with('\xa0')) text.remove_prefix(1);
    if (text.size() > 1 && text.back() == '\xa0' && is_visible_ascii(text[text.size() - 2])) text.remove_suffix(1);
    if (text.size() == size) break;
  }
  return text;
}

std::string_view bare(std::string_view text) {
  text = trim(text);
  if (!text.starts_with('\'')) return text;
  text.remove_prefix(1);
  if (text.ends_with('\'')) text.remove_suffix(1);
  return trim(text);
}

std::string lower_case(std::string_view text) {
  std::string result{text};
  for (char& c : result) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return result;
}

void replace_all(std::string& text, std::string_view from, std::string_view to) {
  for (auto at = text.find(from); at != npos; at = text.find(from, at + to.size())) text.replace(at, from.size(), to);
}

std::vector<std::string> comma_list(std::string_view text) {
  std::vector<std::string> parts;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(',', start), text.size());
    parts.emplace_back(trim(text.substr(start, end - start)));
    start = end + 1;
  }
  return parts;
}

std::string join(const std::vector<std::string>& parts, std::string_view separator) {
  std::string text;
  for (const std::string& part : parts) text.append(&part == parts.data() ? "" : separator).append(part);
  return text;
}

Split split_cells(std::string_view record, char delimiter, Cells& cells) {
  cells.clear();
  if (delimiter == ' ') record = trim(record);
  const auto cell_end = [&](std::size_t from) {
    return std::min(delimiter == ' ' ? record.find_first_of(" \t", from) : record.find(delimiter, from), record.size());
  };
  for (std::size_t at = 0; at <= record.size();) {
    if (cells.size() == max_columns) return Split::too_many_cells;
    while (at < record.size() && (record[at] == ' ' || (record[at] == '\t' && delimiter != '\t'))) ++at;
    std::size_t end = 0;
    if (at < record.size() && record[at] == '"') {
      const std::size_t close = closing_quote(record, at);
      if (close == npos) return Split::open_quote;
      end = cell_end(close);
      if (!trim(record.substr(close + 1, end - close - 1)).empty()) return Split::text_after_quote;
      cells.push_back(trim(record.substr(at + 1, close - at - 1)));
    } else {
      end = cell_end(at);
      cells.push_back(trim(record.substr(at, end - at)));
    }
    at = end + 1;
  }
  return Split::done;
}

void split_at_each_blank(std::string_view record, std::size_t width, Cells& cells) {
  if (record.find('"') != npos) return;
  Cells found;
  for (std::size_t at = 0; at <= record.size(); at += found.back().size() + 1) {
    found.push_back(record.substr(at, record.find_first_of(" \t", at) - at));
  }
  if (found.size() == width) cells = std::move(found);
}

std::optional<double> parse_number(std::string_view text) {
  // strtod would also take leading spaces and hexadecimal numbers, whose x is the second or third character.
  const auto is_x = [&](std::size_t i) { return i < text.size() && (text[i] == 'x' || text[i] == 'X'); };
  if (text.empty() || !is_visible_ascii(text[0]) || is_x(1) || is_x(2)) return std::nullopt;
  thread_local std::string terminated;  // Kept, so that a cell costs no allocation.
  terminated = text;
  char* end = nullptr;
  const double value = std::strtod(terminated.c_str(), &end);  // The programs keep the C locale.
  return end == terminated.c_str() + terminated.size() ? std::optional{value} : std::nullopt;
}

bool means_missing(std::string_view cell) {
  constexpr std::array<std::string_view, 10> words{"n/a",  "#n/a", "na", "n.a.", "<na>",
                                                   "null", "none", "-",  "--",   "\u2014"};
  return std::ranges::count(words, lower_case(bare(cell))) > 0;
}

}  // namespace examples
