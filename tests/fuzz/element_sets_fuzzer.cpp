// Any text is refused with a `Failure`, or gives one satellite's elements, which propagate to a finite state or a
// refusal.
//
// links: examples/programs/io/!(attitude_output|command_line|plot).cpp
// links: examples/programs/satellite/estimate/element_sets.cpp

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <string_view>

#include "io/messages.hpp"
#include "satellite/estimate/element_sets.hpp"
#include "ukfse/models/orbit/sgp4.hpp"

namespace {

void check(const satellite::Spacecraft& spacecraft) {
  if (spacecraft.sets.empty()) std::abort();
  for (const auto& set : spacecraft.sets) {
    if (set.catalog_number != spacecraft.sets.front().catalog_number) std::abort();
    const auto orbit = ukfse::orbit::Sgp4::from(set);
    if (!orbit) continue;
    const auto state = orbit->at(set.epoch + 5e3);
    if (state && !(state->position.allFinite() && state->velocity.allFinite())) std::abort();
  }
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  for (const char* wanted : {"", "99001", "demo"}) {
    try {
      check(satellite::parse_element_sets({reinterpret_cast<const char*>(data), size}, "file", wanted));
    } catch (const examples::Failure& failure) {
      if (!std::string_view{failure.what()}.starts_with("file:")) std::abort();
    }
  }
  return 0;
}
