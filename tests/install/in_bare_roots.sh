#!/usr/bin/env bash
# Usage: in_bare_roots.sh [CHECK...]
# Installs the last commit in each way that docs/install.md gives, each in a bare Debian root, and
# runs the README's examples. `source` leaves the packages that `wheel` and `deb` install.
# shellcheck disable=SC2016 # the shell in the root expands the commands
set -euo pipefail
cd "$(dirname "$0")/../.."
oldest=bookworm newest=${SUITE:-stable}
(($# > 0)) || set -- source wheel deb solver

run_bare() {
  scripts/in-root "$1" '
    export DEBIAN_FRONTEND=noninteractive
    apt-get -qq update
    get() { apt-get -qq install --yes --no-install-recommends "$@" >/dev/null; }
    examples=/src/tests/install/readme_examples.sh
    '"$2"
}

for check in "$@"; do
  case $check in
    source)
      run_bare $oldest '
        get make
        make run
        make deb wheel
        rm -rf /cache/dist; cp -r dist /cache
        get git
        git status --porcelain | (! grep .)
        python3 -m venv /opt/venv; . /opt/venv/bin/activate; cd /
        # With its build folder inside its clone, pip finds the objects in the cache.
        CMAKE_CXX_COMPILER_LAUNCHER=ccache CCACHE_BASEDIR=/tmp \
          CMAKE_BUILD_PARALLEL_LEVEL=${JOBS:-$(nproc)} \
          pip install --quiet --config-settings=build-dir=build git+file:///src
        $examples /src/README.md'
      ;;
    wheel)
      for suite in $oldest "$newest"; do
        run_bare "$suite" '
          get python3-venv
          python3 -m venv /opt/venv; . /opt/venv/bin/activate; cd /
          time pip install --quiet /cache/dist/swarmfac-*.whl
          $examples /src/README.md'
      done
      ;;
    deb)
      run_bare $oldest '
        get /cache/dist/swarmfac_*.deb
        $examples /src/README.md --program-only'
      ;;
    solver)
      run_bare $oldest '
        scripts/install-packages solver >/dev/null
        export CXX=g++ CMAKE_CXX_COMPILER_LAUNCHER=ccache CCACHE_BASEDIR=/src CMAKE_GENERATOR=Ninja
        export CMAKE_BUILD_PARALLEL_LEVEL=${JOBS:-$(nproc)} WERROR=${WERROR:-OFF}
        cmake --preset solver
        cmake --build --preset solver
        cmake --install build-solver >/dev/null
        cmake -S examples/cpp -B /tmp/example
        cmake --build /tmp/example
        /tmp/example/fit
        tests/install/consume.sh subproject /src /src/build-solver'
      ;;
    *)
      echo "in_bare_roots.sh: no check is called '$check'" >&2
      exit 2
      ;;
  esac
  echo "in_bare_roots.sh: $check passed"
done
