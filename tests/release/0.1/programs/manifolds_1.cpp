#include <ukfse/ukfse.hpp>

using namespace ukfse;

constexpr Pose<3> pose;

int main() {
  const auto motion = [](const Vector<12>& x, const Vector<6>& twist) -> Vector<12> { return pose.tangent(x) * twist; };
  const auto sight = [](const Vector<12>& x, const Vector<3>& landmark) -> Vector<3> {
    return pose.rotation(x).transpose() * (landmark - pose.position(x));
  };
  const Model camera{sight, degree * degree, UnitVector<3>{}};
  const Model fix{[](const Vector<12>& x) { return pose.position(x); }, 0.1 * 0.1};

  const Vector<12> start = stack(Matrix<3>::Identity(), Vector<3>::Zero());
  const auto sigma = stack(Vector<3>::Constant(5 * degree), Vector<3>::Constant(1.0));
  Ukf filter{Rk4{Model{motion, TangentNoise{pose, 0.01}}}, tangent_prior(pose, start, sigma), Anchored{pose}};

  const Vector<6> twist = stack(0, 0, 0.2, 1.0, 0, 0);  // Round a circle at 1 m/s.
  const Vector<3> landmark{3, 4, 5};
  Vector<12> truth = pose.plus(start, sigma);
  for (int k = 1; k <= 300; ++k) {
    truth = pose.plus(truth, Vector<6>{0.1 * twist});
    if (!filter.predict(0.1, twist) || !filter.update(camera, sight(truth, landmark), landmark)) return 1;
    if (k % 10 == 0 && !filter.update(fix, pose.position(truth))) return 1;
  }
  return pose.minus(truth, pose.nearest(filter.mean())).norm() < 0.02 ? 0 : 1;
}
