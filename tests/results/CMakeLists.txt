if(NOT TARGET swarmfac::results)
  return()
endif()
swarmfac_add_test(results_test SOURCES evidence_test.cpp results_test.cpp
                  LIBRARIES swarmfac::results)
