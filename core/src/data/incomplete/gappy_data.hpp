#pragma once

#include "core/src/data/dense/dense_data.hpp"
#include "core/src/data/incomplete/census.hpp"
#include "core/src/data/incomplete/row_metric.hpp"

namespace swarmfac::detail {

/// Dense data with missing entries, read where it lies. `scale` takes its observed part to unit
/// norm.
class GappyData : public Data {
 public:
  GappyData(DenseView view, double scale, Census census)
      : Data(view.shape), values_(std::move(view), scale), census_(std::move(census)) {}

  /// With its gaps still in it, so its own contractor is of no use.
  [[nodiscard]] const DenseData& values() const { return values_; }
  [[nodiscard]] const Census& census() const { return census_; }

  /// Contracts it with zeros in the gaps, and sums residuals over the other entries.
  [[nodiscard]] std::unique_ptr<Contractor> zero_filled(const Packing& packing,
                                                        const Crew& crew) const;

  [[nodiscard]] std::optional<SketchPlan> plan_sketch(std::size_t rank) const final;

 private:
  DenseData values_;
  Census census_;
};

/// The quickest kind of data for these gaps, which are marked as by mark_gaps().
std::unique_ptr<Data> make_gappy_data(const DenseView& view, double scale,
                                      Scratch<std::int8_t> gaps, const Census& census,
                                      const Crew& crew);

/// For scattered gaps: the exact gradient, with the complete P times the observed share for all
/// rows.
std::unique_ptr<Data> make_scattered_data(const DenseView& view, double scale,
                                          const Census& census);

}  // namespace swarmfac::detail
