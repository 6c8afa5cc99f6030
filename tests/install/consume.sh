#!/usr/bin/env bash
# Usage: consume.sh CHECK SOURCE_DIR BUILD_DIR
# Uses swarmfac in one of the ways that another project would, from outside the source tree.
set -euo pipefail
check=$1 source=$2 build=$3

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
cp -r "$source/examples" .
cp -r "$source/tests/release/examples" released

skip() {
  echo "skipped: $1"
  exit 77
}

# The installation is moved before use, so that no path in it can be absolute.
install_package() {
  cmake --install "$build" --prefix "$scratch/staging" >/dev/null
  mv staging prefix
}

# try_example NAME COMMAND...: builds the released example, and today's if it differs, into
# consumer/, and runs the command on each.
try_example() {
  install_package
  local versions=(released)
  diff -rq "released/$1" "examples/$1" || versions+=(examples)
  for version in "${versions[@]}"; do
    rm -rf consumer
    cmake -S "$version/$1" -B consumer -DCMAKE_PREFIX_PATH="$scratch/prefix" \
      -DCMAKE_PROJECT_INCLUDE="$source/tests/release/targets.cmake"
    cmake --build consumer
    "${@:2}"
  done
}

fits() {
  "$1" generate --shape 6,7,8 --rank 2 --out tensor.npy
  "$1" fit tensor.npy --rank 2 --target-error 1e-6 | grep -E 'stopped by +(target_error|exact_fit)'
}

run_cpp_examples() {
  consumer/fit
  fits prefix/bin/swarmfac
  consumer/fit_file tensor.npy 2 model.npz
  prefix/bin/swarmfac info model.npz | grep -E '^rank +2$'
}

case $check in
  cmake_cpp)
    try_example cpp run_cpp_examples
    ;;
  cmake_c)
    try_example c consumer/fit
    ;;
  cmake_fortran)
    command -v "${FC:-gfortran}" || skip "no Fortran compiler"
    try_example fortran consumer/fit
    ;;
  cmake_mpi)
    [[ -e $build/bin/swarmfac-mpi ]] || skip "MPI is not built"
    try_example mpi "$source/tests/swarm/mpi/launch.sh" mpiexec -n 2 consumer/fit
    ;;
  cmake_split)
    [[ -e $build/bin/swarmfac-mpi ]] || skip "MPI is not built"
    install_package
    cmake -S examples/split -B consumer -DCMAKE_PREFIX_PATH="$scratch/prefix"
    cmake --build consumer
    for example in consumer/fit_*; do
      "$source/tests/swarm/mpi/launch.sh" mpiexec -n 2 "$example"
    done
    ;;
  pkg_config)
    install_package
    PKG_CONFIG_PATH=$(dirname "$(find "$scratch/prefix" -name swarmfac.pc)")
    LD_LIBRARY_PATH=$(dirname "$PKG_CONFIG_PATH")${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
    export PKG_CONFIG_PATH LD_LIBRARY_PATH
    read -ra flags < <(pkg-config --cflags --libs swarmfac)
    "$CC" -std=c99 -pedantic -Wall -Wextra -Werror examples/c/fit.c "${flags[@]}" -o fit_c
    "$CXX" -std=c++20 -Wall -Wextra -Werror examples/cpp/fit.cpp "${flags[@]}" -o fit_cpp
    ./fit_c
    ./fit_cpp
    ;;
  deb)
    command -v dpkg-shlibdeps || skip "not a Debian system"
    cpack --config "$build/CPackConfig.cmake" -B package
    dpkg-deb --field package/swarmfac_*.deb Depends | grep libtbb12
    dpkg-deb --extract package/swarmfac_*.deb root
    fits root/usr/bin/swarmfac
    ;;
  subproject)
    # Beside the main build and with its flags, so that a compiler cache has the kernels' objects.
    parent=$(mktemp -d "$build-parent.XXXXXX")
    trap 'rm -rf "$scratch" "$parent"' EXIT
    cp -r "$source/tests/install/subproject" .
    cmake -S subproject -B "$parent" -DCMAKE_BUILD_TYPE=Release -DSWARMFAC_WERROR="$WERROR" \
      -DFETCHCONTENT_SOURCE_DIR_SWARMFAC="$source"
    cmake --build "$parent" --target fit
    "$parent/fit"
    ;;
  *)
    echo "consume.sh: no check is called '$check'" >&2
    exit 2
    ;;
esac
