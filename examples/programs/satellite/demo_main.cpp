// The demonstration by itself. It builds in half the time of the whole `satellite` program.

#include "satellite/commands.hpp"

int main(int argc, char** argv) {
  examples::CommandLine program{"satellite_demo", "Runs the demonstration that `satellite` gives with no arguments."};
  program.action(satellite::demonstrate);
  return program.run(argc, argv);
}
