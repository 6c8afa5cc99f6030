#include "cli/src/commands.hpp"

int main(int argc, char** argv) {
  using namespace swarmfac::cli;
  const Program program{
      .name = "swarmfac",
      .summary = "Nonnegative CP tensor decomposition by a swarm of recurrent networks",
      .commands =
          {
              fit_command(),
              scan_command(),
              project_command(),
              predict_command(),
              compare_command(),
              diagnose_command(),
              info_command(),
              reconstruct_command(),
              convert_command(),
              export_command(),
              generate_command(),
          },
  };
  return run(program, argc, argv);
}
