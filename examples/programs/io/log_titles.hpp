#pragma once

// The units that a log states above its data: in a row of their own or, for columns given by number, in any title.

#include <string_view>

#include "io/log_header.hpp"

namespace examples {

/// Whether a cell holds a number, with or without a unit of the quantity, or a date.
bool is_value(std::string_view cell, Quantity quantity);

/// Takes the unit that the file states for a column, and refuses an unknown one. The user's word comes first.
void take_unit(LogColumn& column, std::string_view text, const LineReader& lines);

/// Takes the units from a row below the header, if its first column that is read shows it to be a row of units.
bool read_unit_row(LogHeader& header, const Cells& cells, const LineReader& lines);

/// Completes a header whose columns are numbered, from the lines `above` its first row of `data`: it takes their
/// headings and units. It warns of a unit there that it cannot place.
void read_titles(LogHeader& header, std::string_view above, const Cells& data, const LogSource& source);

}  // namespace examples
