#pragma once

#include "core/src/data/complete/complete_data.hpp"
#include "core/src/data/streamed/measurement.hpp"

namespace swarmfac::detail {

/// A stand-in that has the value and the gradient of the true misfit at one model, the anchor, and
/// costs no pass:
///
///     base(x) + pull |model - anchor's model|^2 - 2 <T, model> - 2 sum of <E_r, component r> + c
///
/// The base is a compression, which knows most of the curvature, or nothing. T is what the base
/// misses of the tensor, projected on the models' tangent space at the anchor. Being one tensor, it
/// offers nothing to components that cancel. It is found only roughly, and E_r makes up the rest in
/// the tangent space of component r alone. No term depends on a column's scale.
class AnchoredData final : public CompleteData {
 public:
  /// Without a base, `pull` must be above 0. The arguments must outlive it.
  AnchoredData(const Packing& packing, const Buffer& anchor, const Measurement& measured,
               const CompleteData* base, double pull, const Crew& crew);

  [[nodiscard]] double largest_misfit() const override { return largest_misfit_; }
  [[nodiscard]] DataCosts costs(std::size_t rank) const override;
  [[nodiscard]] std::unique_ptr<Contractor> contractor(const Packing& packing,
                                                       const Crew& crew) const override;

 private:
  class Products;

  const Buffer& anchor_;
  const CompleteData* base_;
  double pull_;
  double largest_misfit_ = 0;
  double missed_ = 0;  ///< the misfit less the base's, at the anchor
  /// T is the sum over the modes of the anchor's model with this factor in that mode.
  Buffer tangent_;
  double tangent_at_anchor_ = 0;  ///< <T, the anchor's model>
  /// <E_r, the anchor's component r>
  std::vector<double> along_;
  /// E_r contracted with the anchor's other columns, less its part along this one.
  Buffer across_;
  /// 1 / |a|^2 for each column a of the anchor, by mode and component; 0 for a zero column.
  std::vector<double> inverse_squares_;
};

}  // namespace swarmfac::detail
