// error: has no part of this name
#include "common.hpp"

int main() {
  constexpr Product state{named<"heading">(UnitVector<2>{}), named<"speed">(Reals<1>{})};
  return state.part<"sped">(prior.mean)[0] > 0 ? 0 : 1;
}
