swarmfac_add_test(integrator_tests
  SOURCES steppers/allocation_test.cpp flows/flows_test.cpp narrowing_test.cpp precision_test.cpp
  LIBRARIES swarmfac::integrators)
