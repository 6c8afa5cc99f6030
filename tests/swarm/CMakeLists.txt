swarmfac_add_test(swarm_tests
  SOURCES fit/awkward_data_test.cpp problem/constraints_test.cpp fit/fit_test.cpp fit/gaps_test.cpp
          fit/bands_test.cpp fit/locality_test.cpp fit/losses_test.cpp
          fit/precision_test.cpp fit/settling_test.cpp fit/sparse_test.cpp problem/shapes_test.cpp
          search/evidence_test.cpp
          search/faint_components_test.cpp search/moves_test.cpp options/options_test.cpp
          search/swarm_test.cpp
  LIBRARIES swarmfac::swarm TBB::tbb)

add_subdirectory(checkpoint)
add_subdirectory(mpi)
add_subdirectory(streamed)
