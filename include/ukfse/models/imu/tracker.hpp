#pragma once

// This path was released, so it stays. What it held is private.

#include "ukfse/models/imu/detail/tracker.hpp"
