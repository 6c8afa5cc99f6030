#include "cli/src/stored_models.hpp"

#include <fmt/format.h>

#include "results/src/labelled/alignment.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac::cli {

io::ModelFile read_model_for(const std::string& path, io::TensorFile& data,
                             const Options& options) {
  io::ModelFile file = io::read_model(path);
  data.warnings.insert(data.warnings.end(), file.warnings.begin(), file.warnings.end());
  try {
    for (const std::string& text :
         results::align_to_data(file, shape_of(data.view()), data.labels, options)) {
      data.warnings.push_back(fmt::format("{}: {}", path, text));
    }
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", path, error.what()));
  }
  return file;
}

}  // namespace swarmfac::cli
