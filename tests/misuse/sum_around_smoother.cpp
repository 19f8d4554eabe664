// error: cannot go inside a GaussianSum
#include "common.hpp"
#include "ukfse/estimation/gaussian_sum.hpp"
#include "ukfse/filter/smoother.hpp"

int main() {
  GaussianSum sum{Smoother{Ukf{still, prior}}, 8};
  return sum.ready() ? 0 : 1;
}
