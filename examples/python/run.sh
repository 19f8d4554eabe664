#!/usr/bin/env bash
# Usage: examples/python/run.sh [install|includes]
#
# Lints the Python package, installs it in build/python/site, checks its types and tests it. The tools come from
# conda-forge. With `install` it only installs those. With `includes` it also prints the folders of their headers.
set -euo pipefail
# shellcheck source=cmake/setup.sh
source "$(dirname "$0")/../../cmake/setup.sh"
cd "$root/examples/python"

need g++ cmake ninja-build libeigen3-dev
need_conda python python=3.12 pip nanobind scikit-build-core numpy scipy pandas matplotlib-base pytest mypy ruff
[[ ${1:-} != install ]] || exit 0
export PATH=$root/build/conda/python/bin:$PATH
if [[ ${1:-} == includes ]]; then
  python -m nanobind --include_dir
  python -c 'import sysconfig; print(sysconfig.get_path("include"))'
  exit 0
fi

out=$root/build/python
export PYTHONPATH=$out/site PYTHONPYCACHEPREFIX=$out/pycache
export RUFF_CACHE_DIR=$out/ruff MYPY_CACHE_DIR=$out/mypy UKFSE_REFERENCE=$out/cmake/reference
CMAKE_BUILD_PARALLEL_LEVEL=$(job_count)
export CMAKE_BUILD_PARALLEL_LEVEL

ruff check
ruff format --check

# Light optimisation saves most of the time. The build folder is kept, so that the reference shares its objects.
rm -rf "$out/site"
pip install --quiet --no-build-isolation --no-deps --no-index --root-user-action=ignore --target "$out/site" \
  --config-settings build-dir="$out/cmake" --config-settings cmake.define.CMAKE_CXX_FLAGS_RELEASE=-Og \
  --config-settings cmake.define.CMAKE_COMPILE_WARNING_AS_ERROR=ON .
cmake --build "$out/cmake" --target reference

# The installed package is the source, with the stub that the build makes.
mypy "$out/site/ukfse"
pytest --quiet -o cache_dir="$out/pytest"
