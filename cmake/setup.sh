# shellcheck shell=bash
# What the run.sh scripts and .ci/run share. Source it; it sets `root` to the top of the checkout.
#
#   need PACKAGE...                  installs the Debian or Ubuntu packages that are missing, after saying so
#   configure PRESET [ARGUMENT...]   configures build/PRESET
#   build PRESET [TARGET...]         builds there, on every core that memory allows
#
# All of them write to standard error, which leaves standard output to the program that is run.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# shellcheck disable=SC2034  # The scripts that source this file use these.
declare -a build_packages=(g++ cmake make libeigen3-dev) example_packages=(libcli11-dev libfmt-dev gnuplot-nox)

installed() {
  case $1 in
    cmake) command -v cmake >/dev/null ;;
    gnuplot-nox) command -v gnuplot >/dev/null ;;
    *) [[ $(dpkg-query --show --showformat='${db:Status-Status} ' "$1" 2>/dev/null) =~ (^|\ )installed ]] ;;
  esac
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
      echo "Packages are missing, and so is sudo. As root, run: apt-get install ${missing[*]}" >&2
      return 1
    fi
    as_root=(sudo)
  fi
  echo "Installing with ${as_root[*]:+sudo }apt-get: ${missing[*]}" >&2
  local -a apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120)
  "${apt[@]}" update </dev/null >&2 || echo "apt-get update failed; trying the package lists as they are." >&2
  "${apt[@]}" install -y --no-install-recommends "${missing[@]}" </dev/null >&2
}

# How many compilers to run at once: CMAKE_BUILD_PARALLEL_LEVEL, else one for each core and each 1.5 GiB of memory.
job_count() {
  local -i cores by_memory
  cores=$(nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)
  by_memory=$(awk '/^MemTotal/ { print int($2 / 1572864) }' /proc/meminfo 2>/dev/null || echo "$cores")
  echo "${CMAKE_BUILD_PARALLEL_LEVEL:-$((by_memory < 1 ? 1 : by_memory < cores ? by_memory : cores))}"
}

configure() {
  (cd "$root" && cmake --preset "$@" --log-level=WARNING) >&2
}

build() {
  local preset=$1
  shift
  cmake --build "$root/build/$preset" --parallel "$(job_count)" ${1:+--target} "$@" >&2
}
