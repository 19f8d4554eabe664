#pragma once

// What the build parses once for all of the programs' files. Each file still includes what it uses.

#include <fmt/format.h>

#include <Eigen/Geometry>
#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <ukfse/ukfse.hpp>
#include <variant>
#include <vector>

// The class templates that most files need are instantiated here, once. No code uses these names.
namespace examples::precompiled {

template <class Vector>
concept HasArithmetic = requires(Vector v, const Vector c, std::optional<Vector> optional) {
  v = Vector::Zero();
  v = c + c;
  v = c - c;
  v = 2.0 * c;
  v = c / 2.0;
  v += c;
  optional = c;
  (c * 2.0).norm();
  (-c).norm();
  (c + 2.0 * c).norm();
  ((c + c) / 2.0).norm();
  c.cwiseAbs().sum();
  c.cwiseAbs2().sum();
  c.transpose().norm();
  c.template head<2>().norm();
  c.template head<3>().norm();
  c.template tail<3>().norm();
};
static_assert(HasArithmetic<ukfse::Vector<3>> && HasArithmetic<ukfse::Vector<4>>);

template <std::copy_constructible... Types>
constexpr bool are_complete = (std::is_move_assignable_v<Types> && ...);
static_assert(
    are_complete<ukfse::Vector<2>, ukfse::Matrix<3>, ukfse::Gaussian<7>, ukfse::Gaussian<10>, Eigen::Quaterniond>);
static_assert(
    are_complete<std::optional<double>, std::optional<std::size_t>, std::optional<std::string_view>,
                 std::vector<double>, std::vector<std::size_t>, std::vector<std::string>, std::vector<std::string_view>,
                 std::span<char>, std::span<const double>, std::function<void(std::string_view)>>);

}  // namespace examples::precompiled
