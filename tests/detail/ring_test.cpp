#include "ukfse/detail/ring.hpp"
#include "support/catch.hpp"

TEST_CASE("A ring holds the latest items, oldest first") {
  ukfse::detail::Ring<int> ring{3, 0};
  CHECK(ring.empty());
  for (int i = 1; i <= 5; ++i) ring.grow() = i;
  CHECK((ring.full() && ring.front() == 3 && ring[1] == 4 && ring.back() == 5));
  ring.clear();
  ring.grow() = 6;
  CHECK((ring.size() == 1 && ring.front() == 6));
}
