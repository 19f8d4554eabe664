#pragma once

#include <ukfse/filter/types.hpp>

#include "io/messages.hpp"

namespace satellite {

using examples::Failure;
using ukfse::degree;
using ukfse::Matrix;
using ukfse::Vector;

}  // namespace satellite
