#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "io/units.hpp"

namespace examples {

/// A cell's number, in the unit that it or its column states.
struct Number {
  double value;
  std::optional<Unit> unit = {};

  [[nodiscard]] double converted() const { return unit ? unit->convert(value) : value; }
};

/// Reads the numbers of one file. Either decimal mark is accepted, but where a file shows that it might group
/// thousands, a cell such as "1,234" is not guessed at.
class NumberReader {
 public:
  /// `decimal` is '.', ',' or 0. Once it is stated, the other mark groups thousands.
  explicit NumberReader(char decimal) : decimal_{decimal} {}

  /// A number, alone or followed by a unit of the quantity, as in "2.5 deg/s".
  std::optional<Number> read(std::string_view cell, Quantity quantity, std::size_t line);

  /// A cell whose one mark stands before three digits.
  struct AmbiguousCell {
    std::string cell;
    std::size_t line;
  };
  /// Such a cell, in a file that elsewhere uses the other mark: one of the two may have been misread.
  [[nodiscard]] const AmbiguousCell* contradicted() const;
  /// Such a cell with a comma, in a file where nothing else shows the comma to be decimal.
  [[nodiscard]] const AmbiguousCell* unconfirmed_comma() const;

 private:
  /// What the cells have shown of one mark.
  struct Evidence {
    bool decimal = false;
    std::optional<AmbiguousCell> ambiguous;

    void note(std::string_view number, std::size_t mark, std::size_t line);
  };

  std::optional<double> read_value(std::string_view cell, std::size_t line);

  char decimal_;
  Evidence point_;
  Evidence comma_;
};

}  // namespace examples
