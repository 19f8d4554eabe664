#include "satellite/compare/paper.hpp"

namespace satellite {

const Maker paper_euclidean{paper_contender<double, ukfse::Euclidean>, paper_contender<Batch, ukfse::Euclidean>};
const Maker paper_projection{paper_contender<double, EitherProjection<PaperState>>};

}  // namespace satellite
