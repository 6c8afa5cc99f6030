#pragma once

#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <iterator>
#include <string>
#include <vector>

#include "swarmfac/fit.hpp"
#include "swarmfac/generate.hpp"

// What the checkpoint and MPI tests share.

namespace swarmfac::testing {

inline constexpr int kRounds = 5;

struct Scenario {
  [[nodiscard]] TensorView view() const {
    return sparse.values.empty() ? TensorView(dense.view) : TensorView(sparse.view());
  }

  std::string name;
  DenseTensor dense;
  SparseTensor sparse;
  Options options;
};

/// Rounds are so short that each one changes the result.
inline Scenario plain_scenario(std::string name = "plain", double missing = 0) {
  Scenario scenario;
  scenario.name = std::move(name);
  scenario.dense =
      generate({.shape = {20, 9, 8}, .rank = 4, .seed = 1, .noise = 0.05, .missing = missing})
          .tensor;
  Options& options = scenario.options;
  options.rank = 3;
  options.seed = 7;
  options.population = 5;
  options.rounds = kRounds;
  options.patience = 1000;
  options.round_sweeps = 8;
  options.compression = Compression::off;
  options.threads = 1;
  return scenario;
}

/// Smaller fits never wake a second thread.
inline Scenario threaded_scenario() {
  Scenario scenario = plain_scenario("large enough for threads");
  scenario.dense = generate({.shape = {50, 40, 30}, .rank = 4, .seed = 1, .noise = 0.05}).tensor;
  return scenario;
}

inline SparseTensor entries_above(const DenseView& view, double threshold) {
  SparseTensor sparse{view.shape, {}, {}};
  const Shape strides = view.strides();
  for (std::size_t offset = 0; offset < entry_count(view.shape); ++offset) {
    if (!(view.at(offset) > threshold)) continue;
    sparse.values.push_back(view.at(offset));
    for (std::size_t mode = 0; mode < strides.size(); ++mode) {
      sparse.indices.push_back(
          static_cast<std::int64_t>(offset / strides[mode] % view.shape[mode]));
    }
  }
  return sparse;
}

/// Each kind of data, and each way in which the swarm carries state from round to round.
inline std::vector<Scenario> all_scenarios() {
  std::vector<Scenario> all{plain_scenario(), plain_scenario("gaps", 0.3), threaded_scenario()};
  const auto add = [&](const char* name) -> Scenario& {
    return all.emplace_back(plain_scenario(name));
  };
  add("compressed").options.compression = Compression::on;
  apply_preset(add("paper").options, "paper");
  add("particles come to rest").options.round_sweeps = 300;
  Scenario& sparse = add("sparse");
  sparse.sparse = entries_above(sparse.dense.view, sparse.dense.view.at(0));
  Options& scouting = add("target out of reach").options;
  scouting.target_error = 1e-6;
  scouting.compression = Compression::on;
  Options& constrained = add("constrained, from a start").options;
  constrained.simplex_rows = {1};
  constrained.l1 = {1e-4};
  constrained.starts = {generate({.shape = {20, 9, 8}, .rank = 3, .seed = 2}).truth};
  return all;
}

/// Every number of a result that does not come from a clock.
inline std::vector<double> numbers_of(const Result& result) {
  const Summary& summary = result.summary;
  std::vector<double> numbers = result.model.weights;
  const auto add = [&](const std::vector<double>& more) {
    numbers.insert(numbers.end(), more.begin(), more.end());
  };
  for (const Matrix& factor : result.model.factors) add(factor.values);
  add(summary.particle_errors);
  add({summary.relative_error, summary.kkt_residual, 1.0 * summary.rounds, 1.0 * summary.restarts,
       1.0 * summary.agreeing_particles, static_cast<double>(summary.stop_reason)});
  for (const RoundRecord& record : summary.history) {
    add({record.error, record.objective, record.diversity, 1.0 * record.mutated, record.sweeps});
  }
  return numbers;
}

inline bool contains(const std::string& text, const std::string& part) {
  return text.find(part) != std::string::npos;
}

inline bool warns(const Result& result, const std::string& part) {
  for (const std::string& warning : result.summary.warnings) {
    if (contains(warning, part)) return true;
  }
  return false;
}

template <class Error, class Step>
::testing::AssertionResult throws(const std::string& part, const Step& step) {
  try {
    step();
  } catch (const Error& error) {
    if (contains(error.what(), part)) return ::testing::AssertionSuccess();
    return ::testing::AssertionFailure() << "'" << error.what() << "' lacks '" << part << "'";
  }
  return ::testing::AssertionFailure() << "nothing was thrown";
}

inline std::string bytes_of(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

class ScratchFolder {
 public:
  ScratchFolder() {
    if (mkdtemp(path_.data()) == nullptr) throw std::runtime_error("cannot create " + path_);
  }
  ~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;

  [[nodiscard]] std::string operator/(const std::string& name) const { return path_ + "/" + name; }
  [[nodiscard]] std::ptrdiff_t file_count() const {
    return std::distance(std::filesystem::directory_iterator(path_), {});
  }

 private:
  std::string path_ = ::testing::TempDir() + "swarmfac-XXXXXX";
};

inline Options saving_to(Options options, const std::string& path) {
  options.checkpoint = path;
  return options;
}

inline Options resuming_from(Options options, const std::string& path) {
  options.resume = true;
  return saving_to(std::move(options), path);
}

inline Options stopping_after(Options options, int round) {
  options.callback = [round](const RoundRecord& record) { return record.round < round; };
  return options;
}

}  // namespace swarmfac::testing
