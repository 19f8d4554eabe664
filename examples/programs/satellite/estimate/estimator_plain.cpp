#include "satellite/estimate/estimator_with.hpp"

namespace satellite {

std::unique_ptr<AnyEstimator> plain_estimator(const ukfse::AttitudeSettings& settings) {
  return std::make_unique<EstimatorWith<ukfse::AttitudeStates{}>>(settings);
}

}  // namespace satellite
