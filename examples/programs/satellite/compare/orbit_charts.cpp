#include "satellite/compare/orbit.hpp"

namespace satellite {

const Maker orbit_lie_algebra{orbit_contender<double, ukfse::LieAlgebra<OrbitState>>};
const Maker orbit_lie_identity{orbit_contender<double, ukfse::LieIdentity<OrbitState>>};
const Maker orbit_tangent_space{orbit_contender<double, ukfse::TangentSpace<OrbitState>>};

}  // namespace satellite
