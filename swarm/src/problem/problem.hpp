#pragma once

#include <memory>

#include "core/src/data/survey.hpp"
#include "core/src/data/survey_steps.hpp"
#include "core/src/objective/domain.hpp"
#include "core/src/objective/penalty.hpp"
#include "swarm/src/options/mode_sets.hpp"
#include "swarm/src/problem/prepared.hpp"

namespace swarmfac::detail {

/// One fit's data and constraints, in the solver's units: the data has unit norm, and a factor is
/// the user's divided by its mode's unit.
class Problem {
 public:
  Problem(const Prepared& prepared, const Options& options);

  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] const Prepared& prepared() const { return prepared_; }
  [[nodiscard]] const Survey& found() const { return prepared_.found; }
  [[nodiscard]] const Data& whole() const { return *prepared_.found.data; }
  [[nodiscard]] double observed_entries() const {
    return places_in(packing().shape()) * found().observed_share;
  }
  /// Null if this fit uses no compression.
  [[nodiscard]] const Sketch* sketch() const { return sketch_; }
  [[nodiscard]] const Data& data(bool on_compression) const {
    return on_compression ? *sketch_->data : whole();
  }
  [[nodiscard]] const Domain& domain() const { return domain_; }
  [[nodiscard]] const Packing& packing() const { return domain_.packing(); }
  [[nodiscard]] const Penalty& penalty() const { return penalty_; }
  /// Over a streamed tensor so far.
  [[nodiscard]] int passes() const { return prepared_.passes ? prepared_.passes() : 0; }
  /// Whether several models are polished for about the price of one.
  [[nodiscard]] bool polishes_together() const { return prepared_.passes != nullptr; }
  [[nodiscard]] double unit(std::size_t mode) const { return units_[mode]; }

 private:
  const Prepared& prepared_;
  /// A copy in which a target loss has become the solver's own error.
  std::unique_ptr<const Options> retargeted_;
  const Options& options_;
  const Sketch* sketch_;
  std::vector<double> units_;
  Domain domain_;
  Penalty penalty_;
};

}  // namespace swarmfac::detail
