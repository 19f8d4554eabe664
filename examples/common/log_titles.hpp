#pragma once

// The lines above a log's data. Where columns are given by number, these still say what units they are in.

#include <string_view>
#include <vector>

#include "common/log_header.hpp"

namespace examples {

/// Whether a cell holds a number, with or without a unit of the quantity, or a date.
bool is_value(std::string_view cell, Quantity quantity);

/// Takes the unit that the file states for a column, and refuses an unknown one. The user's word comes first.
void take_unit(const LogGroup& group, LogColumn& column, std::string_view text, const LineReader& lines);

/// Completes a header whose columns are numbered, from the lines `above` its first row of `data`: it takes their
/// headings and units. It warns of a unit there that it cannot place.
void read_titles(LogHeader& header, std::string_view above, const std::vector<std::string_view>& data,
                 const LineReader& lines, const LogOptions& options);

}  // namespace examples
