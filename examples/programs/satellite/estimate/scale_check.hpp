#pragma once

// Compares the turns that the gyro reads with those that the other sensors show, to notice a wrong range, unit or
// clock.

#include <limits>
#include <optional>

#include "io/attitude_output.hpp"
#include "io/median.hpp"
#include "satellite/types.hpp"

namespace satellite {

class ScaleCheck {
 public:
  /// Takes each row's estimate, and the gyro's rate there less the bias. `measured` says whether a reading was fused.
  void add(const examples::AttitudeEstimate& now, const Vector<3>& rate, bool measured);

  void warn_if_wrong() const;

 private:
  std::optional<Vector<4>> start_;  // The attitude from which `turned_` counts.
  Vector<4> turned_{1, 0, 0, 0};
  Vector<3> last_rate_ = {0, 0, 0};
  double sigma_ = std::numeric_limits<double>::infinity();  // rad: the attitude's, but slow to rise.
  double last_time_ = 0;
  examples::Median ratios_;
  int count_ = 0;
};

}  // namespace satellite
