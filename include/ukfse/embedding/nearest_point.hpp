#pragma once

// This path was released, so it stays. What it held is private.

#include "ukfse/embedding/detail/nearest_point.hpp"
