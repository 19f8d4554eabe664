#pragma once

// What `compare` finds, and how it is printed, saved and merged.

#include <cstdint>
#include <string>
#include <ukfse/evaluation/average.hpp>
#include <vector>

namespace satellite {

/// A run has converged if it ends with its attitude error under this many degrees. Late in an eclipse, a filter that
/// has long found the attitude still has a σ of one or two.
inline constexpr double converged_degrees = 5;

/// One filter under one tuning.
struct Standing {
  std::string filter;
  std::string tuning;
  // The three averages are over the runs that did not fail.
  ukfse::Average mse = {};
  ukfse::Average distance = {};
  ukfse::Average anees = {};
  std::uint64_t converged = 0;
  double ns_per_step = 0;
  std::uint64_t first_run = 0;
  std::vector<double> curve = {};  ///< MSE at each of `Comparison::times`.

  [[nodiscard]] std::uint64_t runs() const { return mse.count() + mse.failed(); }
};

struct Comparison {
  std::string setup;  ///< Stands for the scenario, the seed and their settings: jobs merge only if it is the same.
  std::vector<Standing> standings = {};
  std::vector<double> times = {};
};

/// An aligned table on standard output.
void print_table(const Comparison& comparison);
/// CSV on standard output.
void print_csv(const Comparison& comparison);
/// Reads the CSV of several jobs, end to end in one file, as the comparison of all their runs.
Comparison merge_jobs(const std::string& path);

}  // namespace satellite
