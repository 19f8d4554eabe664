#!/usr/bin/env bash
# Usage: .ci/check_includes.sh [FOLDER]
#
# Checks that the headers in FOLDER (default include/ukfse) include one another in one direction,
#   detail <- filter <- dynamics, embedding <- policies <- estimation <- models, evaluation
# that the orbit environment and the filter do not depend on each other, and that nothing else is included but Eigen
# and the standard library without its streams. Also that every compiler extension is in detail/compiler.hpp.
set -euo pipefail
cd "${1:-$(dirname "$0")/../include/ukfse}"

# A header may include those of its own rank and below.
declare -A rank=([version.hpp]=0 [detail]=1 [filter]=2 [dynamics]=3 [embedding]=3 [policies]=4 [estimation]=5
  [ukfse.hpp]=6 [models]=6 [evaluation]=6)
declare -i status=0

complain() {
  echo "include/ukfse/$1" >&2
  status=1
}

while read -r file; do
  from=${file%%/*}
  if [[ ! -v rank[$from] ]]; then
    complain "$file: $from is not one of the library's layers"
    continue
  fi
  if [[ $file != @(version.hpp|detail/compiler.hpp) ]]; then
    grep -q '^#include "ukfse/' "$file" || complain "$file: include detail/compiler.hpp, which checks the standard"
    if grep -nE '__attribute__|__builtin|__restrict|\[\[(gnu|clang)::|_Pragma|# *pragma +(GCC|clang)' "$file" >&2; then
      complain "$file: a compiler extension belongs in detail/compiler.hpp, with a fallback"
    fi
  fi
  while IFS=: read -r line target; do
    where="$file:$line: $target"
    case $target in
      *..*) complain "$where: write the path from ukfse/" ;;
      ukfse/*)
        to=${target#ukfse/}
        to=${to%%/*}
        if [[ ! -v rank[$to] ]] || ((rank[$to] > rank[$from])); then
          complain "$where: $from may not depend on $to"
        elif [[ $target == ukfse/models/orbit/* && $from != models ]]; then
          complain "$where: $from may not depend on the orbit environment"
        elif [[ $file == models/orbit/* && $target != ukfse/@(models/orbit/*|detail/*|filter/types.hpp) ]]; then
          complain "$where: the orbit environment may not depend on the filter"
        fi
        ;;
      iostream | istream | ostream | fstream | sstream | iomanip) complain "$where: the library uses no streams" ;;
      Eigen/src/*) complain "$where: this is private to Eigen" ;;
      Eigen/*) ;;
      *intrin.h | arm_neon.h) [[ $file == detail/compiler.hpp ]] || complain "$where: intrinsics come through compiler.hpp" ;;
      *[./]*) complain "$where: not Eigen, the standard library or a path from ukfse/" ;;
    esac
  done < <(grep -n '^ *# *include' "$file" | sed -E 's/^([0-9]+):[^<"]*[<"]([^>"]*).*/\1:\2/')
done < <(find . -type f -printf '%P\n' | sort)
exit "$status"
