#pragma once

#include <memory>

#include "core/src/data/survey.hpp"
#include "core/src/objective/domain.hpp"
#include "core/src/objective/penalty.hpp"
#include "swarm/src/options/mode_sets.hpp"

namespace swarmfac::detail {

struct Prepared {
  /// Surveys the tensor, and compresses it if the options ask for that or it pays.
  Prepared(const TensorView& tensor, const Options& options, const Crew& crew);

  TensorView view;
  Survey found;
  std::optional<Sketch> sketch;
};

/// One fit's data and constraints, in the solver's units: the data has unit norm, and a factor is
/// the user's divided by its mode's unit.
class Problem {
 public:
  Problem(const Prepared& prepared, const Options& options);

  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] const TensorView& view() const { return prepared_.view; }
  [[nodiscard]] const Survey& found() const { return prepared_.found; }
  [[nodiscard]] const Data& whole() const { return *prepared_.found.data; }
  /// Null if this fit uses no compression.
  [[nodiscard]] const Sketch* sketch() const { return sketch_; }
  [[nodiscard]] const Data& data(bool on_compression) const {
    return on_compression ? *sketch_->data : whole();
  }
  [[nodiscard]] const Domain& domain() const { return domain_; }
  [[nodiscard]] const Packing& packing() const { return domain_.packing(); }
  [[nodiscard]] const Penalty& penalty() const { return penalty_; }
  [[nodiscard]] double unit(std::size_t mode) const { return units_[mode]; }

 private:
  const Prepared& prepared_;
  const Options& options_;
  const Sketch* sketch_;
  std::vector<double> units_;
  Domain domain_;
  Penalty penalty_;
};

/// How many particles may run at once on this data. Where each needs much scratch space, further
/// threads serve the kernels instead.
std::size_t most_workers(const Problem& problem, const Data& data);

/// Throws InputError with the estimate if the swarm and its workers cannot fit in memory.
void require_swarm_memory(const Problem& problem, std::size_t threads);

}  // namespace swarmfac::detail
