#pragma once

// What the programs say on standard error. To stop a run, `throw Failure{fmt::format(...)}`: `CommandLine::run`
// prints the text as one line and returns a non-zero status.

#include <stdexcept>
#include <string>
#include <string_view>

namespace examples {

/// A cause that ends the run, worded for the user.
struct Failure : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// The text as valid UTF-8 on one line: control characters and stray bytes become '?'.
std::string printable(std::string_view text);

/// Prints TEXT as one line on standard error.
void note(std::string_view text);

/// Prints "warning: TEXT" as one line on standard error.
void warn(std::string_view text);

/// Text from a file or flag as a message shows it: printable, cut to 60 bytes, in single quotes.
std::string excerpt(std::string_view text);

/// "cannot ACTION PATH: REASON", with the reason taken from `errno`.
Failure system_failure(std::string_view action, std::string_view path);

}  // namespace examples
