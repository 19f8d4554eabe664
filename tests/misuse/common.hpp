#pragma once

// A sound model, for each case to spoil in one way.

#include "ukfse/ukfse.hpp"

using namespace ukfse;

inline const Gaussian<3> prior{Vector<3>::UnitZ(), Matrix<3>::Identity()};
inline const Model still{[](const Vector<3>& x, double /*dt*/) { return x; }, 1.0};
