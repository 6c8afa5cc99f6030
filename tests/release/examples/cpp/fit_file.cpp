// Reads a tensor in any supported format, fits it, and saves the model as the program does.
#include <iostream>
#include <swarmfac/fit.hpp>
#include <swarmfac/io/tensor_file.hpp>
#include <swarmfac/option_table.hpp>
#include <swarmfac/results/stored_fit.hpp>

int main(int argc, char** argv) try {
  if (argc != 4) {
    std::cerr << "usage: fit_file INPUT RANK MODEL.npz\n";
    return 2;
  }
  const swarmfac::io::TensorFile data = swarmfac::io::read_tensor(argv[1]);
  swarmfac::Options options;
  swarmfac::set_option(options, "rank", argv[2]);
  const swarmfac::Result result = swarmfac::fit(data.view(), options);
  swarmfac::io::write_model(argv[3],
                            swarmfac::results::to_model_file(result, options, data.labels));
  std::cout << "relative error " << result.summary.relative_error << '\n';
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
