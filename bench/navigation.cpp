// The navigator of models/navigation.hpp on the flight of against_ekf.cpp, whose `navigation/ekf` is its baseline.

#include "ukfse/models/navigation.hpp"

#include "flight.hpp"
#include "ukfse/estimation/guarded.hpp"
#include "ukfse/estimation/hypotheses.hpp"
#include "ukfse/estimation/timeline.hpp"
#include "ukfse/ukfse.hpp"

namespace {

using namespace ukfse;
using namespace flight;

// The flight's axes are north, west and up at this place.
const NavigationSolution start{.position = {48 * degree, 11 * degree, 0},
                               .attitude = {0, 1, 0, 0},
                               .position_sigma = one,
                               .velocity_sigma = 0.1 * one,
                               .attitude_sigma = 2 * degree * one,
                               .gyro_bias_sigma = 1e-3 * one,
                               .acc_bias_sigma = 1e-2 * one};
const Vector<3> origin = wgs84::to_ecef(start.position);
const Matrix<3> axes = wgs84::ned_axes(origin) * Vector<3>{1, -1, -1}.asDiagonal();
const GnssPosition gnss{fix_sigma * one, {0, 0, 0}};

/// A bank of eight with one left.
auto navigator() {
  const auto make = [](int) {
    return Ukf{Strapdown{{gyro_noise, acc_noise, walk, walk}}, navigation_prior(start), Anchored{navigation_state}};
  };
  return Guarded{Hypotheses{array_of<8>(make), Vector<8>::Unit(0)}};
}

double miss(const Vector<16>& mean) {
  return (navigation_state.part<"position">(mean) - origin - axes * samples.back().position).norm();
}

double in_order() {
  auto filter = navigator();
  for (int k = 0; const Sample& s : samples) {
    if (!filter.predict(dt, s.gyro, s.acc)) return NAN;
    if (++k % 10 == 0) (void)filter.update(gnss, Vector<3>{origin + axes * s.fix});
  }
  return miss(filter.mean());
}

double on_timeline() {
  Timeline timeline{navigator(), 14};
  for (int k = 0; const Sample& s : samples) {
    if (!timeline.predict(k * dt, s.gyro, s.acc)) return NAN;
    if (++k % 10 == 0) (void)timeline.update(k * dt, gnss, Vector<3>{origin + axes * s.fix});
  }
  return miss(timeline.filter().mean());
}

void timed(benchmark::State& state, double (*run)()) { time_flight(state, run); }

BENCHMARK_CAPTURE(timed, , in_order)->Name("navigation/wgs84");
BENCHMARK_CAPTURE(timed, , on_timeline)->Name("navigation/wgs84-timeline");

}  // namespace
