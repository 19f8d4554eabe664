#pragma once

#include <ukfse/filter/types.hpp>

namespace robot {

using ukfse::Vector;

/// The estimate in a user's terms: radians and metres.
struct Estimate {
  double heading;
  double heading_sigma;
  Vector<2> position;
  Vector<2> position_sigma;
  Vector<2> scale;
};

}  // namespace robot
