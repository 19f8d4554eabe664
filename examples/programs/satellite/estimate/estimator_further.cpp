#include "satellite/estimate/estimator_with.hpp"

namespace satellite {

std::unique_ptr<AnyEstimator> estimator_with_further_states(const ukfse::AttitudeSettings& settings) {
  return std::make_unique<EstimatorWith<further_states>>(settings);
}

}  // namespace satellite
