#pragma once

// The robot's filter, made fit for real logs.

#include <limits>
#include <ukfse/estimation/guarded.hpp>
#include <ukfse/estimation/hypotheses.hpp>

#include "wheeled_robot/model.hpp"

namespace robot {

/// One Gaussian cannot cover a heading that is known to worse than about 45°. Such a start is split among eight filters
/// round the circle, and the fixes choose between them. From a narrow start, all but the first have no weight.
inline auto make_estimator(const Drive& drive, const Start& start) {
  constexpr double apart = 45 * ukfse::degree;
  constexpr double narrow = apart / 2;
  const bool wide = start.heading_sigma > apart;
  Vector<8> weights = Vector<8>::Unit(0);
  const auto filters = ukfse::array_of<8>([&](int i) {
    if (!wide) return make_filter(drive, start);
    const double offset = (i <= 4 ? i : i - 8) * apart;
    weights[i] = std::exp(-offset * offset / (2 * (start.heading_sigma * start.heading_sigma - narrow * narrow)));
    Start own = start;
    own.heading += offset;
    own.heading_sigma = narrow;
    return make_filter(drive, own);
  });
  // Wheels start and stop in one sample, so no jump of the odometry is doubted.
  return ukfse::Guarded{ukfse::Hypotheses{filters, weights, {.merge_within = 0.1}},
                        {.patience = 4, .jump_ratio = std::numeric_limits<double>::infinity()}};
}

}  // namespace robot
