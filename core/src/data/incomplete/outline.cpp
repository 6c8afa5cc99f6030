#include "core/src/data/incomplete/outline.hpp"

#include <cmath>

#include "core/src/data/complete/gram_curvature.hpp"
#include "core/src/data/sparse/factor_table.hpp"

namespace swarmfac::detail {
namespace {

class OutlinePattern final : public GapPattern {
 public:
  OutlinePattern(const Outline& outline, const Crew& crew)
      : is_summed(outline.is_summed),
        first_rows(stacked_rows(outline.edges.shape)),
        modes(sort_by_each_mode(outline.edges.view(), 1, is_summed.size(), crew)) {}

  [[nodiscard]] DataCosts costs(std::size_t rank) const override {
    const auto flops = [&](std::size_t width) {
      double sum = 60 * static_cast<double>(first_rows.back() * width);
      for (const EntryRows& rows : modes) sum += rows.flops(width);
      return sum;
    };
    return {.sweep_flops = flops(pair_count(rank)),
            .gauss_newton_flops = static_cast<double>(modes.size() - 1) * flops(rank * rank),
            .contractor_bytes = 40 * static_cast<double>(first_rows.back() * rank * rank)};
  }

  [[nodiscard]] std::unique_ptr<RowMetric> metric(Point& point, const Crew& crew) const override;

  std::vector<bool> is_summed;
  std::vector<std::size_t> first_rows;
  std::vector<EntryRows> modes;
};

/// MTTKRPs of the gaps with a table of `width` columns. As the gaps are running sums of the
/// outline, the other modes' rows are summed backwards before, and the result's forwards after.
class GapSums {
 public:
  GapSums(const OutlinePattern& pattern, std::size_t width, const Crew& crew)
      : pattern_(pattern),
        crew_(crew),
        width_(width),
        stride_(padded(width)),
        table_(pattern.first_rows.back() * stride_),
        sums_(pattern.first_rows.back() * stride_) {}

  /// write(row, out) gives one row of a mode's part of the table.
  template <class Write>
  void set(std::size_t mode, const Write& write) {
    double* const first = table_.data() + pattern_.first_rows[mode] * stride_;
    const std::size_t rows = pattern_.modes[mode].rows();
    for (std::size_t row = rows; row-- > 0;) {
      double* const out = first + row * stride_;
      write(row, out);
      std::fill(out + width_, out + stride_, 0.0);
      if (pattern_.is_summed[mode] && row + 1 < rows)
        kernels::add_scaled(1, out, 1, out + stride_, out, stride_);
    }
  }

  /// Row by row. It lasts until the next call for this mode.
  kernels::Input contract(std::size_t mode) {
    double* const first = sums_.data() + pattern_.first_rows[mode] * stride_;
    const EntryRows& entries = pattern_.modes[mode];
    entries.sum_entries(crew_, {table_.data(), stride_}, stride_, {first, stride_, 1});
    for (std::size_t row = 1; pattern_.is_summed[mode] && row < entries.rows(); ++row) {
      double* const out = first + row * stride_;
      kernels::add_scaled(1, out, 1, out - stride_, out, stride_);
    }
    return {first, stride_};
  }

 private:
  const OutlinePattern& pattern_;
  const Crew& crew_;
  std::size_t width_;
  std::size_t stride_;
  Scratch<> table_;
  Scratch<> sums_;
};

/// The complete product less that of the gaps, which in row i is v_i P_i + a_i dP_i'. Here P_i is
/// the sum over the row's gaps of z z', and dP_i that of z dz', with dz the derivative of z along
/// v.
class OutlineCurvature final : public Curvature {
 public:
  OutlineCurvature(const OutlinePattern& pattern, Point& point, const Crew& crew)
      : pattern_(pattern),
        point_(point),
        packing_(point.packing()),
        complete_(point, crew),
        row_(packing_.rank()),
        at_point_(pattern, packing_.rank() * packing_.rank(), crew),
        along_(pattern, packing_.rank() * packing_.rank(), crew) {}

  void linearise(std::span<const std::size_t> modes, const double* blocks) override {
    complete_.linearise(modes, blocks);
    modes_ = modes;
    for (std::size_t mode = 0; mode < packing_.order(); ++mode) {
      set_products(at_point_, mode, point_.data());
      set_products(along_, mode, point_.data());
    }
    for (const std::size_t mode : modes) matrices_[mode] = at_point_.contract(mode);
  }

  void multiply(const double* v, double* out) override {
    complete_.multiply(v, out);
    for (const std::size_t moved : modes_) {
      subtract(moved, matrices_[moved], v, out);
      set_products(along_, moved, v);
      for (const std::size_t mode : modes_) {
        if (mode != moved) subtract(mode, along_.contract(mode), point_.data(), out);
      }
      set_products(along_, moved, point_.data());
    }
  }

 private:
  void load_row(const double* state, std::size_t mode, std::size_t row) {
    transpose(state + packing_.offset(mode) + row, packing_.stride(mode), packing_.rank(), 1,
              row_.data(), 0);
  }

  /// Column r R + s of the table is a_r times column s of `state`.
  void set_products(GapSums& sums, std::size_t mode, const double* state) {
    const std::size_t rank = packing_.rank();
    sums.set(mode, [&](std::size_t row, double* out) {
      load_row(state, mode, row);
      for (std::size_t r = 0; r < rank; ++r) {
        const double a = point_.data()[packing_.column(mode, r) + row];
        for (std::size_t s = 0; s < rank; ++s) out[r * rank + s] = a * row_[s];
      }
    });
  }

  void subtract(std::size_t mode, kernels::Input matrices, const double* state, double* out) {
    const std::size_t rank = packing_.rank();
    for (std::size_t row = 0; row < packing_.rows(mode); ++row) {
      load_row(state, mode, row);
      for (std::size_t r = 0; r < rank; ++r) {
        const double* const entries = matrices.data + row * matrices.stride + r * rank;
        out[packing_.column(mode, r) + row] -=
            std::inner_product(entries, entries + rank, row_.data(), 0.0);
      }
    }
  }

  const OutlinePattern& pattern_;
  const Point& point_;
  const Packing& packing_;
  GramCurvature complete_;
  Buffer row_;
  GapSums at_point_;
  GapSums along_;
  std::array<kernels::Input, kMaxOrder> matrices_{};
  std::span<const std::size_t> modes_;
};

class OutlineMetric final : public RowMetric {
 public:
  OutlineMetric(const OutlinePattern& pattern, Point& point, const Crew& crew)
      : pattern_(pattern),
        point_(point),
        packing_(point.packing()),
        crew_(crew),
        sums_(pattern, pair_count(packing_.rank()), crew),
        is_current_(packing_.order(), false),
        complete_(packing_.square_size()),
        row_(packing_.rank()) {}

  void changed(std::size_t mode) override { is_current_[mode] = false; }

  void row_matrices(std::size_t mode, double* out) override {
    // What is left at the level of rounding belongs to a row with nothing observed.
    constexpr double kRounding = 1e-13;
    for (std::size_t other = 0; other < packing_.order(); ++other) {
      if (other != mode && !is_current_[other]) multiply_pairs(other);
    }
    const kernels::Input gaps = sums_.contract(mode);
    point_.multiply_other_grams(mode, complete_.data());
    for (std::size_t r = 0; r < packing_.rank(); ++r) {
      for (std::size_t s = 0; s <= r; ++s) {
        const double complete = complete_[r * packing_.square_stride() + s];
        const std::size_t pair = pair_index(r, s);
        double* const column = out + pair * packing_.stride(mode);
        for (std::size_t row = 0; row < packing_.rows(mode); ++row) {
          const double left = complete - gaps.data[row * gaps.stride + pair];
          column[row] = std::abs(left) > kRounding * std::abs(complete) ? left : 0;
        }
      }
    }
  }

  std::unique_ptr<Curvature> curvature() override {
    return std::make_unique<OutlineCurvature>(pattern_, point_, crew_);
  }

 private:
  void multiply_pairs(std::size_t mode) {
    sums_.set(mode, [&](std::size_t row, double* out) {
      transpose(point_.factor(mode) + row, packing_.stride(mode), packing_.rank(), 1, row_.data(),
                0);
      for (std::size_t r = 0; r < packing_.rank(); ++r) {
        for (std::size_t s = 0; s <= r; ++s) *out++ = row_[r] * row_[s];
      }
    });
    is_current_[mode] = true;
  }

  const OutlinePattern& pattern_;
  Point& point_;
  const Packing& packing_;
  const Crew& crew_;
  GapSums sums_;
  std::vector<bool> is_current_;
  Buffer complete_;
  Buffer row_;
};

std::unique_ptr<RowMetric> OutlinePattern::metric(Point& point, const Crew& crew) const {
  return std::make_unique<OutlineMetric>(*this, point, crew);
}

}  // namespace

std::unique_ptr<GapPattern> make_outline_pattern(const Outline& outline, const Crew& crew) {
  return std::make_unique<OutlinePattern>(outline, crew);
}

}  // namespace swarmfac::detail
