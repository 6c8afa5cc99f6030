if(NOT TARGET swarmfac::c)
  return()
endif()
swarmfac_add_test(capi_test SOURCES capi_test.cpp LIBRARIES swarmfac::c)
