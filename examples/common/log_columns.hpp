#pragma once

// The columns that a program wants from one file, with what --column and --unit say about them.

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "common/headings.hpp"
#include "common/log_layout.hpp"

namespace examples {

struct LogColumn {
  std::string name;        ///< The program's name for it.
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
  /// As a message names it.
  [[nodiscard]] std::string shown() const { return asked.empty() ? name : excerpt(asked); }

  /// Looks for it in a line. Without `by_name`, only a column number counts.
  void find(const std::vector<Heading>& headings, bool by_name);
};

struct LogGroup {
  std::string name;
  Reading reading;
  std::vector<LogColumn> columns;
  bool present = false;
  int term = 0;  ///< 1 or 2 where the reading is the sum of two files' columns.
};

/// The layout's groups, not yet found in the file at `path`.
std::vector<LogGroup> wanted_groups(const LogLayout& layout, const LogOptions& options, const std::string& path,
                                    bool one_of_several);

/// Refuses a setting "FILE:NAME=VALUE" whose file is none of these.
void check_named_files(const LogOptions& options, const std::vector<std::string>& paths);

}  // namespace examples
