// Spreads the swarm over the ranks of a communicator: mpirun -np 2 ./fit
#include <iostream>
#include <swarmfac/generate.hpp>
#include <swarmfac/mpi.hpp>

int main(int argc, char** argv) {
  int threading = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &threading);
  int status = 1;
  try {
    // Every rank holds the whole tensor, and gets the same result.
    const swarmfac::Generated data = swarmfac::generate({.shape = {12, 13, 14}, .rank = 3});
    swarmfac::Options options;
    options.rank = 3;
    const swarmfac::Result result = swarmfac::mpi::fit(MPI_COMM_WORLD, data.tensor.view, options);
    std::cout << "relative error " << result.summary.relative_error << '\n';
    status = result.summary.relative_error < 1e-6 ? 0 : 1;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
  }
  MPI_Finalize();
  return status;
}
