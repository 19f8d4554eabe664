// The host under the flight program.

#include <cinttypes>
#include <cstdio>

#include "board.hpp"

void report(const char* name, std::int32_t value) { std::printf("%s %" PRId32 "\n", name, value); }

int main() { return fly() ? 0 : 1; }

std::uint32_t instructions_since_last_call() { return 0; }
