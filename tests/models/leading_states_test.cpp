// The attitude sensors get sigma points along the attitude alone. That must change nothing but the rounding.

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/filter/smoother.hpp"
#include "ukfse/models/gyro_satellite.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

/// With no `coupling` it is a `VectorSensor` that the filter does not know to read the attitude alone.
struct AnyStateSensor : VectorSensor<> {
  double coupling = 0;

  template <Scalar T>
  Vector<3, T> operator()(const Vector<7, T>& x, const Vector<3>& reference) const {
    return stack(to_body(x.template head<4>(), reference) + x.template tail<3>() * (x[4] * coupling));
  }
};

}  // namespace

TEST_CASE("Sigma points along the attitude alone give the estimate that all of them give") {
  const Settings settings = GENERATE(Settings{}, Settings{.gamma = 0.5}, Settings{.beta = 0, .kappa = 1});
  const double width = GENERATE(0.01, 0.2, 0.6);
  Draws draws{11};
  int split = 0;
  for (int trial = 0; trial < 20; ++trial) {
    CAPTURE(settings.gamma, settings.kappa, width, trial);
    const Vector<7> mean = stack(draws.next<4>().normalized(), Vector<3>::Zero());
    const Root<6, 6> root{width * draws.next<6, 6>() / 2};
    const Vector<7> truth = gyro_state.plus(mean, Vector<6>{root.factor * draws.next<6>()});
    const Ukf start{GyroProcess{GyroSatellite<>{}}, tangent_prior(gyro_state, mean, root), Anchored{gyro_state},
                    settings};
    Smoother few{start};
    Smoother all{start};
    few.keep();
    all.keep();

    // A sensor that reads the bias comes first, since its pieces mix the columns of the root.
    const AnyStateSensor coupled{{0.1}, 2};
    const AnyStateSensor plain{{0.05}};
    const Vector<3> first = draws.next<3>().normalized();
    const Vector<3> second = draws.next<3>().normalized();
    const auto mixed = few.update(coupled, coupled(truth, first), first);
    REQUIRE(all.update(coupled, coupled(truth, first), first));
    split += mixed.pieces > 1 ? 1 : 0;

    const Vector<3> reading = plain(truth, second) + 0.05 * draws.next<3>();
    const auto of_few = few.update(VectorSensor{0.05}, reading, second);
    const auto of_all = all.update(plain, reading, second);
    REQUIRE(of_few);
    CHECK(of_few.pieces == of_all.pieces);
    CHECK(of_few.too_nonlinear == of_all.too_nonlinear);
    CHECK(of_few.log_likelihood() == Approx(of_all.log_likelihood()).margin(1e-8));
    CHECK(gap(few.mean(), all.mean()) < 1e-8 * width);
    CHECK(gap(few.covariance(), all.covariance()) < 1e-8 * width * width);
    CHECK(gap(few.smooth().front().covariance, all.smooth().front().covariance) < 1e-8 * width * width);
  }
  CHECK((width < 0.5 || split > 10));
}
