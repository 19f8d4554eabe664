// A part of `ukfse::compiled`. Build it with UKFSE_COMPILED defined.

#include "ukfse/models/imu/smoother.hpp"

template class ukfse::ImuEstimator<double>;
template class ukfse::ImuSmoother<double>;
