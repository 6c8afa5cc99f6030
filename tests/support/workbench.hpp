#pragma once

#include "core/src/data/survey.hpp"
#include "core/src/objective/objective.hpp"
#include "tests/support/reference.hpp"

namespace swarmfac::testing {

/// An objective, by default over the nonnegative orthant, with all that it refers to.
struct Workbench {
  Workbench(const TensorView& tensor, std::size_t rank, detail::Penalty weights = {},
            const Loss& loss = {}, const std::optional<EntryWeights>& entry_weights = {},
            std::vector<detail::ModeSet> sets = {})
      : found(detail::survey(tensor, loss, entry_weights, crew)),
        domain(
            detail::Packing(shape_of(tensor), rank),
            sets.empty() ? std::vector<detail::ModeSet>(shape_of(tensor).size()) : std::move(sets)),
        penalty(std::move(weights)),
        objective(*found.data, domain, penalty, crew) {}

  [[nodiscard]] const detail::Packing& packing() const { return domain.packing(); }

  /// The model that a state stands for, in the data's units.
  [[nodiscard]] Model model_of(const detail::Buffer& x) const {
    Model model = packing().unpack(x);
    model.weights.assign(model.rank(), found.norm);
    return model;
  }

  /// A balanced random state whose model has about unit norm.
  [[nodiscard]] detail::Buffer random_state(std::uint64_t seed) const {
    Model model = random_model(packing().shape(), packing().rank(), seed);
    model.weights.assign(model.rank(), 1 / Array(model).norm());
    balance(model);
    return packing().pack(model);
  }

  detail::Crew crew{1};
  detail::Survey found;
  detail::Domain domain;
  detail::Penalty penalty;
  detail::Objective objective;
};

}  // namespace swarmfac::testing
