swarmfac_add_test(core_tests
  SOURCES data_test.cpp kernels_test.cpp model_test.cpp objective_test.cpp
  LIBRARIES swarmfac::core hwy::hwy)
