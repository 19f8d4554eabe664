#include "satellite/choice.hpp"

namespace satellite {

const std::vector<std::string> filter_names{"anchored",       "ukf-se",      "standard",     "projection",
                                            "projection-opt", "lie-algebra", "lie-identity", "tangent-space"};
const std::vector<std::string> tuning_names{"exact", "paper"};

Choice choice_named(const std::string& filter, const std::string& tuning) {
  return {named_among<Filter>(filter_names, filter), named_among<Tuning>(tuning_names, tuning)};
}

}  // namespace satellite
