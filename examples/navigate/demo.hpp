#pragma once

#include "navigate/trip.hpp"

namespace navigate {

/// A simulated car that stands for ten seconds and then drives for two minutes, with a MEMS IMU. Its fixes drift by
/// 1.5 m, scatter by 0.5 m and are stamped 0.2 s late. One is wild, and there are none for 15 s.
Trip simulated_trip();

}  // namespace navigate
