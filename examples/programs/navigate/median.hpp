#pragma once

#include <ukfse/filter/types.hpp>
#include <vector>

namespace navigate {

/// The median size of a normal error, in σ.
inline constexpr double median_of_normal = 0.6745;

/// Of values that are not empty.
double median(std::vector<double> values);

ukfse::Vector<3> median(const std::vector<ukfse::Vector<3>>& values);

}  // namespace navigate
