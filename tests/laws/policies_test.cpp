// The laws on attitudes, with each policy, form and scalar in turn.

#include "laws/lawful.hpp"
#include "ukfse/models/attitude.hpp"

using namespace ukfse;

namespace {

constexpr UnitQuaternion attitudes;
constexpr RotationMatrix<3> rotations;
const Vector<4> tilted{0.8, 0.2, -0.4, 0.4};
const Vector<4> level{1, 0, 0, 0};

/// A reference direction in the body frame, or a body direction in the reference frame.
struct OneDirection {
  bool in_body;

  template <class T>
  Vector<3, T> operator()(const Vector<4, T>& q) const {
    return in_body ? to_body(q, Vector<3>::UnitZ()) : to_reference(q, Vector<3>::UnitZ());
  }
  template <class T>
  Vector<3, T> operator()(const Vector<9, T>& x) const {
    return in_body ? Vector<3, T>{x[2], x[5], x[8]} : Vector<3, T>{x[6], x[7], x[8]};
  }
};

template <class Method, class M, class T, class Factoring>
void check_all(const Method& policy, const M& manifold, const Vector<M::size, T>& point, Factoring form) {
  check_lawful(check_laws(policy, manifold, point, {}, form));
  for (const bool in_body : {true, false}) {
    CAPTURE(in_body);
    check_lawful(check_unseen_direction(policy, manifold, point, OneDirection{in_body}, {.wide = 0.5}, form));
  }
}

}  // namespace

TEST_CASE("Anchored obeys the laws on a quaternion") {
  for (const Vector<4>& point : {tilted, level}) check_all(Anchored{attitudes}, attitudes, point, CovarianceForm{});
}

TEST_CASE("Anchored obeys the laws on a rotation matrix, in the square-root form") {
  check_all(Anchored{rotations}, rotations, stack(to_eigen(tilted).toRotationMatrix()), SquareRootForm{});
}

TEST_CASE("LieAlgebra obeys the laws in float") {
  check_all(LieAlgebra{attitudes}, attitudes, tilted.cast<float>().eval(), CovarianceForm{});
}

TEST_CASE("TangentSpace obeys the laws in float, in the square-root form") {
  check_all(TangentSpace{attitudes}, attitudes, tilted.cast<float>().eval(), SquareRootForm{});
}

TEST_CASE("The checker catches the paper's rivals, which a model that normalises makes too sure") {
  CHECK(check_laws(Projection{attitudes}, attitudes, tilted).failed == Law::idle_step);
}

TEST_CASE("A policy's own faults are refused by the filter and named by the checker") {
  struct Faulty : Euclidean {
    UnitQuaternion chart;
    double spoil = 0;
    bool valid() const { return !(spoil < 0); }
    Matrix<3> carry(const Vector<4>& /*from*/, const Vector<4>& /*to*/) const {
      return (1 + spoil) * Matrix<3>::Identity();
    }
  };
  const Model still{[](const Vector<4>& q, double /*dt*/) { return q; }, 0.0};
  Ukf filter{still, tangent_prior(attitudes, tilted, 0.01), Faulty{{}, {}, std::nan("")}};
  CHECK(filter.update(Model{OneDirection{true}, 0.01}, Vector<3>{0, 0, 1}).status == Status::non_finite_model);
  CHECK(filter.covariance().allFinite());

  CHECK(check_unseen_direction(Faulty{{}, {}, -1}, attitudes, tilted, OneDirection{true}).failed == Law::arguments);
  CHECK(check_unseen_direction(Faulty{}, attitudes, Vector<4>{2 * tilted}, OneDirection{true}).failed ==
        Law::arguments);
  CHECK(check_unseen_direction(Faulty{}, attitudes, tilted, OneDirection{true}).failed == Law::unseen_direction);
}
