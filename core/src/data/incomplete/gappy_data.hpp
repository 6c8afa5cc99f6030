#pragma once

#include "core/src/data/dense/dense_data.hpp"
#include "core/src/data/sparse/sparse_data.hpp"

namespace swarmfac::detail {

/// Dense data with missing entries. Row i of a factor has its own P, the sum of z z' over the
/// row's observed entries. That is an MTTKRP of the mask with the products of pairs of columns,
/// or where the gaps are few, the complete P less the same MTTKRP of the list of gaps.
class GappyData final : public Data {
 public:
  /// `filled` has zeros in the gaps. `observed` is laid out like it and holds 0 and 1.
  GappyData(DenseTensor filled, Scratch<std::uint8_t> observed, std::size_t missing, double scale);

  [[nodiscard]] const DenseData& values() const { return values_; }
  [[nodiscard]] const DenseData& mask() const { return mask_; }
  /// Ones at the gaps. Null if the mask is cheaper to contract.
  [[nodiscard]] const CompleteData* gaps() const { return gaps_.get(); }
  [[nodiscard]] const CompleteData& weights() const { return gaps_ ? *gaps() : mask_; }

  [[nodiscard]] DataCosts costs(std::size_t rank) const override;
  [[nodiscard]] std::unique_ptr<Misfit> misfit(Point& point, const Crew& crew) const override;
  [[nodiscard]] std::optional<SketchPlan> plan_sketch(std::size_t /*rank*/) const override {
    return std::nullopt;
  }

 private:
  DenseTensor filled_;
  Scratch<std::uint8_t> observed_;
  DenseData values_;
  DenseData mask_;
  std::unique_ptr<const SparseData> gaps_;
};

}  // namespace swarmfac::detail
