#include "io/headings.hpp"

#include <algorithm>
#include <utility>

#include "io/timestamp.hpp"

namespace examples {

Heading::Heading(std::string_view cell) : text{bare(cell)} {
  std::string_view name = text;
  // The last pair is the full-width one of Chinese and Japanese text.
  using Brackets = std::pair<std::string_view, std::string_view>;
  for (const auto& [opening, closing] : {Brackets{"(", ")"}, Brackets{"[", "]"}, Brackets{"\uff08", "\uff09"}}) {
    const std::size_t open = text.ends_with(closing) ? text.rfind(opening) : std::string_view::npos;
    if (open == std::string_view::npos) continue;
    const std::size_t start = open + opening.size();
    const std::string_view inside = trim(text.substr(start, text.size() - start - closing.size()));
    const bool is_index = inside.size() == 1 && inside.find_first_of("0123456789wxyzWXYZ") == 0;
    if (is_index) continue;
    unit = inside;
    name = trim(text.substr(0, open));
  }
  key = lower_case(name);
  std::erase_if(key, [](char c) { return std::string_view{" _-.()[]"}.find(c) != std::string_view::npos; });
  if (!key.empty() && name.starts_with('-')) key.insert(key.begin(), '-');  // A sign, not a separator.
}

std::optional<Unit> Heading::stated_unit(Quantity quantity) const {
  if (quantity == Quantity::number) return std::nullopt;
  if (!unit.empty()) return find_unit(quantity, unit);
  constexpr std::size_t longest_spelling = 24;
  for (std::size_t start = text.size() - std::min(text.size(), longest_spelling); start < text.size(); ++start) {
    if (start > 0 && text[start - 1] != ' ' && text[start - 1] != '_') continue;
    std::string ending{text.substr(start)};
    std::ranges::replace(ending, '_', '/');
    // "time_gps" may as well be the second of the week, so a time scale needs its brackets.
    if (const auto found = find_unit(quantity, ending); found && !find_time_scale(ending)) return found;
  }
  return std::nullopt;
}

Split split_headings(std::string_view line, char delimiter, Cells& cells) {
  const Split split = split_cells(line, delimiter, cells);
  if (split != Split::done || delimiter != ' ' || line.find('"') != std::string_view::npos) return split;
  for (const std::string_view cell : std::exchange(cells, {})) {
    const std::string_view before = cells.empty() ? "-" : cells.back();
    const std::size_t bracket = before.find_last_of("([])");
    const bool open = bracket != std::string_view::npos && (before[bracket] == '(' || before[bracket] == '[');
    const bool is_name = bracket == std::string_view::npos && before != "-";
    if (open || (is_name && (cell.starts_with('(') || cell.starts_with('[')))) {
      cells.back() = line.substr(static_cast<std::size_t>(before.data() - line.data()),
                                 static_cast<std::size_t>(cell.data() - before.data()) + cell.size());
    } else {
      cells.push_back(cell);
    }
  }
  return split;
}

std::vector<std::size_t> find_cells(const std::vector<Heading>& headings, std::string_view name, bool as_ending) {
  const Heading wanted{name};
  std::vector<std::size_t> exact;
  std::vector<std::size_t> alike;
  for (std::size_t i = 0; i < headings.size(); ++i) {
    const Heading& heading = headings[i];
    if (heading.text == wanted.text && !as_ending) exact.push_back(i);
    const bool same_name = as_ending ? heading.key.ends_with(wanted.key) : heading.key == wanted.key;
    if (same_name && !wanted.key.empty() && (wanted.unit.empty() || wanted.unit == heading.unit)) alike.push_back(i);
  }
  return exact.empty() ? alike : exact;
}

}  // namespace examples
