// error: sizes are fixed at compile time
#include "common.hpp"

int main() { const Ukf filter{still, tangent_prior(UnitVector<3>{}, Eigen::VectorXd{3}, 0.1)}; }
