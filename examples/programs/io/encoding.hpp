#pragma once

#include <string>
#include <string_view>

namespace examples {

/// Converts the front of `bytes` between two of iconv's encodings, and removes that part from it. It stops before a
/// character that is not valid or not whole.
std::string transcode(std::string_view& bytes, const char* from, const char* to);

}  // namespace examples
