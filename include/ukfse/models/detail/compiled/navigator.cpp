// A part of `ukfse::compiled`. Build it with UKFSE_COMPILED defined.

#include "ukfse/models/navigator/detail/causal.hpp"
#include "ukfse/models/navigator/detail/smoothing.hpp"
