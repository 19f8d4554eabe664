// error: sizes are fixed at compile time
#include "common.hpp"

int main() { const Ukf filter{still, Gaussian{Eigen::VectorXd{3}, Eigen::MatrixXd{3, 3}}}; }
