#include "satellite/compare/paper.hpp"

namespace satellite {

const Maker paper_lie_algebra{paper_contender<double, ukfse::LieAlgebra<PaperState>>};
const Maker paper_lie_identity{paper_contender<double, ukfse::LieIdentity<PaperState>>};
const Maker paper_tangent_space{paper_contender<double, ukfse::TangentSpace<PaperState>>};

}  // namespace satellite
