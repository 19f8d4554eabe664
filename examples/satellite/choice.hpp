#pragma once

// The filters and tunings that the command line names.

#include <algorithm>
#include <cstddef>
#include <string>
#include <vector>

#include "common/messages.hpp"

namespace satellite {

enum class Filter { anchored, ukf_se, standard, projection, projection_opt, lie_algebra, lie_identity, tangent_space };

enum class Tuning {
  exact,  ///< RK4, the true noise and starting variance, and the library's default settings.
  paper,  ///< Euler, γ = 0.01, and the paper's P0 and Q.
};

struct Choice {
  Filter filter = Filter::anchored;
  Tuning tuning = Tuning::exact;

  bool operator==(const Choice&) const = default;
};

/// In the order of the enumerations. The first is the default.
inline const std::vector<std::string> filter_names{"anchored",       "ukf-se",      "standard",     "projection",
                                                   "projection-opt", "lie-algebra", "lie-identity", "tangent-space"};
inline const std::vector<std::string> tuning_names{"exact", "paper"};

/// The enumerator whose place in `names` is that of `name`.
template <class Enum>
Enum named_among(const std::vector<std::string>& names, const std::string& name) {
  const auto found = std::ranges::find(names, name);
  if (found == names.end()) throw examples::Failure{"unknown name " + examples::excerpt(name)};
  return static_cast<Enum>(found - names.begin());
}

inline Filter filter_named(const std::string& name) { return named_among<Filter>(filter_names, name); }
inline Tuning tuning_named(const std::string& name) { return named_among<Tuning>(tuning_names, name); }
inline const std::string& name_of(Filter filter) { return filter_names[static_cast<std::size_t>(filter)]; }
inline const std::string& name_of(Tuning tuning) { return tuning_names[static_cast<std::size_t>(tuning)]; }

}  // namespace satellite
