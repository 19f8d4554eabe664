// Compiles against the package, and succeeds if its version is the one given as the argument.

#include <string>
#include <ukfse/filter/types.hpp>
#include <ukfse/version.hpp>

#if defined(WANTS_EIGEN_FIVE) && !defined(EIGEN_FIVE)
#error "ukfse brought another Eigen than the project asked for"
#endif

int main(int argc, char** argv) {
  const ukfse::Vector<3, int> version{UKFSE_VERSION_MAJOR, UKFSE_VERSION_MINOR, UKFSE_VERSION_PATCH};
  const auto text = std::to_string(version[0]) + "." + std::to_string(version[1]) + "." + std::to_string(version[2]);
  return argc == 2 && text == argv[1] ? 0 : 1;
}
