// `FieldWatch` by itself, on innovations that are made from a known offset and a known change of the field.

#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "ukfse/models/attitude.hpp"
#include "ukfse/models/imu/detail/field_watch.hpp"

namespace {

using V = ukfse::Vector<3>;
using Change = ukfse::detail::imu::FieldChange<double>;

struct Finding {
  std::optional<Change> change;
  double seconds = 0;
};

struct Watched {
  ukfse::detail::imu::FieldWatch<double> watch;
  Draws draws{1};
  double t = 0;

  /// Until the first change, or for so many seconds. The sensor turns at `rate`.
  Finding run(double seconds, double rate, const V& offset, const V& shift) {
    const double start = t;
    while (t - start < seconds) {
      t += 0.4;
      const ukfse::Matrix<3> axes =
          (Eigen::AngleAxisd{rate * t, V::UnitZ()} * Eigen::AngleAxisd{std::sin(1.3 * rate * t), V::UnitX()}).matrix();
      const V innovation = shift + axes * offset + 0.2 * draws.next<3>();
      if (const auto change = watch.observe(0.4, innovation, axes, V{0, 20, -42}, 3, innovation.norm() > 3)) {
        return {change, t - start};
      }
    }
    return {};
  }
};

}  // namespace

TEST_CASE("A field that holds while the sensor turns is proven, and one that was never turned in is not") {
  const double rate = GENERATE(0.0, 1.0);
  Watched watched;
  CHECK_FALSE(watched.run(20, rate, V::Zero(), V::Zero()).change);
  CHECK(watched.watch.proven() == (rate > 0));
}

TEST_CASE("A magnet on the sensor is found as an offset within seconds of turning") {
  const V offset{12, -7, 5};
  Watched watched;
  watched.run(20, 1, V::Zero(), V::Zero());
  const Finding found = watched.run(10, 1, offset, V::Zero());
  REQUIRE(found.change);
  CHECK_FALSE(found.change->new_field);
  CHECK(gap(found.change->offset, offset) < 0.5);
}

TEST_CASE("A field of another shape replaces a proven one only after half a minute, and never at rest") {
  const double rate = GENERATE(0.0, 1.0);
  Watched watched;
  watched.run(20, 1, V::Zero(), V::Zero());
  const Finding found = watched.run(100, rate, V::Zero(), V{0, 15, 10});
  REQUIRE(found.change.has_value() == (rate > 0));
  if (found.change) CHECK((found.change->new_field && found.seconds >= 30 && found.seconds < 40));
}
