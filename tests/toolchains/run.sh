#!/usr/bin/env bash
# Usage: tests/toolchains/run.sh [all|install]
#
# Checks that the README's program compiles without a word under g++ 11, the system's g++ and conda-forge's newest.
# Then builds the programs' common code and one test with conda-forge's newest compiler, libraries and CMake.
# With `all` it builds and runs everything that way. With `install` it only installs what it needs.
set -euo pipefail
# shellcheck source=cmake/setup.sh
source "$(dirname "$0")/../../cmake/setup.sh"
cd "$root"

need g++ libeigen3-dev liberfa-dev
need "$(first_offered 'g++-11|g++')" # `need` alone would be content with a g++ that is installed.
need_conda newest gxx cmake ninja eigen fmt cli11 catch2 nlohmann_json pugixml geographiclib-cpp benchmark
[[ ${1:-} != install ]] || exit 0
newest=$root/build/conda/newest
out=build/newest
mkdir -p "$out"

# COMPILER EIGEN
compile_quietly() {
  local -r program=$out/readme-$("$1" -dumpversion)
  "$1" -std=c++20 -O2 -Wall -Wextra -Iinclude -isystem "$2" "$out/readme.cpp" -o "$program" 2>"$program.txt" || true
  if [[ -s $program.txt ]]; then
    cat "$program.txt" >&2
    return 1
  fi
  echo "g++ $("$1" -dumpfullversion): $("$program")"
}

# shellcheck disable=SC2016 # These are Markdown's fences.
sed -n '/^```cpp$/,/^```$/{/^```/!p}' README.md >"$out/readme.cpp"
compile_quietly g++ /usr/include/eigen3 &
if command -v g++-11 >/dev/null; then
  compile_quietly g++-11 /usr/include/eigen3
else
  echo "g++ 11 is not installed, so it is not checked."
fi
wait $!
compile_quietly "$newest/bin/g++" "$newest/include/eigen3"

# ERFA is plain C, and comes from the system. The newest compiler looks only in its own folders.
ln -sf /usr/include/erfa*.h "$newest/include"
ln -sf "$(realpath "$(g++ -print-file-name=liberfa.a)")" "$newest/lib"

export PATH=$newest/bin:$PATH
cmake -B "$out" -G Ninja -DCMAKE_CXX_COMPILER="$newest/bin/g++" -DCMAKE_PREFIX_PATH="$newest" --log-level=NOTICE \
  -DCMAKE_BUILD_TYPE="$([[ ${1:-} == all ]] && echo Release || echo None)" >&2
if [[ ${1:-} == all ]]; then
  cmake --build "$out" --parallel "$(job_count)"
  ctest --test-dir "$out" --parallel "$(job_count)" --output-on-failure
else
  cmake --build "$out" --parallel "$(job_count)" --target ukfse_example_common filter_smoother_test
  "$out/tests/filter_smoother_test"
fi
