swarmfac_add_library(swarm
  src/fit.cpp src/matching.cpp src/moves.cpp src/mutation.cpp src/option_table.cpp src/options.cpp
  src/problem.cpp src/result.cpp src/search.cpp src/solve.cpp src/starts.cpp src/summary.cpp
  src/thread_evaluator.cpp src/threads.cpp src/warnings.cpp)
target_link_libraries(swarmfac_swarm PUBLIC swarmfac::integrators PRIVATE fmt::fmt TBB::tbb)
