#!/usr/bin/env bash
# Usage: bench/run.sh [native|avx2|release|debug] [BENCHMARK_ARGUMENT...]
#
# Installs what is missing, builds the benchmarks for this processor (native, the default), for AVX2 (avx2), portably
# (release) or without optimisation (debug), and runs them. For example: bench/run.sh release --benchmark_filter=step/
set -euo pipefail
# shellcheck source=cmake/setup.sh
source "$(dirname "$0")/../cmake/setup.sh"

preset=native
if [[ ${1:-} =~ ^(native|avx2|release|debug)$ ]]; then
  preset=$1
  shift
fi

prepare "$preset" benchmarks
run() {
  build "$preset" "$1"
  "$root/build/$preset/bench/$1" "${@:2}"
}

# The size/ benchmarks are slow to compile. So they come last, and are not built for a filter that leaves them out.
filter=.
for argument in "$@"; do
  if [[ $argument =~ ^--benchmark_filter=([^-].*) && ${BASH_REMATCH[1]} != all ]]; then filter=${BASH_REMATCH[1]}; fi
done
if (($# == 0)); then
  run ukfse_bench_quick
  run ukfse_bench --benchmark_filter=^size/
elif grep -qE -- "$filter" <<<"$(printf '%s\n' size/{4,7,16,32,64}/{ukfse,textbook})"; then
  run ukfse_bench "$@"
else
  run ukfse_bench_quick "$@"
fi
