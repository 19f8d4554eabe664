#!/usr/bin/env bash
# Usage: bench/run.sh [native|release] [BENCHMARK_ARGUMENT...]
#
# Installs what is missing, builds the benchmarks for this processor (native, the default) or portably (release), and
# runs them. For example: bench/run.sh release --benchmark_filter=step/
set -euo pipefail
# shellcheck source=cmake/setup.sh
source "$(dirname "$0")/../cmake/setup.sh"

preset=native
if [[ ${1:-} == native || ${1:-} == release ]]; then
  preset=$1
  shift
fi

prepare "$preset" benchmarks
build "$preset" ukfse_bench
exec "$root/build/$preset/bench/ukfse_bench" "$@"
