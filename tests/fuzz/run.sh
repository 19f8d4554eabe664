#!/usr/bin/env bash
# Usage: tests/fuzz/run.sh [SECONDS [NAME...]]
#
# Builds each tests/fuzz/NAME_fuzzer.cpp with libFuzzer and the sanitizers, and runs it for SECONDS (default 10),
# starting from tests/fuzz/corpus/NAME. A fuzzer lists its sources, or patterns, on lines that start with "// links:".
# An input that fails is saved in build/fuzz; once it is mended, add it to the corpus.
set -euo pipefail
shopt -s extglob
# shellcheck source=cmake/setup.sh
source "$(dirname "$0")/../../cmake/setup.sh"
cd "$root"

if [[ ! ${1:-10} =~ ^[1-9][0-9]*$ ]]; then
  echo "usage: tests/fuzz/run.sh [SECONDS [NAME...]]" >&2
  exit 2
fi
declare -i seconds=${1:-10}
declare -a names=("${@:2}")
if ((${#names[@]} == 0)); then
  for source in tests/fuzz/*_fuzzer.cpp; do names+=("$(basename "$source" _fuzzer.cpp)"); done
fi

need clang-19 libclang-rt-19-dev libeigen3-dev liberfa-dev libfmt-dev libpugixml-dev nlohmann-json3-dev
out=${UKFSE_FUZZ_DIR:-build/fuzz}
declare -a compiler=(clang++-19 -std=c++20 -O1 -mllvm -fast-isel -gline-tables-only '-fsanitize=fuzzer,address,undefined'
  -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS -Iinclude -Iexamples/programs -Itests -isystem /usr/include/eigen3)

sources_of() {
  echo "tests/fuzz/$1_fuzzer.cpp"
  sed -n 's|^// links: *||p' "tests/fuzz/$1_fuzzer.cpp" | tr ' ' '\n' | while read -r pattern; do compgen -G "$pattern"; done
}

mkdir -p "$out/objects/tests/fuzz" "$out/objects/examples/programs/"{io,satellite/estimate,navigate/receiver}
for name in "${names[@]}"; do sources_of "$name"; done | sort -u |
  xargs -P "$(job_count)" -I {} "${compiler[@]}" -c {} -o "$out/objects/{}.o"

fuzz() {
  local -r name=$1
  local -a objects=() corpus=("$out/corpus/$name")
  while read -r source; do objects+=("$out/objects/$source.o"); done < <(sources_of "$name")
  "${compiler[@]}" "${objects[@]}" -lerfa -lfmt -lpugixml -o "$out/$name"

  mkdir -p "${corpus[0]}"
  [[ ! -d tests/fuzz/corpus/$name ]] || corpus+=("tests/fuzz/corpus/$name")
  if ! "$out/$name" -max_total_time="$seconds" -timeout=10 -artifact_prefix="$out/$name-" "${corpus[@]}" \
    >"$out/$name.log" 2>&1; then
    tail -n 60 "$out/$name.log" >&2
    exit 1
  fi
  echo "$name: $(tail -n 1 "$out/$name.log")"
}

in_parallel fuzz "${names[@]}"
