#include "io/log_paths.hpp"

#include <algorithm>
#include <filesystem>

#include "io/cells.hpp"
#include "io/messages.hpp"

namespace examples {

std::vector<std::string> log_paths(const std::string& argument, const std::vector<std::string>& extensions) {
  if (argument.empty()) throw Failure{"the file name is empty"};
  std::error_code ignored;
  if (argument == "-" || !std::filesystem::is_directory(argument, ignored)) return {argument};
  std::vector<std::string> paths;
  for (auto entry = std::filesystem::recursive_directory_iterator{argument}; entry != end(entry); ++entry) {
    const std::string extension = lower_case(entry->path().extension().string());
    if (entry->path().filename().string().starts_with('.')) {
      entry.disable_recursion_pending();
    } else if (std::ranges::count(extensions, extension) > 0 && entry->is_regular_file(ignored)) {
      paths.push_back(entry->path().string());
    }
  }
  if (paths.empty()) throw Failure{argument + " is a directory with no file that ends in " + join(extensions)};
  std::ranges::sort(paths);
  return paths;
}

bool can_read_twice(const std::string& path) {
  std::error_code ignored;
  const bool is_descriptor = path == "-" || path == "/dev/stdin" || path.starts_with("/dev/fd/");
  return !is_descriptor && std::filesystem::is_regular_file(path, ignored);
}

std::string file_name(const std::string& path) { return std::filesystem::path{path}.filename().string(); }

}  // namespace examples
