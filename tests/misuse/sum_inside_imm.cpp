// error: so it cannot hold a GaussianSum
#include "common.hpp"
#include "ukfse/estimation/gaussian_sum.hpp"
#include "ukfse/estimation/hypotheses.hpp"

int main() {
  const GaussianSum one{Ukf{still, prior}, 8};
  Hypotheses sum{std::array{one, one}, Vector<2>::Ones(), Matrix<2>::Identity().eval()};
  return sum.ready() ? 0 : 1;
}
