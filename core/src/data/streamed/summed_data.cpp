#include "core/src/data/streamed/summed_data.hpp"

#include <algorithm>
#include <utility>

namespace swarmfac::detail {
namespace {

class SummedCurvature final : public Curvature {
 public:
  SummedCurvature(const Packing& packing, Misfit& any, Misfit& even)
      : any_(any.curvature()),
        even_(even.curvature()),
        no_blocks_(packing.order() * packing.square_size()),
        product_(packing.size()) {}

  void linearise(std::span<const std::size_t> modes, const double* blocks) override {
    any_->linearise(modes, no_blocks_.data());
    even_->linearise(modes, blocks);
  }
  void multiply(const double* v, double* out) override {
    any_->multiply(v, out);
    even_->multiply(v, product_.data());
    kernels::add_scaled(1, out, 1, product_.data(), out, product_.size());
  }

 private:
  std::unique_ptr<Curvature> any_;
  std::unique_ptr<Curvature> even_;
  Buffer no_blocks_;
  Buffer product_;
};

class SummedMisfit final : public Misfit {
 public:
  SummedMisfit(const Data& any, const Data& even, double constant, Point& point, const Crew& crew)
      : packing_(point.packing()),
        any_(any.misfit(point, crew)),
        even_(even.misfit(point, crew)),
        constant_(constant),
        m_(packing_.size()),
        p_(packing_.order()),
        terms_(packing_.order()) {}

  void changed(std::size_t mode) override {
    any_->changed(mode);
    even_->changed(mode);
  }

  NormalEquations equations(std::size_t mode) override {
    const auto& [any, even] = terms_[mode].emplace(any_->equations(mode), even_->equations(mode));
    double* const m = m_.data() + packing_.offset(mode);
    kernels::add_scaled(1, any.m, 1, even.m, m, any.size());
    Buffer& p = p_[mode];
    p.resize(any.per_row ? pair_count(any.rank) * any.stride : packing_.square_size());
    if (!any.per_row) kernels::add_scaled(1, any.p, 1, even.p, p.data(), p.size());
    for (std::size_t r = 0; any.per_row && r < any.rank; ++r) {
      for (std::size_t s = 0; s <= r; ++s) {
        const std::size_t first = pair_index(r, s) * any.stride;
        std::transform(any.p + first, any.p + first + any.rows, p.data() + first,
                       [shared = even.entry(0, r, s)](double own) { return own + shared; });
      }
    }
    return {packing_, mode, m, p.data(), any.per_row};
  }

  double estimate(std::size_t mode, const NormalEquations& normal) override {
    const auto [any, even] = terms_[mode].value_or(std::pair(normal, normal));
    return std::max(any_->estimate(mode, any) + even_->estimate(mode, even) + constant_, 0.0);
  }
  double exact() override { return std::max(any_->exact() + even_->exact() + constant_, 0.0); }
  std::vector<double> visible_energies() override { return any_->visible_energies(); }
  std::unique_ptr<Curvature> curvature() override {
    return std::make_unique<SummedCurvature>(packing_, *any_, *even_);
  }

 private:
  const Packing& packing_;
  std::unique_ptr<Misfit> any_;
  std::unique_ptr<Misfit> even_;
  double constant_;
  Buffer m_;
  std::vector<Buffer> p_;
  std::vector<std::optional<std::pair<NormalEquations, NormalEquations>>> terms_;
};

}  // namespace

DataCosts SummedData::costs(std::size_t rank) const {
  const DataCosts any = any_.costs(rank);
  const DataCosts even = even_.costs(rank);
  return {any.sweep_flops + even.sweep_flops, any.gauss_newton_flops + even.gauss_newton_flops,
          any.contractor_bytes + even.contractor_bytes};
}

std::unique_ptr<Misfit> SummedData::misfit(Point& point, const Crew& crew) const {
  return std::make_unique<SummedMisfit>(any_, even_, constant_, point, crew);
}

}  // namespace swarmfac::detail
