#pragma once

#include "core/src/data/dense/dense_data.hpp"
#include "core/src/data/incomplete/census.hpp"
#include "core/src/data/incomplete/row_metric.hpp"

namespace swarmfac::detail {

/// Weights stand for a mask in which each observed entry weighs `level`. The census is that of a
/// mask with their ratio of mean to variance.
struct SoftMask {
  /// Laid out like the tensor, and 0 in the gaps. Empty: 1 for each observed entry.
  std::vector<double> weights{};
  double level = 1;
};

/// Dense data with missing entries, read where it lies. `scale` takes its observed part to unit
/// norm.
class GappyData : public Data {
 public:
  GappyData(DenseView view, double scale, Census census, SoftMask mask = {})
      : Data(view.shape),
        values_(std::move(view), scale),
        census_(std::move(census)),
        mask_(std::move(mask)) {}

  /// With its gaps still in it, so its own contractor is of no use.
  [[nodiscard]] const DenseData& values() const { return values_; }
  [[nodiscard]] const Census& census() const { return census_; }

  /// Null without weights.
  [[nodiscard]] const double* weights() const {
    return mask_.weights.empty() ? nullptr : mask_.weights.data();
  }
  [[nodiscard]] double level() const { return mask_.level; }

  /// Contracts it with zeros in the gaps, and sums residuals over the other entries.
  [[nodiscard]] std::unique_ptr<Contractor> zero_filled(const Packing& packing,
                                                        const Crew& crew) const;

  [[nodiscard]] std::optional<SketchPlan> plan_sketch(std::size_t rank) const final;

 private:
  DenseData values_;
  Census census_;
  SoftMask mask_;
};

/// The quickest kind of data for these gaps, which are marked as by mark_gaps().
std::unique_ptr<Data> make_gappy_data(const DenseView& view, double scale,
                                      Scratch<std::int8_t> gaps, const Census& census,
                                      const Crew& crew);

/// For any weights: each row has its exact P.
std::unique_ptr<Data> make_softly_masked_data(const DenseView& view, double scale,
                                              const Census& census, SoftMask mask);

/// Rows need many entries for each component before their P are alike.
bool has_rich_rows(double observed, const Shape& shape);

/// For scattered gaps or weights: the exact gradient, with the complete P scaled down
/// for all rows.
std::unique_ptr<Data> make_scattered_data(const DenseView& view, double scale, const Census& census,
                                          SoftMask mask = {});

}  // namespace swarmfac::detail
