swarmfac_add_test(streamed_test SOURCES streamed_test.cpp LIBRARIES swarmfac::swarm TBB::tbb)
