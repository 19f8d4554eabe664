#include "satellite/commands.hpp"
#include "satellite/demo.hpp"

int main(int argc, char** argv) {
  examples::CommandLine program{"satellite",
                                "Satellite attitude estimation. With no arguments, it runs a short demonstration."};
  satellite::add_simulate(program);
  satellite::add_estimate(program);
  satellite::add_compare(program);
  program.action(satellite::demonstrate);
  return program.run(argc, argv);
}
