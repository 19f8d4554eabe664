#pragma once

// What the build parses once for all of the programs' files. Each file still includes what it uses.

#include <fmt/format.h>

#include <Eigen/Geometry>
#include <algorithm>
#include <chrono>
#include <deque>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <ukfse/ukfse.hpp>
#include <variant>
#include <vector>
