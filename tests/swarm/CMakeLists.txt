swarmfac_add_test(swarm_tests
  SOURCES awkward_data_test.cpp constraints_test.cpp fit_test.cpp options_test.cpp swarm_test.cpp
  LIBRARIES swarmfac::swarm TBB::tbb)
