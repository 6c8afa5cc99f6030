#pragma once

#include "core/src/data/data.hpp"
#include "core/src/data/losses/grouped_entries.hpp"

namespace swarmfac::detail {

/// Entries under any loss, with or without weights. The misfit is the loss as a share of that of a
/// trivial model: zero under squared error, and otherwise the entries' mean.
class LossData final : public Data {
 public:
  /// With `has_zeros`, which needs the Poisson loss and no weights, all other entries are zeros.
  LossData(std::unique_ptr<GroupedEntries> entries, const Loss& loss, bool has_zeros,
           const Crew& crew);

  [[nodiscard]] const GroupedEntries& entries() const { return *entries_; }
  [[nodiscard]] const kernels::LossRule& rule() const { return rule_; }
  /// Half the misfit is this times the sum of w f.
  [[nodiscard]] double gain() const { return gain_; }
  /// The least that an entry above 0 adds to u H u' when it is fitted, times the gain.
  [[nodiscard]] double least_energy() const { return gain_ * least_energy_; }
  /// Of one pass that expands the loss.
  [[nodiscard]] double pass_flops(std::size_t rank) const;

  [[nodiscard]] DataCosts costs(std::size_t rank) const override;
  [[nodiscard]] std::unique_ptr<Misfit> misfit(Point& point, const Crew& crew) const override;
  [[nodiscard]] std::optional<SketchPlan> plan_sketch(std::size_t /*rank*/) const override {
    return std::nullopt;
  }

 private:
  [[nodiscard]] double loss_of_constant(double constant, const Crew& crew) const;

  std::unique_ptr<GroupedEntries> entries_;
  kernels::LossRule rule_;
  double gain_ = 1;
  double least_energy_ = 0;
};

}  // namespace swarmfac::detail
