// Every header among the macros of <windows.h>, and the README's way of naming things beside `using namespace Eigen`.
// The standard library and Eigen come first, as they guard themselves on the platforms that have these macros.

#include <Eigen/Dense>
#include <algorithm>
#include <array>
#include <atomic>
#include <charconv>
#include <deque>
#include <functional>
#include <future>
#include <memory>
#include <optional>
#include <ranges>
#include <span>
#include <string>
#include <thread>
#include <variant>
#include <vector>

// NOLINTBEGIN
#define small char
#define near
#define far
#define min(a, b) (((a) < (b)) ? (a) : (b))
#define max(a, b) (((a) > (b)) ? (a) : (b))
// NOLINTEND

#if __has_include("every_header.hpp")
#include "every_header.hpp"  // Written by CMake.
#else
#include <ukfse/ukfse.hpp>
#endif

using namespace Eigen;
namespace uk = ukfse;

int main() {
  const uk::Vector<2> x = uk::stack(Vector2d{3, 4});
  return uk::UnitVector<2>{}.nearest(x).isApprox(Vector2d{0.6, 0.8}) ? 0 : 1;
}
