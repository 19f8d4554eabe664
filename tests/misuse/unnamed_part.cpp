// error: each part of a Product needs a name
#include "common.hpp"

int main() {
  constexpr Product state{Reals<1>{}, Angle{}};
  return state.size;
}
