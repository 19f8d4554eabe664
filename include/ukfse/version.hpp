#pragma once

// The one place that states the version: CMakeLists.txt reads these three lines.
#define UKFSE_VERSION_MAJOR 0
#define UKFSE_VERSION_MINOR 4
#define UKFSE_VERSION_PATCH 0
