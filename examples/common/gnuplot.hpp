#pragma once

// Turns panels into a picture. Text reaches gnuplot only as escaped string constants, and file names not at all.

#include <deque>
#include <string>
#include <string_view>

#include "common/plot.hpp"

namespace examples {

/// Fails unless gnuplot is installed and can write this format: "png", "svg" or "pdf".
void check_gnuplot(std::string_view format);

/// The bytes of the picture.
std::string draw(std::string_view format, std::string_view title, const std::deque<Panel>& panels);

}  // namespace examples
