// error: Put Guarded or Hypotheses around the GaussianSum
#include "common.hpp"
#include "ukfse/estimation/gaussian_sum.hpp"
#include "ukfse/estimation/guarded.hpp"

int main() {
  GaussianSum sum{Guarded{Ukf{still, prior}}, 8};
  return sum.ready() ? 0 : 1;
}
