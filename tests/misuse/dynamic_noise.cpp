// error: of a fixed size
#include "common.hpp"

int main() {
  Ukf filter{still, prior};
  return filter.update(Model{[](const Vector<3>& x) { return x; }, Eigen::MatrixXd{3, 3}}, prior.mean) ? 0 : 1;
}
