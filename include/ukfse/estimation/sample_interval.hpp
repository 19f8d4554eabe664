#pragma once

// The usual time between a sensor's samples, and with it what counts as a gap.
//
//   ukfse::SampleInterval interval{8.0, 2.0};
//   if (interval.is_gap(dt, 1.5)) filter.widen(...);
//   interval.observe(dt);

#include "ukfse/estimation/detail/signal/interval.hpp"
