#pragma once

// The columns that a program wants from one file, with what --column and --unit say about them.

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/headings.hpp"
#include "io/log_layout.hpp"

namespace examples {

struct LogColumn {
  std::string name;   ///< As the program calls it: "gyr_x".
  std::string group;  ///< "gyr"
  Quantity quantity;
  std::string asked = {};  ///< The user's name for it, if any.
  bool insisted = false;   ///< This very file must have `asked`; otherwise one of the logs must.
  bool mapped = false;     ///< It was found as `asked`.
  bool numbered = false;   ///< It was found by its number.
  bool negated = false;
  std::vector<std::size_t> matches = {};  ///< The cells that it could be. A column that is read has one.
  std::optional<Unit> unit = {};          ///< If the user, the file or its layout stated one.
  bool unit_from_user = false;

  [[nodiscard]] bool found() const { return !matches.empty(); }
  [[nodiscard]] std::size_t cell() const { return matches.front(); }
  /// Its cell of a row, or nothing if the file or the row lacks it.
  [[nodiscard]] std::string_view in(const Cells& row) const { return found() ? cell_at(row, cell()) : ""; }
  /// As a message names it.
  [[nodiscard]] std::string shown() const;

  /// Looks for it in a line. Without `by_name`, only a column number counts.
  void find(const std::vector<Heading>& headings, bool by_name);
};

struct LogGroup {
  std::string name;
  Reading reading;
  std::vector<LogColumn> columns = {};
  int term = 0;  ///< 1 or 2 where the reading is the sum of two files' columns.

  /// A header that has only some of the columns is refused.
  [[nodiscard]] bool present() const;
};

/// The argument of --column or --unit: "NAME=VALUE", or "FILE:NAME=VALUE" for one log. An absent part is empty.
struct SettingParts {
  std::string file;
  std::string name;  ///< In lower case.
  std::string value;

  explicit SettingParts(std::string_view text);
  [[nodiscard]] bool applies_to(const std::string& path) const;
};

/// The layout's groups, not yet found in the file at `path`, which is one of `paths`.
std::vector<LogGroup> wanted_groups(const LogLayout& layout, const LogOptions& options, const std::string& path,
                                    const std::vector<std::string>& paths);

}  // namespace examples
