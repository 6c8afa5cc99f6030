swarmfac_add_test(integrator_tests
  SOURCES allocation_test.cpp flows_test.cpp
  LIBRARIES swarmfac::integrators)
