// The demonstration by itself. It has no flags and reads no log, so it builds in a fraction of the time of `satellite`.

#include <exception>
#include <string>

#include "io/messages.hpp"
#include "satellite/demo.hpp"

int main() {
  try {
    satellite::demonstrate();
    return 0;
  } catch (const std::exception& error) {
    examples::note(std::string{"satellite_demo: "} + error.what());
    return 1;
  }
}
