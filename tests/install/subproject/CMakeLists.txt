cmake_minimum_required(VERSION 3.22)
project(parent LANGUAGES CXX)

# Give -DURL=<git URL>, or -DFETCHCONTENT_SOURCE_DIR_SWARMFAC=<checkout> for add_subdirectory alone.
include(FetchContent)
FetchContent_Declare(swarmfac GIT_REPOSITORY "${URL}" GIT_TAG main)
FetchContent_MakeAvailable(swarmfac)

if(TARGET GTest::gtest OR TARGET swarmfac::io OR SWARMFAC_BUILD_TESTS OR SWARMFAC_INSTALL)
  message(FATAL_ERROR "a parent project should get the solver alone")
endif()

add_executable(fit ../examples/cpp/fit.cpp)
target_link_libraries(fit PRIVATE swarmfac::swarmfac)
