swarmfac_add_test(checkpoint_test
  SOURCES file_test.cpp resume_test.cpp
  LIBRARIES swarmfac::swarm Boost::headers)
target_compile_definitions(checkpoint_test PRIVATE FIXTURES="${CMAKE_CURRENT_SOURCE_DIR}")

# Writes the fixture of a new format version: see docs/hpc.md.
add_executable(write_checkpoint_fixture write_fixture.cpp)
swarmfac_configure(write_checkpoint_fixture)
target_link_libraries(write_checkpoint_fixture PRIVATE swarmfac::swarm)
set_target_properties(write_checkpoint_fixture PROPERTIES
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
