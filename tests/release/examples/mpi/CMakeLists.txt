cmake_minimum_required(VERSION 3.22)
project(swarmfac_example_mpi LANGUAGES CXX)

find_package(swarmfac REQUIRED COMPONENTS mpi)

add_executable(fit fit.cpp)
target_link_libraries(fit PRIVATE swarmfac::mpi)
