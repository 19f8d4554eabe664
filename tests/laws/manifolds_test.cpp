// The laws under Anchored, on every kind of manifold: ready-made, a level set, and one known by its potential alone.

#include "laws/lawful.hpp"

using namespace ukfse;

namespace {

/// An ellipse, with the least that `Anchored` needs: V = (x² / 4 + y² - 1)² / ‖∇‖². The basis is for the checker.
struct Ellipse {
  static constexpr int size = 2;
  static constexpr int dimension = 1;

  template <class T>
  T potential(const Vector<2, T>& p) const {
    const T excess = p[0] * p[0] / 4 + p[1] * p[1] - 1;
    return excess * excess / (p[0] * p[0] / 4 + 4 * p[1] * p[1]);
  }
  template <class T>
  Vector<2, T> gradient(const Vector<2, T>& p) const {
    const T ratio = (p[0] * p[0] / 4 + p[1] * p[1] - 1) / (p[0] * p[0] / 4 + 4 * p[1] * p[1]);
    return {ratio * p[0] * (1 - ratio / 2), ratio * p[1] * (4 - 8 * ratio)};
  }
  template <class T>
  Vector<2, T> tangent(const Vector<2, T>& p) const {
    return Vector<2, T>{-2 * p[1], p[0] / 2}.normalized();
  }
};

template <class M>
void check_anchored(const M& manifold, const Vector<M::size>& point, const LawSettings& settings = {}) {
  REQUIRE(check_manifold(manifold, point));
  check_lawful(check_laws(Anchored{manifold}, manifold, point, settings));
}

}  // namespace

TEST_CASE("Anchored obeys the laws on a sphere, where its tangent basis jumps") {
  check_anchored(UnitVector<3>{}, {std::sqrt(1 - 0.37 * 0.37), 0, -0.37});
}

TEST_CASE("Anchored obeys the laws on a pose") {
  const Pose<2> pose;
  check_anchored(pose, pose.plus(pose.identity(), Vector<3>{2, 30, -40}));
}

TEST_CASE("Anchored obeys the laws on orthonormal columns") {
  check_anchored(Stiefel<3, 2>{}, stack(0.6, 0.8, 0, 0, 0, 1));
}

TEST_CASE("Anchored obeys the laws on a product of a number and a torus that is given by its equation") {
  const auto torus = level_set<3>(
      [](const auto& p) {
        const auto off_ring = sqrt(p[0] * p[0] + p[1] * p[1]) - 3;
        return off_ring * off_ring + p[2] * p[2];
      },
      1.0);
  check_anchored(Product{named<"depth">(Reals<1>{}), named<"place">(torus)}, {5, 0, 3.6, 0.8});
}

TEST_CASE("Anchored obeys the laws on a manifold that is known by its potential alone") {
  check_anchored(Ellipse{}, {1.2, 0.8});
}
