// Runs a filter through each use of vector registers, and prints what it found: sigma points in lanes, the kernels of
// both forms, and a filter in each lane.

#include <cmath>
#include <cstdio>
#include <ukfse/models/gyro_satellite.hpp>
#include <ukfse/ukfse.hpp>

namespace {

namespace uk = ukfse;

double last_lane(double value) { return value; }
double last_lane(const uk::Lanes<double, 2>& value) { return value[1]; }

template <uk::Scalar T, uk::Form Factoring>
bool run(const char* name) {
  const uk::GyroSatellite satellite;
  const uk::Gaussian<7> start = satellite.prior({1, 0, 0, 0}, 0.3);
  const uk::Gaussian<7, T> prior{start.mean.cast<T>(), start.covariance.cast<T>()};
  uk::Ukf filter{uk::GyroProcess{satellite}, prior, uk::Anchored{uk::gyro_state}, Factoring{}};

  const uk::Vector<3> rate{0.1, -0.2, 0.3};
  uk::Vector<4> truth = uk::Vector<4>{1, 0.1, -0.1, 0.05}.normalized();
  for (int k = 0; k < 50; ++k) {
    truth = uk::UnitQuaternion{}.plus(truth, uk::Vector<3>{0.1 * rate});
    const uk::Vector<3> field{30 * std::cos(0.1 * k), 30 * std::sin(0.1 * k), 10};
    if (!filter.predict(0.1, rate) || !filter.update(uk::VectorSensor{0.5}, uk::to_body(truth, field), field))
      return false;
  }
  const uk::Gaussian<7, T> found = filter.estimate();
  for (int i = 0; i < 7; ++i) {
    std::printf("%s_mean %.17g\n", name, last_lane(found.mean[i]));
    std::printf("%s_sigma %.17g\n", name, std::sqrt(last_lane(found.covariance(i, i))));
  }
  return true;
}

}  // namespace

int main() {
#ifdef UKFSE_NO_SIMD
  static_assert(std::is_class_v<uk::Lanes<>::Native> && uk::detail::register_lanes<double> == 1);
#endif
  const bool covariance = run<double, uk::CovarianceForm>("covariance");
  const bool lanes = run<uk::Lanes<double, 2>, uk::SquareRootForm>("lanes");
  return covariance && lanes ? 0 : 1;
}
