#pragma once

// Opens a program's logs, and checks that together they have what it needs.

#include <list>
#include <vector>

#include "io/log_file.hpp"

namespace examples {

using LogFiles = std::list<LogFile>;

/// The files that have a sensor to give, each before its first row. There is at least one.
LogFiles open_logs(std::vector<LogInput> inputs, const LogLayout& layout, const LogOptions& options);

}  // namespace examples
