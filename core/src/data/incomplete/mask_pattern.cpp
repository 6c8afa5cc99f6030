#include "core/src/data/incomplete/mask_pattern.hpp"

#include "core/src/data/incomplete/coded_mask.hpp"
#include "core/src/data/incomplete/masked_curvature.hpp"

namespace swarmfac::detail {
namespace {

class MaskPattern final : public GapPattern {
 public:
  MaskPattern(const DenseView& view, const std::int8_t* gaps, const Crew& crew) : tensor(view, 1) {
    for (std::size_t mode = 0; mode < view.shape.size(); ++mode)
      room_size = std::max(room_size, modes.emplace_back(gaps, view, mode, crew).room_size());
  }

  [[nodiscard]] DataCosts costs(std::size_t rank) const override {
    DataCosts costs{.gauss_newton_flops = masked_curvature_flops(tensor, rank),
                    .contractor_bytes = tensor.costs(rank).contractor_bytes +
                                        static_cast<double>(room_size * sizeof(double))};
    for (const CodedMask& mode : modes) costs.sweep_flops += mode.flops(rank);
    return costs;
  }

  [[nodiscard]] std::unique_ptr<RowMetric> metric(Point& point, const Crew& crew) const override;

  DenseData tensor;
  std::vector<CodedMask> modes;
  std::size_t room_size = 0;
};

class MaskMetric final : public RowMetric {
 public:
  MaskMetric(const MaskPattern& pattern, const Point& point, const Crew& crew)
      : pattern_(pattern), point_(point), crew_(crew) {
    for (std::size_t part = 0; part < crew.threads(); ++part)
      rooms_.emplace_back(pattern.room_size);
  }

  void changed(std::size_t /*mode*/) override {}
  void row_matrices(std::size_t mode, double* out) override {
    pattern_.modes[mode].row_matrices(point_.packing(), point_.data(), precision_, crew_, rooms_,
                                      out);
  }
  double set_precision(Precision precision) override {
    // The tables' rounding is common to all rows, so it does not average out. With a tenth of this,
    // descents in a long valley take the noise for rest.
    constexpr double kRounding = 3e-7;
    precision_ = precision;
    return precision == Precision::single ? kRounding : 0;
  }
  std::unique_ptr<Curvature> curvature() override {
    return make_masked_curvature(pattern_.tensor, clear_gaps, point_, crew_);
  }

 private:
  const MaskPattern& pattern_;
  const Point& point_;
  const Crew& crew_;
  std::vector<Scratch<>> rooms_;
  Precision precision_ = Precision::full;
};

std::unique_ptr<RowMetric> MaskPattern::metric(Point& point, const Crew& crew) const {
  return std::make_unique<MaskMetric>(*this, point, crew);
}

}  // namespace

std::unique_ptr<GapPattern> make_mask_pattern(const DenseView& view, const std::int8_t* gaps,
                                              const Crew& crew) {
  return std::make_unique<MaskPattern>(view, gaps, crew);
}

}  // namespace swarmfac::detail
