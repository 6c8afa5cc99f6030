#pragma once

#include "core/src/data/compressed/bases.hpp"
#include "core/src/data/compressed/tucker.hpp"

namespace swarmfac::detail {

/// Dense data through its Tucker model. The factors stay in the full space, so their constraints
/// are exact, and the MTTKRP is U_n times that of the core with the factors U_m' A_m. Residuals
/// count what the compression drops as error that no model explains.
class CompressedData final : public CompleteData {
 public:
  CompressedData(const DenseData& data, const Shape& core_shape, const Crew& crew);
  /// The misfit is weight |tucker - model|^2 + unexplained. Unset, that is what the core lacks
  /// of 1.
  CompressedData(Shape shape, Tucker tucker, double weight, std::optional<double> unexplained);

  /// It takes the data over.
  static Sketch as_sketch(std::unique_ptr<CompressedData> data);
  /// Known before it is built.
  static DataCosts costs(const Shape& shape, const Shape& core_shape, Layout layout,
                         std::size_t rank);

  /// None if no mode is long enough to shorten.
  static std::optional<SketchPlan> plan(const DenseData& data, std::size_t rank);

  [[nodiscard]] const DenseData& core() const { return core_; }
  [[nodiscard]] const Bases& bases() const { return bases_; }
  /// The share of |X|^2 that the core lacks.
  [[nodiscard]] double dropped() const { return shortfall_.dropped; }

  [[nodiscard]] double largest_misfit() const override { return shortfall_.largest_misfit; }
  [[nodiscard]] DataCosts costs(std::size_t rank) const override;
  [[nodiscard]] std::unique_ptr<Contractor> contractor(const Packing& packing,
                                                       const Crew& crew) const override;

 private:
  DenseTensor values_;
  DenseData core_;
  Shortfall shortfall_;
  Bases bases_;
};

}  // namespace swarmfac::detail
