#!/usr/bin/env bash
# Usage: tests/cross/run.sh [cortex-m] [lanes]
#
# cortex-m  Builds a bare float attitude filter and AttitudeEstimator for a Cortex-M4F, runs each under QEMU, compares its
#           result with the host's, and fails above its limits of flash and of RAM, stack included.
#           Then it holds AttitudeEstimator to its deadline on hostile flights.
# lanes     Runs the vector code as NEON under QEMU, and as AVX-512 and AVX2 where the host has them. The AVX2
#           build has the address and alignment sanitizers.
#
# With no argument it does both, and with `install` it only installs what they need.
# It builds in build/cross, or in UKFSE_CROSS_DIR.
set -euo pipefail
# shellcheck source=cmake/setup.sh
source "$(dirname "$0")/../../cmake/setup.sh"
cd "$root"

declare -ra common=(-std=c++20 -DNDEBUG -Wall -Wextra -Wno-psabi -Iinclude -Itests -isystem /usr/include/eigen3)
declare -r out=${UKFSE_CROSS_DIR:-build/cross}

fail() {
  echo "$*" >&2
  exit 1
}

# PROGRAM FLASH_KIB RAM_KIB
fly() {
  local -r program=$1 image=$out/$1.elf
  local -ri flash_limit=$(($2 * 1024)) ram_limit=$(($3 * 1024))
  arm-none-eabi-g++ "${common[@]}" -Os -mcpu=cortex-m4 -mthumb -mfpu=fpv4-sp-d16 -mfloat-abi=hard \
    -fno-exceptions -fno-rtti -fno-threadsafe-statics -ffunction-sections -fdata-sections -Wl,--gc-sections \
    -nostartfiles --specs=nano.specs -T tests/cross/cortex_m.ld tests/cross/{"$program",cortex_m}.cpp -o "$image"

  arm-none-eabi-nm --demangle "$image" >"$out/$program-symbols.txt"
  if grep -E 'alloc|_sbrk|operator new|ios_base|[io]stream|printf|__cxa_throw|_Unwind_|typeinfo' "$out/$program-symbols.txt"; then
    fail "The image holds the symbols above: heap, streams, exceptions or RTTI."
  fi

  local -r printed=$out/$program-target.txt
  timeout 300 qemu-system-arm -machine mps2-an386 -nodefaults -nic none -display none -icount shift=0 -kernel "$image" \
    -chardev "file,id=output,path=${printed//,/,,}" -semihosting-config enable=on,target=native,chardev=output \
    </dev/null 2>"$out/$program-qemu.txt" || fail "On the Cortex-M4F, $program.cpp failed: $(cat "$out/$program"-{qemu,target}.txt)"

  local -i text data bss stack
  read -r text data bss _ < <(arm-none-eabi-size "$image" | tail -n 1)
  stack=$(sed -n 's/^stack //p' "$printed")
  echo "Cortex-M4F, $program.cpp:"
  sed -n 's/^\(.*_step\) \(.*\)/  \1: \2 instructions/p' "$printed"
  echo "  flash $((text + data)) of $flash_limit bytes"
  echo "  RAM   $((data + bss + stack)) of $ram_limit bytes: $((data + bss)) static, $stack of stack"
  ((text + data <= flash_limit)) || fail "The image needs too much flash."
  ((stack > 0 && data + bss + stack <= ram_limit)) || fail "The image needs too much RAM."
}

# PROGRAM, after its flight. Counts must be equal. The rest may differ by rounding: 1e-5 in the mean, and 0.1% of a σ.
compare_with_host() {
  g++ "${common[@]}" -O1 tests/cross/{"$1",host}.cpp -o "$out/$1"
  "$out/$1" >"$out/$1-host.txt" || fail "On the host, $1.cpp did not end near the truth."
  grep -v '^stack ' "$out/$1-target.txt" | paste "$out/$1-host.txt" - | awk -v program="$1" '
    { gap = $2 > $4 ? $2 - $4 : $4 - $2; allowed = $1 == "mean_nano" ? 1e4 : $1 == "sigma_nano" ? $2 / 1000 : 0 }
    $1 ~ /_step$/ { next }
    $1 != $3 || gap > allowed { print "host and target differ: " $0; failed = 1 }
    $1 == "mean_nano" && gap > largest { largest = gap }
    END { printf "%s.cpp: the mean is within %.1e of the host\047s\n", program, largest / 1e9; exit failed || NR == 0 }'
}

# The hostile flights give no estimate to compare. They have a third type of sensor, which takes more flash.
check_flight() {
  case $1 in
    attitude) fly attitude 64 8 ;;
    estimator) fly estimator 144 96 ;;
    hostile) fly hostile 160 97 ;;
  esac
  [[ $1 == hostile ]] || compare_with_host "$1"
}

need_for_cortex_m() {
  need g++ libeigen3-dev gcc-arm-none-eabi libnewlib-arm-none-eabi libstdc++-arm-none-eabi-newlib qemu-system-arm
}

need_for_lanes() {
  need g++ libeigen3-dev
  [[ $(uname -m) == aarch64 ]] || need g++-aarch64-linux-gnu qemu-user
}

cortex_m() {
  need_for_cortex_m
  in_parallel check_flight hostile estimator attitude
}

# Starts a build of lanes.cpp in the background: NAME COMPILER FLAG...
# g++ 12 warns about its own AVX-512 intrinsics wherever Eigen uses them.
build_lanes() {
  rm -f "$out/lanes-$1"
  while (($(jobs -rp | wc -l) >= $(job_count))); do wait -n || true; done
  "${@:2}" "${common[@]}" -Wno-uninitialized -Wno-maybe-uninitialized tests/cross/lanes.cpp -o "$out/lanes-$1" &
}

lanes() {
  need_for_lanes
  local -a sets=(NEON) emulator=()
  if [[ $(uname -m) == aarch64 ]]; then
    build_lanes NEON g++ -O2
  else
    emulator=(qemu-aarch64)
    build_lanes NEON aarch64-linux-gnu-g++ -O2 -static
  fi
  if grep -qsw avx512vl /proc/cpuinfo; then
    sets+=(AVX-512)
    build_lanes AVX-512 g++ -O2 -march=skylake-avx512
  else
    echo "AVX-512: skipped, as the host lacks it"
  fi
  if grep -qsw avx2 /proc/cpuinfo; then
    sets+=(AVX2)
    build_lanes AVX2 g++ -O1 -mavx2 -mfma '-fsanitize=address,alignment' -fno-sanitize-recover=all
  else
    echo "AVX2: skipped, as the host lacks it"
  fi
  wait

  local set
  for set in "${sets[@]}"; do
    [[ -x $out/lanes-$set ]] || fail "The $set build failed."
    echo "$set:"
    "${emulator[@]}" "$out/lanes-$set"
    emulator=()
  done
}

if [[ $* == install ]]; then
  need_for_cortex_m
  need_for_lanes
  exit
fi

declare -a parts=("$@")
if (($# == 0)); then parts=(cortex-m lanes); fi
for part in "${parts[@]}"; do
  if [[ $part != cortex-m && $part != lanes ]]; then
    echo "usage: tests/cross/run.sh [cortex-m] [lanes]" >&2
    exit 2
  fi
done
mkdir -p "$out"
for part in "${parts[@]}"; do "${part/-/_}"; done
