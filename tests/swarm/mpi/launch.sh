#!/usr/bin/env bash
# Usage: launch.sh MPIEXEC ARGUMENT...
# Starts Open MPI's ranks on this machine, over shared memory, however few cores it has.
set -euo pipefail

flags=(--oversubscribe --bind-to none --mca pml ob1 --mca btl "self,vader"
  --mca btl_vader_single_copy_mechanism none --mca mpi_yield_when_idle 1
  --mca plm isolated --mca oob_tcp_if_include lo)
((EUID != 0)) || flags+=(--allow-run-as-root)
# Open MPI keeps memory to the end, in plugins that it has unloaded by then.
export LSAN_OPTIONS=detect_leaks=0
exec "$1" "${flags[@]}" "${@:2}"
