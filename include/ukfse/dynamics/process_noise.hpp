#pragma once

// This path was released, so it stays. What it held is private.

#include "ukfse/dynamics/detail/process_noise.hpp"
