#include "satellite/compare/orbit.hpp"

namespace satellite {

const Maker orbit_euclidean{orbit_contender<double, ukfse::Euclidean>, orbit_contender<Batch, ukfse::Euclidean>};
const Maker orbit_projection{orbit_contender<double, EitherProjection<OrbitState>>};

}  // namespace satellite
