// A part of `ukfse::compiled`. Build it with UKFSE_COMPILED defined.

#include "ukfse/models/attitude_estimator.hpp"

template class ukfse::AttitudeEstimator<double>;
