#pragma once

// The scenario `orbit` under attitude control: the body holds to nadir or to the stars, and may slew away and back.

#include <cstdint>
#include <utility>

#include "satellite/scenario/orbit.hpp"

namespace satellite {

/// A slew's rate holds for `duration` samples, and runs straight from and to zero in the seconds on either side.
struct Slews {
  std::uint64_t every = 0;     ///< s, or 0 for no slews.
  std::uint64_t duration = 2;  ///< s.
  double rate = 0.1;           ///< rad/s, about a random axis.
};

class SteeredRun {
 public:
  SteeredRun(const OrbitRun<double>& run, bool nadir, const Slews& slews, const ukfse::Random<double>& axes)
      : run_(run), nadir_(nadir), slews_(slews), axes_(axes), start_(run.state().head<4>().normalized()) {}

  Sample<double> next() {
    constexpr double step = OrbitSatellite::step;
    const ukfse::UnitQuaternion sphere;
    const double t = static_cast<double>(index_) * step;
    const Vector<3> slew = slew_rate();
    offset_ = sphere.plus(offset_, Vector<3>{(std::exchange(last_slew_, slew) + slew) * step / 2});
    const Vector<3> held_rate = sphere.minus(held(t + step), held(t - step)) / (2 * step);
    ++index_;
    return run_.next_at(ukfse::stack(ukfse::compose(held(t), offset_), ukfse::to_body(offset_, held_rate) + slew));
  }

  [[nodiscard]] const Vector<7>& state() const { return run_.state(); }

 private:
  [[nodiscard]] Vector<4> held(double t) const { return nadir_ ? OrbitSky{t}.orbital_frame(run_.phase()) : start_; }

  Vector<3> slew_rate() {
    if (slews_.every == 0 || index_ < slews_.every || index_ % slews_.every >= slews_.duration) {
      return Vector<3>::Zero();
    }
    if (index_ % slews_.every == 0) {
      const bool outward = index_ / slews_.every % 2 == 1;
      axis_ = outward ? axes_.normal(Vector<3>::Ones()).normalized() : Vector<3>{-axis_};
    }
    return slews_.rate * axis_;
  }

  OrbitRun<double> run_;
  bool nadir_;
  Slews slews_;
  ukfse::Random<double> axes_;
  Vector<4> start_;
  Vector<4> offset_{1, 0, 0, 0};  // From the attitude that is held.
  Vector<3> axis_ = {0, 0, 0};
  Vector<3> last_slew_ = {0, 0, 0};
  std::uint64_t index_ = 0;
};

}  // namespace satellite
