#include <exception>
#include <iostream>

#include "swarmfac/fit.hpp"
#include "tests/swarm/checkpoint/fixture.hpp"

int main(int argc, char** argv) try {
  if (argc != 2) throw swarmfac::InputError("usage: write_checkpoint_fixture NEW_FILE");
  swarmfac::Options options;
  options.rank = 2;
  options.population = 2;
  options.rounds = 2;
  options.compression = swarmfac::Compression::on;
  options.checkpoint = argv[1];
  swarmfac::fit(swarmfac::testing::fixture_tensor().view, options);
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
