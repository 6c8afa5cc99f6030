#pragma once

#include "core/src/data/compressed/tucker.hpp"

namespace swarmfac::detail {

/// Dense data through its Tucker model. The factors stay in the full space, so their constraints
/// are exact, and the MTTKRP is U_n times that of the core with the factors U_m' A_m. Residuals
/// count what the compression drops as error that no model explains.
class CompressedData final : public CompleteData {
 public:
  CompressedData(const DenseData& data, const Shape& core_shape, const Crew& crew);

  /// None if no mode is long enough to shorten.
  static std::optional<SketchPlan> plan(const DenseData& data, std::size_t rank);

  [[nodiscard]] const DenseData& core() const { return core_; }
  [[nodiscard]] const Buffer& basis(std::size_t mode) const { return tucker_.bases[mode]; }
  /// The share of |X|^2 that the core lacks.
  [[nodiscard]] double dropped() const { return dropped_; }

  [[nodiscard]] DataCosts costs(std::size_t rank) const override;
  [[nodiscard]] std::unique_ptr<Contractor> contractor(const Packing& packing,
                                                       const Crew& crew) const override;

 private:
  static DataCosts costs(const DenseData& data, const Shape& core_shape, std::size_t rank);

  const DenseData& whole_;
  Tucker tucker_;
  DenseData core_;
  double dropped_;
};

}  // namespace swarmfac::detail
