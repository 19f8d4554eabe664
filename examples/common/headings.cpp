#include "common/headings.hpp"

#include "common/cells.hpp"

namespace examples {

Heading::Heading(std::string_view cell) : text{bare(cell)} {
  std::string_view name = text;
  const std::size_t open = text.ends_with(')')   ? text.rfind('(')
                           : text.ends_with(']') ? text.rfind('[')
                                                 : std::string_view::npos;
  if (open != std::string_view::npos) {
    const std::string_view inside = trim(text.substr(open + 1, text.size() - open - 2));
    const bool is_index = inside.size() == 1 && inside.find_first_of("0123456789wxyzWXYZ") == 0;
    if (!is_index) {
      unit = inside;
      name = trim(text.substr(0, open));
    }
  }
  key = lower_case(name);
  std::erase_if(key, [](char c) { return std::string_view{" _-.()[]"}.find(c) != std::string_view::npos; });
  if (!key.empty() && name.starts_with('-')) key.insert(key.begin(), '-');  // A sign, not a separator.
}

std::vector<std::size_t> find_cells(const std::vector<Heading>& headings, std::string_view name, bool as_ending) {
  const Heading wanted{name};
  std::vector<std::size_t> exact, alike;
  for (std::size_t i = 0; i < headings.size(); ++i) {
    const Heading& heading = headings[i];
    if (heading.text == wanted.text && !as_ending) exact.push_back(i);
    const bool same_name = as_ending ? heading.key.ends_with(wanted.key) : heading.key == wanted.key;
    if (same_name && !wanted.key.empty() && (wanted.unit.empty() || wanted.unit == heading.unit)) alike.push_back(i);
  }
  return exact.empty() ? alike : exact;
}

}  // namespace examples
