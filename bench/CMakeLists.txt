find_package(benchmark REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(OpenBLAS REQUIRED IMPORTED_TARGET openblas)

add_executable(swarmfac-bench-contraction src/contraction.cpp)
swarmfac_configure(swarmfac-bench-contraction)
target_link_libraries(swarmfac-bench-contraction PRIVATE
  swarmfac::core benchmark::benchmark PkgConfig::OpenBLAS fmt::fmt)
