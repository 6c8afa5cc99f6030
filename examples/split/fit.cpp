// Fits a tensor of rank 2, of which each MPI rank holds some slices: mpirun -np 2 ./fit_cpp
#include <iostream>
#include <swarmfac/mpi.hpp>
#include <vector>

int main(int argc, char** argv) {
  int threading = 0;
  int rank = 0;
  int ranks = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &threading);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);

  const std::size_t slices = 6;
  const std::size_t first = slices * rank;
  const swarmfac::Shape whole{slices * ranks, 5, 4};
  std::vector<double> own;
  for (std::size_t i = first; i < first + slices; ++i) {
    for (std::size_t j = 0; j < 5; ++j) {
      for (std::size_t k = 0; k < 4; ++k)
        own.push_back(static_cast<double>(i * j * k + (whole[0] - i) * (5 - j) * (4 - k)));
    }
  }

  int status = 1;
  try {
    swarmfac::Options options;
    options.rank = 2;
    const swarmfac::mpi::Block block{whole, {first, 0, 0}, {own.data(), {slices, 5, 4}}};
    const swarmfac::Result result = swarmfac::mpi::fit_split(MPI_COMM_WORLD, block, options);
    if (rank == 0) std::cout << "relative error " << result.summary.relative_error << '\n';
    status = result.summary.relative_error < 1e-6 ? 0 : 1;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
  }
  MPI_Finalize();
  return status;
}
