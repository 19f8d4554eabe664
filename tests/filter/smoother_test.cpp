// What the smoother costs, and what it makes of failed steps.

#include "ukfse/filter/smoother.hpp"

#include <cstdio>
#include <ctime>

#include "support/allocations.hpp"
#include "support/catch.hpp"
#include "ukfse/models/gyro_satellite.hpp"
#include "ukfse/policies/anchored.hpp"

using namespace ukfse;

namespace {

auto start() {
  const GyroSatellite satellite;
  return Smoother{Ukf{GyroProcess{satellite}, satellite.prior({1, 0, 0, 0}, degree), Anchored{gyro_state}}};
}
using AttitudeSmoother = decltype(start());

const Vector<3> gyro{0.01, 0, 0};

bool step(AttitudeSmoother& smoother, int k) {
  const Vector<3> field = Vector<3>::Unit(k % 3);
  return smoother.predict(0.1, gyro) && smoother.update(VectorSensor{0.01}, field, field);
}

}  // namespace

TEST_CASE("The smoother allocates in proportion to the estimates kept, and nothing for a step") {
  const auto allocations = [](int keeps) {
    AttitudeSmoother smoother = start();
    long stepping = 0;
    long keeping = 0;
    int succeeded = 0;
    for (int k = 0; k < keeps; ++k) {
      stepping += allocations_in([&] { succeeded += step(smoother, k) ? 1 : 0; });
      keeping += allocations_in([&] { smoother.keep(); });
    }
    CHECK(succeeded == keeps);
    CHECK(stepping == 0);
    CHECK(allocations_in([&] { (void)smoother.smooth(); }) <= 1);
    return keeping;
  };
  CHECK(allocations(4000) <= 10 * allocations(400));
}

TEST_CASE("A failed step leaves no trace in the smoothed estimates") {
  const Vector<3> spoilt = Vector<3>::Constant(std::numeric_limits<double>::quiet_NaN());
  AttitudeSmoother plain = start();
  AttitudeSmoother troubled = start();
  for (int k = 0; k < 20; ++k) {
    plain.keep();
    troubled.keep();
    REQUIRE((step(plain, k) && step(troubled, k)));
    REQUIRE_FALSE(troubled.predict(0.1, spoilt));
    REQUIRE_FALSE(troubled.update(VectorSensor{0.01}, spoilt, gyro));
  }
  CHECK(troubled.smooth()[0].mean == plain.smooth()[0].mean);
  CHECK(troubled.smooth()[0].covariance == plain.smooth()[0].covariance);
}

// Prints the time for each step, which should not depend on the length.
TEST_CASE("A long log is smoothed whole", "[.][long]") {
  for (const int length : {10'000, 100'000, 1'000'000}) {
    const std::clock_t began = std::clock();
    AttitudeSmoother smoother = start();
    for (int k = 0; k < length && step(smoother, k); ++k) smoother.keep();
    CHECK(std::ssize(smoother.smooth()) == length);
    std::printf("%d steps: %.2f µs each\n", length,
                1e6 * static_cast<double>(std::clock() - began) / CLOCKS_PER_SEC / length);
  }
}
