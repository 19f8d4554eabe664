// A user's own plus and minus, for a state and for readings; and readings on the ready-made manifolds.

#include <numbers>

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/ukfse.hpp"

using namespace ukfse;

namespace {

/// A complex gain: the group of numbers a + ib other than 0. Tangent coordinates are the logarithm of the modulus, and
/// the phase. It has the least that `LieAlgebra` and `TangentSpace` need.
struct Gain {
  static constexpr int size = 2;
  static constexpr int dimension = 2;

  template <class T>
  Vector<2, T> plus(const Vector<2, T>& x, const Vector<2, T>& v) const {
    return exp(v[0]) * (cos(v[1]) * x + sin(v[1]) * Vector<2, T>{-x[1], x[0]});
  }
  template <class T>
  Vector<2, T> minus(const Vector<2, T>& y, const Vector<2, T>& x) const {
    return {log(y.norm() / x.norm()), atan2(x[0] * y[1] - x[1] * y[0], x.dot(y))};
  }
  template <class T>
  Matrix<2, 2, T> transport(const Vector<2, T>& /*x*/, const Vector<2, T>& /*v*/) const {
    return Matrix<2, 2, T>::Identity();
  }
  Vector<2> identity() const { return {1, 0}; }
};

template <int N>
Vector<N> itself(const Vector<N>& x) {
  return x;
}

template <int N>
Vector<N> still(const Vector<N>& x, double /*dt*/) {
  return x;
}

/// The estimate after one reading of the whole state, with the same σ as the prior's.
template <class M>
Gaussian<M::size> fused(const M& manifold, const Vector<M::size>& mean, const Vector<M::size>& reading, double sigma,
                        Status expected = Status::ok) {
  Ukf filter{Model{&still<M::size>, 0.0}, tangent_prior(manifold, mean, sigma), Euclidean{}, {.gate = 0.99}};
  CHECK(filter.update(Model{&itself<M::size>, sigma * sigma, manifold}, reading).status == expected);
  return filter.estimate();
}

}  // namespace

TEMPLATE_TEST_CASE("With a user's own maps, a filter equals the Kalman filter in their coordinates", "",
                   LieAlgebra<Gain>, TangentSpace<Gain>) {
  const Gain gain;
  const Vector<2> rate{0.2, 3};
  const auto drift = [&](const Vector<2>& x) -> Vector<2> { return rate[0] * x + rate[1] * Vector<2>{-x[1], x[0]}; };
  REQUIRE(check_dynamics(gain, {3, 4}, drift));

  constexpr double dt = 0.5;
  constexpr double walk = 0.1;
  constexpr double reading_variance = 0.04;
  const auto at = [&](const Vector<2>& logarithm) { return gain.plus(gain.identity(), logarithm); };
  Vector<2> mean{1, -2};
  double variance = 0.25;
  Ukf filter{GeometricEuler{Model{drift, TangentNoise{gain, walk}}, gain}, tangent_prior(gain, at(mean), 0.5),
             TestType{gain}};
  Draws draws{1};
  for (int k = 0; k < 20; ++k) {
    mean += dt * rate;
    variance += walk * walk * dt;
    const Vector<2> reading = mean + 0.3 * draws.next<2>();
    const double weight = variance / (variance + reading_variance);
    mean += weight * (reading - mean);
    variance *= 1 - weight;

    REQUIRE(filter.predict(dt));
    REQUIRE(filter.update(Model{&itself<2>, reading_variance, gain}, at(reading)));
    CHECK(gain.minus(filter.mean(), at(mean)).norm() < 1e-8);
    CHECK(gap(tangent_covariance(gain, filter.estimate()), variance * Matrix<2>::Identity()) < 1e-9);
  }
}

TEST_CASE("An angle's reading wraps: 179° and -179° make 180°, inside the gate") {
  const auto estimate = fused(Angle{}, stack(179 * degree), stack(-179 * degree), degree);
  CHECK(std::abs(estimate.mean[0] - std::numbers::pi) < 1e-14);
  CHECK(std::abs(tangent_sigma(Angle{}, estimate)[0] - degree / std::numbers::sqrt2) < 1e-14);
}

TEST_CASE("A direction's reading is met half way whatever its length, and refused if it has none") {
  const UnitVector<3> sphere;
  constexpr double sigma = 1e-3;
  const Vector<3> mean = Vector<3>{1, 2, -2} / 3;
  const Vector<3> reading = (mean + Vector<3>{1e-3, -1e-3, 5e-4}).normalized();
  for (const double length : {1e-6, 1.0, 5e4}) {
    const auto estimate = fused(sphere, mean, length * reading, sigma);
    CHECK(gap(estimate.mean.normalized(), (mean + reading).normalized()) < 1e-8);
    CHECK(gap(tangent_sigma(sphere, estimate), Vector<2>::Constant(sigma / std::numbers::sqrt2)) < 1e-8);
  }
  CHECK(fused(sphere, mean, Vector<3>::Zero(), sigma, Status::bad_reading).mean == mean);
  CHECK(fused(sphere, mean, -mean, sigma, Status::outlier).mean == mean);
}

TEST_CASE("A quaternion's reading is met half way, and q and -q read alike") {
  const UnitQuaternion attitudes;
  constexpr double sigma = 1e-3;
  const Vector<4> mean{0.8, 0.2, -0.4, 0.4};
  const Vector<4> reading = (mean + Vector<4>{0, 5e-4, -3e-4, 2e-4}).normalized();
  const auto estimate = fused(attitudes, mean, reading, sigma);
  const auto negated = fused(attitudes, mean, -reading, sigma);
  CHECK(gap(estimate.mean.normalized(), (mean + reading).normalized()) < 1e-8);
  CHECK(gap(tangent_sigma(attitudes, estimate), Vector<3>::Constant(sigma / std::numbers::sqrt2)) < 1e-8);
  CHECK(estimate.mean == negated.mean);
  CHECK(estimate.covariance == negated.covariance);
  CHECK(fused(attitudes, mean, Vector<4>::Zero(), sigma, Status::bad_reading).mean == mean);
}

TEST_CASE("A negative σ is refused, though its square would pass") {
  const UnitVector<3> sphere;
  const Ukf filter{Model{&still<3>, 0.0}, tangent_prior(sphere, Vector<3>::UnitX(), stack(0.1, -0.1))};
  CHECK(filter.ready().status == Status::bad_prior);
}
