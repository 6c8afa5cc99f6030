// Fits a tensor in memory, and checks that its true factors were found.
#include <iostream>
#include <swarmfac/fit.hpp>
#include <swarmfac/generate.hpp>

int main() try {
  const swarmfac::Generated data =
      swarmfac::generate({.shape = {30, 40, 50}, .rank = 4, .noise = 0.01});

  swarmfac::Options options;
  options.rank = 4;
  // For your own memory, pass swarmfac::DenseView(pointer, {30, 40, 50}).
  const swarmfac::Result result = swarmfac::fit(data.tensor.view, options);

  const double congruence = swarmfac::match_components(data.truth, result.model).mean_congruence;
  std::cout << "relative error " << result.summary.relative_error << '\n'
            << "congruence with the true factors " << congruence << '\n';
  return congruence > 0.999 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
