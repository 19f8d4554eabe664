// error: would estimate the consider states
#include "common.hpp"
#include "ukfse/estimation/consider.hpp"
#include "ukfse/estimation/gaussian_sum.hpp"

int main() {
  GaussianSum sum{ConsiderFilter{Ukf{still, prior}, {false, false, true}}, 8};
  return sum.ready() ? 0 : 1;
}
