# shellcheck shell=bash
# What the run.sh scripts and .ci/run share. Source it; it sets `root` to the top of the checkout.
#
#   need PACKAGE...                  installs the Debian or Ubuntu packages that are missing, after saying so;
#                                    "a|b" is a where the system offers it, and otherwise b
#   prepare PRESET PART...           installs what the parts (examples, tests, benchmarks) need, and configures
#   need_conda NAME PACKAGE...       makes the environment build/conda/NAME from conda-forge, unless it is there
#   build PRESET TARGET...           builds in build/PRESET, on every core that memory allows
#   in_parallel FUNCTION ARGUMENT... calls the function for each argument, on those cores, and fails if any call does
#
# All but the last write to standard error, which leaves standard output to the program that is run.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

export GLIBC_TUNABLES=${GLIBC_TUNABLES:-glibc.malloc.hugetlb=1} # Large pages take a tenth off a compiler's time.

declare -a cmake_options=() # Further arguments of the configuration.

declare -A packages_for=(
  [examples]='libcli11-dev liberfa-dev libfmt-dev libpugixml-dev nlohmann-json3-dev'
  [tests]='libcli11-dev liberfa-dev libfmt-dev libpugixml-dev nlohmann-json3-dev libcatch2-dev|catch2 libgeographiclib-dev|libgeographic-dev'
  [benchmarks]='libbenchmark-dev'
)

installed() {
  case $1 in
    *'|'*) installed "${1%%|*}" || installed "${1#*|}" ;;
    cmake) command -v cmake >/dev/null ;;
    ninja-build) command -v ninja >/dev/null ;;
    gnuplot-nox) command -v gnuplot >/dev/null ;;
    *) [[ $(dpkg-query --show --showformat='${db:Status-Status} ' "$1" 2>/dev/null) =~ (^|\ )installed ]] ;;
  esac
}

first_offered() {
  if [[ $1 == *'|'* && -z $(apt-cache show "${1%%|*}" 2>/dev/null) ]]; then echo "${1#*|}"; else echo "${1%%|*}"; fi
}

need() {
  if ! command -v apt-get >/dev/null; then
    echo "This is not Debian or Ubuntu, so nothing is installed. The build uses the equivalents of: $*" >&2
    return
  fi
  local package
  local -a missing=() as_root=()
  for package in "$@"; do
    installed "$package" || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0

  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "Packages are missing, and so is sudo. As root, run: apt-get install ${missing[*]#*|}" >&2
      return 1
    fi
    as_root=(sudo)
  fi
  echo "Installing with ${as_root[*]:+sudo }apt-get: ${missing[*]//|/ or }" >&2
  local -a apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120)
  "${apt[@]}" update </dev/null >&2 || echo "apt-get update failed; trying the package lists as they are." >&2
  for package in "${!missing[@]}"; do missing[package]=$(first_offered "${missing[package]}"); done
  "${apt[@]}" install -y --no-install-recommends "${missing[@]}" </dev/null >&2
}

need_conda() {
  local -r prefix=$root/build/conda/$1
  [[ $(cat "$prefix/packages.txt" 2>/dev/null) != "${*:2}" ]] || return 0
  if ! command -v micromamba >/dev/null; then
    echo "micromamba is missing. It is needed to install these from conda-forge: ${*:2}" >&2
    return 1
  fi
  echo "Installing from conda-forge: ${*:2}" >&2
  rm -rf "$prefix"
  micromamba create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge "${@:2}" </dev/null >&2
  echo "${*:2}" >"$prefix/packages.txt"
}

# How many compilers to run at once: CMAKE_BUILD_PARALLEL_LEVEL, else one for each core and each 2 GiB of memory.
job_count() {
  local -i cores by_memory
  cores=$(nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)
  by_memory=$(awk '/^MemTotal/ { print int($2 / 2097152) }' /proc/meminfo 2>/dev/null || echo "$cores")
  echo "${CMAKE_BUILD_PARALLEL_LEVEL:-$((by_memory < 1 ? 1 : by_memory < cores ? by_memory : cores))}"
}

# A part that was not asked for is configured too if its packages are there, so the scripts can share a build folder.
prepare() {
  local preset=$1 part package enabled
  shift
  local -a wanted=(g++ cmake make ninja-build libeigen3-dev) packages=() options=()
  for part in "$@"; do
    read -ra packages <<<"${packages_for[$part]}"
    wanted+=("${packages[@]}")
    [[ $part == benchmarks ]] || wanted+=(gnuplot-nox)
    [[ $part != tests ]] || wanted+=(git)
  done
  need "${wanted[@]}"

  for part in "${!packages_for[@]}"; do
    enabled=ON
    read -ra packages <<<"${packages_for[$part]}"
    for package in "${packages[@]}"; do
      [[ " $* " == *" $part "* ]] || installed "$package" || enabled=OFF
    done
    options+=("-DUKFSE_BUILD_${part^^}=$enabled")
  done

  # A build folder keeps the generator that it was made with. A new one gets Ninja, or Make where there is none.
  local generator
  generator=$(sed -n 's/^CMAKE_GENERATOR:INTERNAL=//p' "$root/build/$preset/CMakeCache.txt" 2>/dev/null || true)
  [[ -n $generator ]] || installed ninja-build || generator='Unix Makefiles'
  (cd "$root" && cmake --preset "$preset" -G "${generator:-Ninja}" "${options[@]}" "${cmake_options[@]}" \
    --log-level=NOTICE) >&2
}

in_parallel() {
  local argument pid
  local -i status=0
  local -a pids=()
  for argument in "${@:2}"; do
    while (($(jobs -rp | wc -l) >= $(job_count))); do sleep 0.1; done
    "$1" "$argument" &
    pids+=($!)
  done
  for pid in "${pids[@]}"; do wait "$pid" || status=1; done
  return $status
}

build() {
  cmake --build "$root/build/$1" --parallel "$(job_count)" --target "${@:2}" >&2
}
