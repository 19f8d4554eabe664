#!/usr/bin/env bash
# Usage: mixed_flags.sh COMPILER FLAG...
#
# One file is built for AVX and another is not. A filter that they share inside a struct must work, and a function that
# passes one between them by name must fail to link.
set -euo pipefail
if ! grep -qsw avx /proc/cpuinfo; then
  echo "skipped: this processor has no AVX"
  exit 0
fi
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

cat >shared.hpp <<'CODE'
#include <ukfse/filter/ukf.hpp>
struct Still {
  double noise = 1;
  ukfse::Vector<5> operator()(const ukfse::Vector<5>& x, double) const { return x; }
};
struct Holder {
  char before;
  ukfse::Ukf<Still, 5> filter;
};
Holder& holder();
ukfse::Ukf<Still, 5>& by_name();
CODE
cat >make.cpp <<'CODE'
#include "shared.hpp"
Holder& holder() {
  static Holder one{0, {Still{}, {ukfse::Vector<5>::Zero(), 3 * ukfse::Matrix<5>::Identity()}}};
  (void)one.filter.predict(1);
  return one;
}
ukfse::Ukf<Still, 5>& by_name() { return holder().filter; }
CODE
cat >step.cpp <<'CODE'
#include "shared.hpp"
int main() {
  const bool stepped = static_cast<bool>(holder().filter.predict(1));
  return stepped && holder().filter.covariance().isApprox(6 * ukfse::Matrix<5>::Identity()) ? 0 : 1;
}
CODE
echo -e '#include "shared.hpp"\nbool ready() { return static_cast<bool>(by_name().ready()); }' >name.cpp

"$@" -O1 -mavx -c make.cpp
"$@" -O1 -c step.cpp
"$@" -c name.cpp
"$1" step.o make.o -o shared
./shared
if "$1" step.o make.o name.o -o named 2>errors; then
  echo "A filter was passed by name between files of different vector widths." >&2
  exit 1
fi
grep -q by_name errors
