#pragma once

// Opens a program's logs, and checks that together they have what it needs.

#include <cstddef>
#include <memory>
#include <vector>

#include "common/log_file.hpp"

namespace examples {

inline constexpr std::size_t max_logs = 100;

/// The files that have a sensor to give, each before its first row. There is at least one.
std::vector<std::unique_ptr<LogFile>> open_logs(std::vector<LogInput> inputs, const LogLayout& layout,
                                                const LogOptions& options);

}  // namespace examples
