#include "core/src/data/weighted/row_scaled.hpp"

#include <algorithm>

#include "core/src/model/blocks.hpp"

namespace swarmfac::detail {
namespace {

/// The scales as padded columns.
class RowScaler {
 public:
  RowScaler(const RowScales& scales, const Packing& packing) : packing_(packing) {
    for (std::size_t mode = 0; mode < packing.order(); ++mode) {
      Buffer& column = columns_.emplace_back(packing.stride(mode), 1.0);
      std::ranges::copy(scales[mode], column.begin());
    }
  }

  [[nodiscard]] const double* column(std::size_t mode) const { return columns_[mode].data(); }

  void scale(std::size_t mode, const double* factor, double* out) const {
    const std::size_t stride = packing_.stride(mode);
    for (std::size_t at = 0; at < packing_.size(mode); at += stride)
      kernels::multiply(factor + at, column(mode), out + at, stride);
  }

  void scale(const double* x, double* out) const {
    for (std::size_t mode = 0; mode < packing_.order(); ++mode)
      scale(mode, x + packing_.offset(mode), out + packing_.offset(mode));
  }

 private:
  const Packing& packing_;
  std::vector<Buffer> columns_;
};

class RowScaledMisfit final : public Misfit {
 public:
  RowScaledMisfit(const Data& inner, const RowScales& scales, const Point& point, const Crew& crew)
      : scales_(scales),
        outer_(point),
        packing_(point.packing()),
        crew_(crew),
        scaler_(scales, packing_),
        point_(packing_, crew),
        inner_(inner.misfit(point_, crew)),
        is_current_(packing_.order(), false),
        equations_(packing_.order()),
        pairs_(packing_.shape(), pair_count(packing_.rank())),
        m_(packing_.size()),
        p_(pairs_.size()) {}

  void changed(std::size_t mode) override {
    is_current_[mode] = false;
    inner_->changed(mode);
  }
  double set_precision(Precision precision) override { return inner_->set_precision(precision); }
  [[nodiscard]] bool is_local() const override { return inner_->is_local(); }

  NormalEquations equations(std::size_t mode) override {
    follow();
    const NormalEquations& inner = equations_[mode].emplace(inner_->equations(mode));
    if (scales_[mode].empty()) return inner;
    double* const m = m_.data() + packing_.offset(mode);
    scaler_.scale(mode, inner.m, m);
    for (std::size_t r = 0; r < inner.rank; ++r) {
      for (std::size_t s = 0; s <= r; ++s) {
        double* const entries = p_.data() + pairs_.column(mode, pair_index(r, s));
        for (std::size_t row = 0; row < inner.rows; ++row)
          entries[row] = scales_[mode][row] * scales_[mode][row] * inner.entry(row, r, s);
      }
    }
    return {packing_, mode, m, p_.data() + pairs_.offset(mode), true};
  }

  double estimate(std::size_t mode, const NormalEquations& normal) override {
    follow();
    return inner_->estimate(mode, equations_[mode].value_or(normal));
  }

  double exact() override {
    follow();
    return inner_->exact();
  }

  std::vector<double> visible_energies() override {
    follow();
    return inner_->visible_energies();
  }

  std::unique_ptr<Curvature> curvature() override { return std::make_unique<Scaled>(*this); }

 private:
  class Scaled final : public Curvature {
   public:
    explicit Scaled(RowScaledMisfit& misfit)
        : misfit_(misfit),
          inner_(misfit.inner_->curvature()),
          no_blocks_(misfit.packing_.order() * misfit.packing_.square_size()),
          direction_(misfit.packing_.size() + kPad) {}

    void linearise(std::span<const std::size_t> modes, const double* blocks) override {
      misfit_.follow();
      blocks_ = blocks;
      inner_->linearise(modes, no_blocks_.data());
    }

    void multiply(const double* v, double* out) override {
      misfit_.scaler_.scale(v, direction_.data());
      inner_->multiply(direction_.data(), out);
      misfit_.scaler_.scale(out, out);
      multiply_blocks(misfit_.packing_, misfit_.crew_, blocks_, v, out, true);
    }

   private:
    RowScaledMisfit& misfit_;
    std::unique_ptr<Curvature> inner_;
    Buffer no_blocks_;
    Buffer direction_;
    const double* blocks_ = nullptr;
  };

  void follow() {
    for (std::size_t mode = 0; mode < packing_.order(); ++mode) {
      if (!is_current_[mode]) scaler_.scale(mode, outer_.factor(mode), point_.edit(mode));
      is_current_[mode] = true;
    }
  }

  const RowScales& scales_;
  const Point& outer_;
  const Packing& packing_;
  const Crew& crew_;
  RowScaler scaler_;
  Point point_;
  std::unique_ptr<Misfit> inner_;
  std::vector<bool> is_current_;
  std::vector<std::optional<NormalEquations>> equations_;  ///< the inner ones
  Packing pairs_;
  Buffer m_;
  Buffer p_;
};

class RowScaledData final : public Data {
 public:
  RowScaledData(std::unique_ptr<const Data> inner, RowScales scales)
      : Data(inner->shape()), inner_(std::move(inner)), scales_(std::move(scales)) {}

  [[nodiscard]] DataCosts costs(std::size_t rank) const override {
    return with_own_costs(inner_->costs(rank), rank);
  }

  [[nodiscard]] std::unique_ptr<Misfit> misfit(Point& point, const Crew& crew) const override {
    return std::make_unique<RowScaledMisfit>(*inner_, scales_, point, crew);
  }

  [[nodiscard]] std::optional<SketchPlan> plan_sketch(std::size_t rank) const override {
    std::optional<SketchPlan> plan = inner_->plan_sketch(rank);
    if (!plan) return plan;
    plan->costs = with_own_costs(plan->costs, rank);
    plan->build = [this, build = std::move(plan->build)](const Point* anchor, const Crew& crew) {
      std::optional<Point> scaled;
      if (anchor != nullptr) {
        RowScaler(scales_, anchor->packing())
            .scale(anchor->data(), scaled.emplace(anchor->packing(), crew).edit(0));
      }
      Sketch sketch = build(scaled ? &*scaled : nullptr, crew);
      sketch.data = with_scaled_rows(std::move(sketch.data), scales_);
      return sketch;
    };
    return plan;
  }

  [[nodiscard]] std::optional<std::vector<double>> seen_energies(const Packing& packing,
                                                                 const Buffer& x) const override {
    Buffer scaled(x.size());
    RowScaler(scales_, packing).scale(x.data(), scaled.data());
    return inner_->seen_energies(packing, scaled);
  }

 private:
  [[nodiscard]] DataCosts with_own_costs(DataCosts costs, std::size_t rank) const {
    const auto matrices = static_cast<double>(Packing(shape(), pair_count(rank)).size());
    costs.sweep_flops += 20 * matrices;
    costs.contractor_bytes += 8 * matrices;
    return costs;
  }

  std::unique_ptr<const Data> inner_;
  RowScales scales_;
};

}  // namespace

std::unique_ptr<const Data> with_scaled_rows(std::unique_ptr<const Data> inner, RowScales scales) {
  return std::make_unique<RowScaledData>(std::move(inner), std::move(scales));
}

}  // namespace swarmfac::detail
