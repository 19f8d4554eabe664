#include "satellite/compare/paper.hpp"

namespace satellite {

const Maker paper_anchored{paper_contender<double, ukfse::Anchored<PaperState>>,
                           paper_contender<Batch, ukfse::Anchored<PaperState>>};

}  // namespace satellite
