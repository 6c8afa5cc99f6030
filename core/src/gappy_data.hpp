#pragma once

#include "core/src/dense_data.hpp"

namespace swarmfac::detail {

/// Dense data with missing entries. Row i of a factor has its own P, the sum of z z' over the
/// row's observed entries. That is an MTTKRP of the mask with the products of pairs of columns.
class GappyData final : public Data {
 public:
  /// `filled` has zeros in the gaps. `observed` is laid out like it and holds 0 and 1.
  GappyData(DenseTensor filled, std::vector<std::uint8_t> observed, double scale);

  [[nodiscard]] const DenseData& values() const { return values_; }
  [[nodiscard]] const DenseData& mask() const { return mask_; }

  [[nodiscard]] bool has_gaps() const override { return true; }
  [[nodiscard]] DataCosts costs(std::size_t rank) const override;
  [[nodiscard]] std::unique_ptr<Contractor> contractor(const Packing& packing,
                                                       const Crew& crew) const override;

 private:
  DenseTensor filled_;
  std::vector<std::uint8_t> observed_;
  DenseData values_;
  DenseData mask_;
};

}  // namespace swarmfac::detail
