#pragma once

// What the flight program and the machine under it give each other.

#include <cstdint>

/// Runs the flight, and says whether it went as it should.
bool fly();

/// Prints a line: the name, a space and the value.
void report(const char* name, std::int32_t value);

/// As QEMU counts them, to the nearest 40. It is 0 on the host.
std::uint32_t instructions_since_last_call();
