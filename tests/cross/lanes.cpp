// For one instruction set: a model in vector lanes equals the scalar model, filters in lanes equal single filters, and
// filters work wherever they are stored. It needs no test framework, so that any cross compiler can build it.

#include <cstdio>
#include <memory>
#include <vector>

#include "support/numbers.hpp"
#include "ukfse/models/gyro_satellite.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

/// The same model, given its sigma points one at a time.
template <class M>
struct OneByOne : M {
  static constexpr bool vectorised = false;
};

template <class T, int Rows, int Cols>
auto lane_of(const Matrix<Rows, Cols, T>& values, int lane) {
  return values.unaryExpr([lane](const T& value) { return static_cast<double>(value[lane]); }).eval();
}

/// Each lane has its own readings. In turn one of them is NaN and another an outlier.
template <class T, class Factoring>
bool agrees(const char* name, double tolerance) {
  constexpr int width = sizeof(Lanes<T>) / sizeof(T);
  const GyroProcess<T> process{{.bias_sigma = T(0.01)}};
  const DirectionSensor sensor{T(0.01)};
  const Gaussian<7, T> prior = process.satellite.prior({1, 0, 0, 0}, T(0.05));
  const auto start = [](const auto& model, const auto& belief) {
    return Ukf{model, belief, Anchored{gyro_state}, Factoring{}, {.gate = 0.999999}};
  };
  const auto on_heap = [](const auto& filter) { return std::make_unique<std::decay_t<decltype(filter)>>(filter); };

  const auto together = on_heap(start(process, Gaussian{prior.mean.template cast<Lanes<T>>().eval(),
                                                        prior.covariance.template cast<Lanes<T>>().eval()}));
  const auto scalar = on_heap(start(OneByOne<GyroProcess<T>>{process}, prior));
  std::vector singles{start(process, prior)};
  while (singles.size() < width) singles.push_back(singles[0]);

  Draws draws{1};
  const Vector<3, T> gyro = Vector<3, T>::Zero();
  double largest = 0;
  int mismatches = 0;
  int refusals = 0;
  constexpr int steps = 200;
  for (int k = 0; k < steps; ++k) {
    const Vector<3, T> direction = Vector<3, T>::Unit(k % 3);
    std::vector<Vector<3, T>> readings(width);
    Vector<3, Lanes<T>> reading = direction.template cast<Lanes<T>>();
    for (int lane = 0; lane < width; ++lane) {
      Vector<3, T>& one = readings[static_cast<std::size_t>(lane)];
      one = direction + (0.01 * draws.next<3>()).cast<T>();
      if (lane == k % (4 * width)) one[0] = std::numeric_limits<T>::quiet_NaN();
      if (lane == (k + 1) % (4 * width)) one = Vector<3, T>::Ones();
      for (int i = 0; i < 3; ++i) reading[i].set(lane, one[i]);
    }
    mismatches += !together->predict(T(0.1), gyro) + !scalar->predict(T(0.1), gyro);
    const auto result = together->update(sensor, reading, direction);
    mismatches +=
        scalar->update(OneByOne<DirectionSensor<T>>{sensor}, readings[0], direction).status != result.status[0];
    for (std::size_t lane = 0; lane < width; ++lane) {
      auto& single = singles[lane];
      mismatches += !single.predict(T(0.1), gyro);
      mismatches += single.update(sensor, readings[lane], direction).status != result.status[lane];
      refusals += result.status[lane] != Status::ok;
      // Covariances are about 1e-4.
      largest = std::max({largest, gap(lane_of(together->mean(), static_cast<int>(lane)), single.mean()),
                          1e3 * gap(lane_of(together->covariance(), static_cast<int>(lane)), single.covariance())});
    }
    largest = std::max(
        {largest, gap(scalar->mean(), singles[0].mean()), 1e3 * gap(scalar->covariance(), singles[0].covariance())});
  }
  const bool passed = largest < tolerance && mismatches == 0 && refusals >= steps / 3 && refusals <= steps;
  std::printf("  %-6s %2d lanes: largest difference %.1e, %d refusals, %d unlike statuses: %s\n", name, width, largest,
              refusals, mismatches, passed ? "passed" : "FAILED");
  return passed;
}

}  // namespace

int main() {
  const bool wide = agrees<double, CovarianceForm>("double", 1e-12);
  const bool narrow = agrees<float, SquareRootForm>("float", 2e-5);
  return wide && narrow ? 0 : 1;
}
