#!/usr/bin/env bash
# Usage: bench/run.sh [native|release|debug] [BENCHMARK_ARGUMENT...]
#
# Installs what is missing, builds the benchmarks for this processor (native, the default), portably (release) or
# without optimisation (debug), and runs them. For example: bench/run.sh release --benchmark_filter=step/
set -euo pipefail
# shellcheck source=cmake/setup.sh
source "$(dirname "$0")/../cmake/setup.sh"

preset=native
if [[ ${1:-} =~ ^(native|release|debug)$ ]]; then
  preset=$1
  shift
fi

prepare "$preset" benchmarks
build "$preset" ukfse_bench
exec "$root/build/$preset/bench/ukfse_bench" "$@"
