#pragma once

// Finds which flaws a log's sensors have, by giving the model each in turn.

#include <array>
#include <cstddef>
#include <functional>

#include "satellite/estimate/solver.hpp"

namespace satellite {

/// The flaws are named by their places in `levels_of`.
class FlawSearch {
 public:
  /// Has it try a flaw that the log could show, and that the model lacks.
  void allow(std::size_t place) { untried_[place] = true; }

  /// Whether the model has been given this flaw.
  [[nodiscard]] bool has(std::size_t place) const { return adopted_[place]; }
  /// The most that its size may be fitted to, with the noise levels. Zero if it is not to be fitted.
  [[nodiscard]] double most_size(std::size_t place) const;

  /// Gives the model the flaws that the log shows, and calls `fit` for its noise again. If they do not explain the
  /// readings after all, they stood for another fault, and are taken back.
  void add_flaws(const Solver& solver, Solution& solution, const std::function<bool(Solution&)>& fit);

  /// The model with the largest offset of the magnetometer, if that is still to be tried.
  [[nodiscard]] GyroModel with_offset(const GyroModel& model) const;
  /// Says that such a model has been taken.
  void adopt_offset();

 private:
  bool try_flaws(const Solver& solver, Solution& solution);

  std::array<bool, level::count> untried_{};
  std::array<bool, level::count> adopted_{};
};

}  // namespace satellite
