#include <exception>

#include "cli/src/fit_command.hpp"
#include "cli/src/split_input.hpp"

namespace swarmfac::cli {
namespace {

/// Runs the program on this rank, and returns its exit status.
int run_rank(int argc, const char* const* argv) {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  bool has_fitted = false;
  bool all_have_failed = false;  // it stays set if a collective call throws
  SplitInput input;
  const FitBackend backend{
      .solve =
          [&](const TensorView& tensor, const Options& options) {
            all_have_failed = true;
            Result result = input.fit(tensor, options);
            all_have_failed = false;
            has_fitted = true;
            return result;
          },
      .load =
          [&](const Arguments& arguments) {
            all_have_failed = true;
            io::TensorFile file = input.load(arguments);
            all_have_failed = false;
            return file;
          },
      .together =
          [&](const std::function<void()>& step) {
            all_have_failed = true;
            mpi::together(MPI_COMM_WORLD, step);
            all_have_failed = false;
          },
      .leader = rank == 0,
      .flags = {split_flag()},
      .may_stream = false,
  };
  const int status =
      run({.name = "swarmfac-mpi",
           .summary =
               "swarmfac fit with the particles, and if need be the tensor, spread over MPI ranks",
           .commands = {fit_command(backend)},
           .speaks = rank == 0},
          argc, argv);
  if (all_have_failed) return status;

  // A rank that has left early, as over a misspelt flag, must not keep the others waiting.
  try {
    mpi::together(MPI_COMM_WORLD, [&] {
      if (status != 0 || !has_fitted) throw InputError("it ended early; check its command line");
    });
  } catch (const std::exception&) {
    return status;  // the ranks that were waiting report it
  }
  return status;
}

}  // namespace
}  // namespace swarmfac::cli

int main(int argc, char** argv) {
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  const int status = swarmfac::cli::run_rank(argc, argv);
  // The launcher ends all ranks when one fails, and rank 0 may still be saying why.
  MPI_Barrier(MPI_COMM_WORLD);
  MPI_Finalize();
  return status;
}
