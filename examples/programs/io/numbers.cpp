#include "io/numbers.hpp"

#include <algorithm>

#include "io/cells.hpp"

namespace examples {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// Whether the mark at this position could separate thousands: one to three digits before it, and three after.
bool could_group(std::string_view number, std::size_t mark) {
  if (number.size() < mark + 4 || (number.size() > mark + 4 && is_digit(number[mark + 4]))) return false;
  const std::size_t first = number[0] == '-' ? 1 : 0;
  return mark > first && mark <= first + 3 && number[first] != '0' &&
         std::ranges::all_of(number.substr(first, mark - first), is_digit) &&
         std::ranges::all_of(number.substr(mark + 1, 3), is_digit);
}

/// Removes the marks that group thousands. False if they do not stand three digits apart, before the decimal mark.
bool remove_grouping(std::string& number, char grouping, char decimal) {
  const std::size_t first = number.find(grouping);
  if (first == std::string_view::npos) return true;
  if (!could_group(number, first)) return false;
  const std::size_t end = std::min(number.find(decimal), number.size());
  if (end < first || (end - first) % 4 != 0 || number.find(grouping, end) != std::string_view::npos) return false;
  for (std::size_t i = first; i < end; ++i) {
    if ((i - first) % 4 == 0 ? number[i] != grouping : !is_digit(number[i])) return false;
  }
  std::erase(number, grouping);
  return true;
}

}  // namespace

std::optional<Number> NumberReader::read(std::string_view cell, Quantity quantity, std::size_t line) {
  if (const std::optional<double> value = read_value(cell, line)) return Number{*value};
  // No unit starts with an e, so the first other letter or symbol ends the number.
  cell = bare(cell);
  constexpr std::string_view of_number = "0123456789+-.,' eE";
  constexpr std::string_view minus = "\u2212";
  const auto skip_from = [&](std::size_t at) { return std::min(cell.find_first_not_of(of_number, at), cell.size()); };
  std::size_t end = skip_from(0);
  while (cell.substr(end).starts_with(minus)) end = skip_from(end + minus.size());
  const auto unit = quantity == Quantity::number ? std::nullopt : find_unit(quantity, cell.substr(end));
  const std::optional<double> value = unit ? read_value(trim(cell.substr(0, end)), line) : std::nullopt;
  return value ? std::optional{Number{*value, unit}} : std::nullopt;
}

const NumberReader::AmbiguousCell* NumberReader::contradicted() const {
  if (comma_.ambiguous && (point_.decimal || (point_.ambiguous && !comma_.decimal))) return &*comma_.ambiguous;
  if (point_.ambiguous && comma_.decimal) return &*point_.ambiguous;
  return nullptr;
}

const NumberReader::AmbiguousCell* NumberReader::unconfirmed_comma() const {
  return comma_.ambiguous && !comma_.decimal ? &*comma_.ambiguous : nullptr;
}

std::optional<double> NumberReader::read_value(std::string_view cell, std::size_t line) {
  if (const auto plain = decimal_ != ',' && !cell.starts_with('+') ? parse_number(cell) : std::nullopt) {
    if (decimal_ == 0 && !point_.ambiguous) point_.note(cell, cell.find('.'), line);
    return plain;
  }
  std::string number{bare(cell)};
  replace_all(number, "\u2212", "-");
  if (number.starts_with('+') && !number.starts_with("+-")) number.erase(0, 1);

  // A space or apostrophe can only group thousands.
  const char decimal = decimal_ != 0 ? decimal_ : number.find(',') != std::string_view::npos ? ',' : '.';
  for (const std::string_view space : {"\u00a0", "\u202f", "\u2009", "'", "\u2019"}) replace_all(number, space, " ");
  if (!remove_grouping(number, ' ', decimal)) return std::nullopt;
  if (decimal_ != 0 && !remove_grouping(number, decimal == ',' ? '.' : ',', decimal)) return std::nullopt;

  const std::size_t mark = number.find(decimal);
  if (mark == std::string_view::npos) return parse_number(number);
  const std::optional<double> value = parse_number(std::string{number}.replace(mark, 1, 1, '.'));
  if (value && decimal_ == 0) (decimal == ',' ? comma_ : point_).note(number, mark, line);
  return value;
}

void NumberReader::Evidence::note(std::string_view number, std::size_t mark, std::size_t line) {
  if (mark == std::string_view::npos) return;
  if (number.size() != mark + 4 || !could_group(number, mark)) {
    decimal = true;
  } else if (!ambiguous) {
    ambiguous = AmbiguousCell{std::string{number}, line};
  }
}

}  // namespace examples
