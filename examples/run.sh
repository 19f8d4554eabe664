#!/usr/bin/env bash
# Usage: examples/run.sh [ARGUMENT...]
#
# Installs what is missing, builds the satellite program and runs it. Without arguments it gives a demonstration.
set -euo pipefail
# shellcheck source=cmake/setup.sh
source "$(dirname "$0")/../cmake/setup.sh"

prepare release examples
build release satellite
exec "$root/build/release/examples/satellite" "$@"
