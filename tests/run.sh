#!/usr/bin/env bash
# Usage: tests/run.sh [--thorough] [CTEST_ARGUMENT...]
#
# Installs what is missing, builds the tests and runs them. Those on public data need UKFSE_DATA_DIR.
# With --thorough it runs instead the slow tests: the docs' figures, past releases, wrong uses and the mutants.
set -euo pipefail
# shellcheck source=cmake/setup.sh
source "$(dirname "$0")/../cmake/setup.sh"

# The tests run in other folders, where a relative path would lead nowhere.
if [[ -n ${UKFSE_DATA_DIR:-} ]]; then UKFSE_DATA_DIR=$(cd "$UKFSE_DATA_DIR" && pwd); fi

thorough=OFF
if [[ ${1:-} == --thorough ]]; then
  thorough=ON
  set -- --label-regex thorough "${@:2}"
fi

cmake_options=("-DUKFSE_THOROUGH_TESTS=$thorough")
prepare release tests
build release ukfse_tests
cd "$root"
exec ctest --preset release --parallel "$(job_count)" "$@"
