// error: the model is written for double alone
#include "common.hpp"

int main() {
  Ukf filter{still, Gaussian{prior.mean.cast<float>(), prior.covariance.cast<float>()}};
  return filter.predict(0.1F) ? 0 : 1;
}
