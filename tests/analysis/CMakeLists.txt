swarmfac_add_test(analysis_test SOURCES models_test.cpp scan_test.cpp LIBRARIES swarmfac::analysis)
