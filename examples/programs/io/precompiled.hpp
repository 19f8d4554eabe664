#pragma once

// What the build parses once for all of the programs' files. Each file still includes what it uses.

#include <fmt/core.h>

#include <Eigen/Geometry>
#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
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
