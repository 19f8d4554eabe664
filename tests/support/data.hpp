#pragma once

#include <cstdlib>
#include <filesystem>
#include <optional>

#include "support/catch.hpp"

/// The folder of public data sets. Where UKFSE_DATA_DIR is unset, says that the test is skipped and gives nothing.
inline std::optional<std::filesystem::path> data_directory() {
  const char* directory = std::getenv("UKFSE_DATA_DIR");
  if (directory != nullptr && *directory != '\0') return directory;
  WARN("skipped: UKFSE_DATA_DIR is not set");
  return std::nullopt;
}
