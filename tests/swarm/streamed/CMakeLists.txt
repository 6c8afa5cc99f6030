swarmfac_add_test(streamed_test SOURCES passes_test.cpp streamed_gaps_test.cpp streamed_test.cpp LIBRARIES swarmfac::swarm TBB::tbb)
