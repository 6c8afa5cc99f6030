if(NOT SWARMFAC_BUILD_IO)
  message(FATAL_ERROR "SWARMFAC_BUILD_BENCH needs SWARMFAC_BUILD_IO")
endif()
find_package(benchmark REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(OpenBLAS REQUIRED IMPORTED_TARGET openblas)

add_library(swarmfac_baselines STATIC
  baselines/anls.cpp baselines/baselines.cpp baselines/descent.cpp baselines/inverse_hessian.cpp
  baselines/on_the_core.cpp baselines/row_solvers.cpp baselines/squared_factors.cpp)
swarmfac_configure(swarmfac_baselines)
target_link_libraries(swarmfac_baselines PUBLIC swarmfac::core PRIVATE fmt::fmt)

add_library(swarmfac_bench_settings STATIC src/settings.cpp)
swarmfac_configure(swarmfac_bench_settings)
target_link_libraries(swarmfac_bench_settings PUBLIC swarmfac::swarm swarmfac::io PRIVATE fmt::fmt)

# All that the scripts in this folder call.
add_custom_target(swarmfac_bench)
add_dependencies(swarmfac_bench swarmfac_program)
if(TARGET swarmfac_mpi_program)
  add_dependencies(swarmfac_bench swarmfac_mpi_program)
endif()

function(swarmfac_add_bench name)
  add_executable(swarmfac-bench-${name} src/${name}.cpp)
  swarmfac_configure(swarmfac-bench-${name})
  target_link_libraries(swarmfac-bench-${name} PRIVATE ${ARGN} fmt::fmt)
  add_dependencies(swarmfac_bench swarmfac-bench-${name})
endfunction()

swarmfac_add_bench(contraction swarmfac::core benchmark::benchmark PkgConfig::OpenBLAS)
swarmfac_add_bench(scaling swarmfac_bench_settings benchmark::benchmark)
swarmfac_add_bench(span swarmfac_bench_settings)
swarmfac_add_bench(trace swarmfac_bench_settings swarmfac_baselines)
