cmake_minimum_required(VERSION 3.22)
project(swarmfac_example_fortran LANGUAGES Fortran)

find_package(swarmfac REQUIRED COMPONENTS c)

add_executable(fit fit.f90 ${swarmfac_FORTRAN_SOURCE})
target_link_libraries(fit PRIVATE swarmfac::c)
