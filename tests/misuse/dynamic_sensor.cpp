// error: fixed-size Eigen vector
#include "common.hpp"

int main() {
  Ukf filter{still, prior};
  return filter.update(Model{[](const Vector<3>& x) { return Eigen::VectorXd{x}; }, 1.0}, prior.mean) ? 0 : 1;
}
