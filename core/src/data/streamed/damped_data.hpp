#pragma once

#include "core/src/data/complete/complete_data.hpp"

namespace swarmfac::detail {

/// The sum over r of |x's component r - the anchor's|^2, accurate even where it is tiny.
double squared_component_distance(const Packing& packing, const double* anchor, const double* x);

/// Another misfit plus `damping` times that distance, and never below 0. It keeps each component
/// near the anchor's, whatever its columns' scales and however alike two components are.
class DampedData final : public Data {
 public:
  /// The arguments must outlive it.
  DampedData(const CompleteData& data, const Buffer& anchor, double damping)
      : Data(data.shape()), data_(data), anchor_(anchor), damping_(damping) {}

  [[nodiscard]] DataCosts costs(std::size_t rank) const override { return data_.costs(rank); }
  [[nodiscard]] std::unique_ptr<Misfit> misfit(Point& point, const Crew& crew) const override;
  [[nodiscard]] std::optional<SketchPlan> plan_sketch(std::size_t /*rank*/) const override {
    return std::nullopt;
  }

 private:
  const CompleteData& data_;
  const Buffer& anchor_;
  double damping_;
};

}  // namespace swarmfac::detail
