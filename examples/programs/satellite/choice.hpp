#pragma once

// A filter and a tuning, as the command line names them.

#include <algorithm>
#include <string>
#include <type_traits>
#include <vector>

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
extern const std::vector<std::string> filter_names;
extern const std::vector<std::string> tuning_names;

/// The enumerator whose place in `names` is that of `name`. The command line allows no other names.
template <class Enum>
  requires std::is_enum_v<Enum>
Enum named_among(const std::vector<std::string>& names, const std::string& name) {
  return static_cast<Enum>(std::ranges::find(names, name) - names.begin());
}

Choice choice_named(const std::string& filter, const std::string& tuning);

}  // namespace satellite
