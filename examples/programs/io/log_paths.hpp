#pragma once

#include <string>
#include <vector>

namespace examples {

/// The files that a LOG argument names: itself or, for a folder, the files below it with these extensions, in order.
std::vector<std::string> log_paths(const std::string& argument, const std::vector<std::string>& extensions);

/// Whether opening the path a second time gives the same bytes.
bool can_read_twice(const std::string& path);

/// The name of a file without its folder.
std::string file_name(const std::string& path);

}  // namespace examples
