swarmfac_add_library(swarm
  src/fit.cpp src/matching.cpp src/moves.cpp src/mutation.cpp src/option_table.cpp src/options.cpp
  src/problem.cpp src/result.cpp src/search.cpp src/solve.cpp src/starts.cpp src/summary.cpp
  src/thread_evaluator.cpp src/threads.cpp src/warnings.cpp
  src/checkpoint_file.cpp src/checkpoint_format.cpp src/checkpointer.cpp src/fingerprint.cpp
  src/identity.cpp)
target_link_libraries(swarmfac_swarm PUBLIC swarmfac::integrators
                                     PRIVATE fmt::fmt TBB::tbb Boost::headers)

if(SWARMFAC_BUILD_MPI)
  set(MPI_CXX_SKIP_MPICXX ON) # only MPI's C interface is used
  find_package(MPI REQUIRED COMPONENTS CXX)
  swarmfac_add_library(mpi src/mpi_evaluator.cpp src/mpi_fit.cpp src/mpi_ranks.cpp)
  target_link_libraries(swarmfac_mpi PUBLIC swarmfac::swarm MPI::MPI_CXX PRIVATE fmt::fmt)
endif()
