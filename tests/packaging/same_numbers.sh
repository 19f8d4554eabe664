#!/usr/bin/env bash
# Usage: same_numbers.sh TOLERANCE PROGRAM OTHER
#
# Each program prints lines of a name and a number. Passes if they agree to within TOLERANCE, relative to 1 or more.
set -euo pipefail
first=$("$2")
second=$("$3")
paste <(echo "$first") <(echo "$second") | awk -v tolerance="$1" '
  function size(x) { return x < 0 ? -x : x }
  $1 != $3 || $2 !~ /[0-9]/ || $4 !~ /[0-9]/ || size($2 - $4) > tolerance * (1 + size($2)) { print "differ: " $0; failed = 1 }
  END { print NR " numbers compared"; exit failed || NR < 10 }'
