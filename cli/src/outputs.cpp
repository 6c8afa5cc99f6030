#include "cli/src/outputs.hpp"

#include <exception>
#include <set>

#include "swarmfac/error.hpp"
#include "swarmfac/io/output.hpp"

namespace swarmfac::cli {

Flag model_out_flag(bool required) {
  return {.name = "out",
          .value_name = "FILE",
          .help =
              "Save the model as .npz, .mat, .ktensor, .openfluor or .csv (a file per factor); "
              "repeatable",
          .group = "Output",
          .required = required,
          .repeatable = true};
}

Paths paths_in(const Arguments& arguments, const std::vector<std::string>& names) {
  Paths paths;
  for (const std::string& name : names) {
    for (const std::string& path : arguments.all(name)) paths.emplace_back(path);
  }
  return paths;
}

Paths model_paths(const std::vector<std::string>& names, std::size_t order) {
  Paths paths;
  for (const std::string& name : names) {
    const Paths files = io::export_paths(name, io::model_format_for(name), order);
    paths.insert(paths.end(), files.begin(), files.end());
  }
  return paths;
}

void check_outputs(const Paths& outputs, const Paths& inputs) {
  std::set<std::filesystem::path> seen;
  for (const std::filesystem::path& output : outputs) {
    io::check_output(output, inputs);
    if (!seen.insert(std::filesystem::weakly_canonical(std::filesystem::absolute(output))).second) {
      throw InputError(output.string() + ": two outputs would be written to this file");
    }
  }
}

void save_model(const std::vector<std::string>& names, const io::ModelFile& file,
                const std::function<io::ModelFormat(const std::string&)>& format_of) {
  std::exception_ptr failure;
  for (const std::string& name : names) {
    try {
      io::export_model(name, file, format_of(name));
    } catch (const std::exception&) {
      if (!failure) failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace swarmfac::cli
