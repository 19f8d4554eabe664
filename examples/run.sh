#!/usr/bin/env bash
# Usage: examples/run.sh [ARGUMENT...]
#
# Installs what is missing, builds the satellite program and runs it. Without arguments it builds only what its
# demonstration needs, and gives that.
set -euo pipefail
# shellcheck source=cmake/setup.sh
source "$(dirname "$0")/../cmake/setup.sh"

prepare release examples
if (($# == 0)); then
  build release satellite_demo
  "$root/build/release/examples/satellite_demo"
  echo "Write examples/run.sh for satellite. The first such command builds the rest of the program."
  exit
fi
build release satellite
exec "$root/build/release/examples/satellite" "$@"
