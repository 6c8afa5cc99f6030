#include "core/src/data/incomplete/outline.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/src/data/complete/gram_curvature.hpp"
#include "core/src/data/sparse/factor_table.hpp"
#include "core/src/kernels/table_kernels.hpp"

namespace swarmfac::detail {
namespace {

/// Summed modes whose edges all lie in the first row.
EvenModes find_even_modes(const Outline& outline) {
  const std::size_t order = outline.is_summed.size();
  EvenModes even;
  for (std::size_t mode = 0; mode < order; ++mode) even[mode] = outline.is_summed[mode];
  for (std::size_t at = 0; at < outline.edges.indices.size(); ++at) {
    if (outline.edges.indices[at] > 0) even.reset(at % order);
  }
  return even;
}

/// In the tables, an even mode has one row.
class OutlinePattern final : public GapPattern {
 public:
  OutlinePattern(const Outline& outline, const Crew& crew, double each)
      : weight(each), is_summed(outline.is_summed), even(find_even_modes(outline)) {
    SparseView edges = outline.edges.view();
    for (std::size_t mode = 0; mode < is_summed.size(); ++mode) {
      if (even[mode]) even_rows += std::exchange(edges.shape[mode], 1);
    }
    first_rows = stacked_rows(edges.shape);
    modes = sort_by_each_mode(edges, weight, is_summed.size(), crew);
  }

  [[nodiscard]] DataCosts costs(std::size_t rank) const override {
    const auto flops = [&](std::size_t width) {
      auto sum = static_cast<double>((60 * first_rows.back() + 4 * even_rows) * width);
      for (const EntryRows& rows : modes) sum += rows.flops(width);
      return sum;
    };
    return {.sweep_flops = flops(pair_count(rank)),
            .gauss_newton_flops = static_cast<double>(modes.size() - 1) * flops(rank * rank),
            .contractor_bytes = 40 * static_cast<double>(first_rows.back() * rank * rank)};
  }

  [[nodiscard]] std::unique_ptr<RowMetric> metric(Point& point, const Crew& crew) const override;

  double weight;
  std::vector<bool> is_summed;
  EvenModes even;
  std::size_t even_rows = 0;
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
        pairs_(width),
        table_(pattern.first_rows.back() * stride_),
        sums_(pattern.first_rows.back() * stride_) {}

  /// Sets a mode's part of the table. name(pairs) names the two columns whose product is each of
  /// its own.
  template <class Name>
  void set(std::size_t mode, const Name& name) {
    name(pairs_.data());
    kernels::tabulate_products(pairs_, pattern_.modes[mode].rows(), {part(mode), stride_},
                               pattern_.is_summed[mode]);
  }

  /// That of an even mode is the sum over all its rows, which the caller writes.
  double* part(std::size_t mode) { return table_.data() + pattern_.first_rows[mode] * stride_; }

  /// It lasts until the next call for this mode.
  kernels::Table contract(std::size_t mode) {
    double* const first = sums_.data() + pattern_.first_rows[mode] * stride_;
    const EntryRows& entries = pattern_.modes[mode];
    entries.sum_entries<double>(crew_, {table_.data(), stride_}, stride_,
                                {.rows = first, .stride = stride_});
    return {{first, stride_}, entries.rows(), width_, pattern_.is_summed[mode]};
  }

 private:
  const OutlinePattern& pattern_;
  const Crew& crew_;
  std::size_t width_;
  std::size_t stride_;
  std::vector<kernels::ColumnPair> pairs_;
  Buffer table_;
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
        complete_(point, crew, pattern.weight),
        at_point_(pattern, packing_.rank() * packing_.rank(), crew),
        along_(pattern, packing_.rank() * packing_.rank(), crew),
        negated_(packing_.rank() * packing_.rank()) {}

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
  /// Column s R + r of the table is a_r times column s of `state`.
  void set_products(GapSums& sums, std::size_t mode, const double* state) {
    if (pattern_.even[mode]) {
      const std::size_t stride = packing_.stride(mode);
      kernels::dot_rows({state + packing_.offset(mode), stride}, {point_.factor(mode), stride},
                        {sums.part(mode), packing_.rank()}, packing_.rank(), packing_.rank(),
                        stride);
      return;
    }
    sums.set(mode, [&](kernels::ColumnPair* pair) {
      for (std::size_t s = 0; s < packing_.rank(); ++s) {
        for (std::size_t r = 0; r < packing_.rank(); ++r)
          *pair++ = {point_.data() + packing_.column(mode, r), state + packing_.column(mode, s)};
      }
    });
  }

  void subtract(std::size_t mode, const kernels::Table& matrices, const double* state,
                double* out) {
    const std::size_t first = packing_.offset(mode);
    const std::size_t rank = packing_.rank();
    const std::size_t stride = packing_.stride(mode);
    if (!pattern_.even[mode])
      return kernels::subtract_row_products(matrices, rank, {state + first, stride}, out + first);
    std::transform(matrices.values.data, matrices.values.data + negated_.size(), negated_.begin(),
                   std::negate());
    kernels::combine_rows({negated_.data(), rank}, {state + first, stride},
                          {out + first, stride, true}, rank, rank, stride);
  }

  const OutlinePattern& pattern_;
  const Point& point_;
  const Packing& packing_;
  GramCurvature complete_;
  GapSums at_point_;
  GapSums along_;
  Buffer negated_;
  std::array<kernels::Table, kMaxOrder> matrices_{};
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
        square_(packing_.square_size()),
        complete_(pair_count(packing_.rank())) {}

  void changed(std::size_t mode) override { is_current_[mode] = false; }
  [[nodiscard]] EvenModes even_modes() const override { return pattern_.even; }

  void row_matrices(std::size_t mode, double* out) override {
    for (std::size_t other = 0; other < packing_.order(); ++other) {
      if (other != mode && !is_current_[other]) multiply_pairs(other);
    }
    point_.multiply_other_grams(mode, square_.data());
    for (std::size_t r = 0; r < packing_.rank(); ++r) {
      for (std::size_t s = 0; s <= r; ++s)
        complete_[pair_index(r, s)] = pattern_.weight * square_[r * packing_.square_stride() + s];
    }
    const kernels::Table gaps = sums_.contract(mode);
    if (pattern_.even[mode]) return write_shared_matrix(gaps.values.data, out);
    kernels::subtract_from(complete_.data(), gaps, kRounding, {out, packing_.stride(mode)});
  }

  std::unique_ptr<Curvature> curvature() override {
    return std::make_unique<OutlineCurvature>(pattern_, point_, crew_);
  }

 private:
  /// What is left at the level of rounding belongs to a row or component with nothing observed.
  static constexpr double kRounding = 1e-13;

  void write_shared_matrix(const double* gaps, double* out) const {
    const std::size_t stride = packing_.square_stride();
    for (std::size_t r = 0; r < packing_.rank(); ++r) {
      for (std::size_t s = 0; s <= r; ++s) {
        const double complete = complete_[pair_index(r, s)];
        const double left = complete - gaps[pair_index(r, s)];
        out[r * stride + s] = out[s * stride + r] =
            std::abs(left) > kRounding * std::abs(complete) ? left : 0;
      }
    }
  }

  void multiply_pairs(std::size_t mode) {
    is_current_[mode] = true;
    if (pattern_.even[mode]) {
      for (std::size_t r = 0; r < packing_.rank(); ++r)
        std::copy_n(point_.gram(mode) + r * packing_.square_stride(), r + 1,
                    sums_.part(mode) + pair_count(r));
      return;
    }
    sums_.set(mode, [&](kernels::ColumnPair* pair) {
      const double* const x = point_.data();
      for (std::size_t r = 0; r < packing_.rank(); ++r) {
        for (std::size_t s = 0; s <= r; ++s)
          *pair++ = {x + packing_.column(mode, r), x + packing_.column(mode, s)};
      }
    });
  }

  const OutlinePattern& pattern_;
  Point& point_;
  const Packing& packing_;
  const Crew& crew_;
  GapSums sums_;
  std::vector<bool> is_current_;
  Buffer square_;
  Buffer complete_;
};

std::unique_ptr<RowMetric> OutlinePattern::metric(Point& point, const Crew& crew) const {
  return std::make_unique<OutlineMetric>(*this, point, crew);
}

}  // namespace

std::unique_ptr<GapPattern> make_outline_pattern(const Outline& outline, const Crew& crew,
                                                 double weight) {
  return std::make_unique<OutlinePattern>(outline, crew, weight);
}

}  // namespace swarmfac::detail
