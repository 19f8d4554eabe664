#pragma once

#include "ukfse/detail/compiler.hpp"

// A function that is no template. It is inline in the headers, and compiled once in `ukfse::compiled`.
#ifdef UKFSE_COMPILED
#define UKFSE_DETAIL_COMPILED_ONCE
#else
#define UKFSE_DETAIL_COMPILED_ONCE inline
#endif
