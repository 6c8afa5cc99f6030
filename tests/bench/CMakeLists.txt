if(NOT TARGET swarmfac_baselines)
  return()
endif()
swarmfac_add_test(baselines_test SOURCES baselines_test.cpp LIBRARIES swarmfac_baselines)
