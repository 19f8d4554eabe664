#include <fmt/format.h>

#include <cmath>
#include <string>

#include "io/output.hpp"
#include "satellite/compare/comparison.hpp"

namespace satellite {
namespace {

/// The value in a format of fmt's, or a dash where there is none.
std::string shown(fmt::format_string<double&> format, double value) {
  return std::isfinite(value) ? fmt::format(format, value) : "-";
}

}  // namespace

void print_table(const Comparison& comparison) {
  examples::OutputFile out{"-"};
  const auto row = [&](const auto&... cells) {
    out.write(fmt::format("{:<15} {:<6} {:>10} {:>6} {:>9} {:>6} {:>8} {:>6} {:>7} {:>10} {:>8}\n", cells...));
  };
  const auto relative_error = [](const ukfse::Average& average) {
    return shown("{:.1f}%", 100 * average.standard_error() / average.mean());
  };
  row("filter", "tuning", "MSE", "s.e.", "distance", "s.e.", "ANEES", "s.e.", "failed", "converged", "ns/step");
  for (const Standing& s : comparison.standings) {
    row(s.filter, s.tuning, shown("{:.2e}", s.mse.mean()), relative_error(s.mse), shown("{:.1e}", s.distance.mean()),
        relative_error(s.distance), shown("{:#.3g}", s.anees.mean()), relative_error(s.anees), s.mse.failed(),
        s.converged, shown("{:.0f}", s.ns_per_step));
  }
  out.commit();
}

}  // namespace satellite
