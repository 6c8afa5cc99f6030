cmake_minimum_required(VERSION 3.22)
project(swarmfac_example_c LANGUAGES C)

find_package(swarmfac REQUIRED COMPONENTS c)

add_executable(fit fit.c)
target_link_libraries(fit PRIVATE swarmfac::c)
