#pragma once

// The text of a table: cutting a record into cells, and reading numbers from them.

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace examples {

inline constexpr std::size_t max_columns = 1024;

/// Without the spaces around it, tabs and Unicode's no-break and zero-width spaces included.
std::string_view trim(std::string_view text);
/// Trimmed, and without single quotes around it or a spreadsheet's leading apostrophe.
std::string_view bare(std::string_view text);
std::string lower_case(std::string_view text);
void replace_all(std::string& text, std::string_view from, std::string_view to);
/// The trimmed parts between the commas.
std::vector<std::string> comma_list(std::string_view text);
std::string join(const std::vector<std::string>& parts, std::string_view separator = ", ");

using Cells = std::vector<std::string_view>;

/// The cell at this place, which is empty beyond the end.
inline std::string_view cell_at(const Cells& cells, std::size_t i) { return i < cells.size() ? cells[i] : ""; }

/// Whether every cell from this place on is empty.
inline bool is_blank_from(const Cells& cells, std::size_t i) {
  while (i < cells.size() && cells[i].empty()) ++i;
  return i >= cells.size();
}

enum class Split { done, open_quote, text_after_quote, too_many_cells };

/// Cuts a record into trimmed cells, without their double quotes. The delimiter ' ' means any run of spaces and tabs.
Split split_cells(std::string_view record, char delimiter, Cells& cells);

/// Cuts a record at every single space or tab, so that empty cells keep their places. If that does not give `width`
/// cells, it leaves `cells` as they are.
void split_at_each_blank(std::string_view record, std::size_t width, Cells& cells);

/// A number in C's notation that fills the text. NaN and infinity count, and so does a number that overflows.
std::optional<double> parse_number(std::string_view text);

/// Whether a cell says that it has no value: "n/a", "null", "-" and the like.
bool means_missing(std::string_view cell);

}  // namespace examples
