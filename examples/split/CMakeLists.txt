cmake_minimum_required(VERSION 3.22)
project(swarmfac_example_split LANGUAGES C CXX)

find_package(swarmfac REQUIRED COMPONENTS mpi c_mpi)
find_package(MPI REQUIRED COMPONENTS C)

add_executable(fit_cpp fit.cpp)
target_link_libraries(fit_cpp PRIVATE swarmfac::mpi)

add_executable(fit_c fit.c)
target_link_libraries(fit_c PRIVATE swarmfac::c_mpi MPI::MPI_C)

include(CheckLanguage)
check_language(Fortran)
if(CMAKE_Fortran_COMPILER)
  enable_language(Fortran)
  find_package(MPI REQUIRED COMPONENTS Fortran)
  add_executable(fit_fortran fit.f90 ${swarmfac_FORTRAN_SOURCE} ${swarmfac_FORTRAN_MPI_SOURCE})
  target_link_libraries(fit_fortran PRIVATE swarmfac::c_mpi MPI::MPI_Fortran)
endif()
