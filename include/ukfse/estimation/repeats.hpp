#pragma once

// Tells what a sample that repeats the last one means. `Guarded` and the ready-made estimators use it on their own.
//
//   ukfse::RepeatDetector<3> repeats;
//   if (repeats.observe(reading) == ukfse::Novelty::fresh) filter.update(sensor, reading);
//
// A sample that repeats brings no news. It is neither counted again nor held against its sensor, until the rest of the
// evidence says that it should have changed. The detector has one kind of evidence itself, the sensor's own noise. Its
// caller gives any other through `contradict`.

#include "ukfse/estimation/detail/signal/repeats.hpp"
