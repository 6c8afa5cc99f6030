#include "results/src/model_file/stored_scan.hpp"

#include "results/src/json/analyses.hpp"
#include "swarmfac/results/stored_fit.hpp"

namespace swarmfac::results {

io::ModelFile to_model_file(const analysis::Scan& scan, int rank, Options options,
                            const io::Labels& labels) {
  options.rank = rank;
  io::ModelFile file = to_model_file(scan.at(rank).result, options, labels);
  file.texts["scan"] = Json::object(to_members(scan)).text();
  return file;
}

}  // namespace swarmfac::results
