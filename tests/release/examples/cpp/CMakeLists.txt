cmake_minimum_required(VERSION 3.22)
project(swarmfac_example_cpp LANGUAGES CXX)

find_package(swarmfac REQUIRED OPTIONAL_COMPONENTS io)

add_executable(fit fit.cpp)
target_link_libraries(fit PRIVATE swarmfac::swarmfac)

if(swarmfac_io_FOUND)
  add_executable(fit_file fit_file.cpp)
  target_link_libraries(fit_file PRIVATE swarmfac::results)
endif()
