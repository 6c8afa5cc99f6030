#include "core/src/data/complete/complete_data.hpp"

#include "core/src/data/complete/gram_curvature.hpp"

namespace swarmfac::detail {
namespace {

class CompleteMisfit final : public Misfit {
 public:
  CompleteMisfit(const CompleteData& data, Point& point, const Crew& crew)
      : weight_(data.weight()),
        zero_misfit_(data.largest_misfit()),
        point_(point),
        packing_(point.packing()),
        crew_(crew),
        contractor_(data.contractor(packing_, crew)),
        m_(packing_.size()),
        p_(packing_.order() * packing_.square_size()) {}

  void changed(std::size_t mode) override { contractor_->changed(mode); }
  double set_precision(Precision precision) override {
    return weight_ * contractor_->set_precision(precision);
  }

  NormalEquations equations(std::size_t mode) override {
    double* const m = m_.data() + packing_.offset(mode);
    double* const p = p_.data() + mode * packing_.square_size();
    contractor_->mttkrp(point_.data(), mode, m);
    point_.multiply_other_grams(mode, p);
    if (weight_ != 1) {
      kernels::add_scaled(weight_, m, 0, m, m, packing_.size(mode));
      kernels::add_scaled(weight_, p, 0, p, p, packing_.square_size());
    }
    return {packing_, mode, m, p, false};
  }

  // |X|^2 - 2 <M, A> + <P, A'A>
  double estimate(std::size_t mode, const NormalEquations& normal) override {
    return zero_misfit_ - 2 * kernels::dot(normal.m, point_.factor(mode), normal.size()) +
           kernels::dot(normal.p, point_.gram(mode), packing_.square_size());
  }

  double exact() override { return weight_ * contractor_->squared_residual(point_.data()); }

  std::vector<double> visible_energies() override {
    std::vector<double> energies(packing_.rank(), weight_);
    for (std::size_t mode = 0; mode < packing_.order(); ++mode) {
      for (std::size_t r = 0; r < energies.size(); ++r)
        energies[r] *= point_.gram(mode)[r * packing_.square_stride() + r];
    }
    return energies;
  }

  std::unique_ptr<Curvature> curvature() override {
    return std::make_unique<GramCurvature>(point_, crew_, weight_);
  }

 private:
  double weight_;
  double zero_misfit_;
  Point& point_;
  const Packing& packing_;
  const Crew& crew_;
  std::unique_ptr<Contractor> contractor_;
  Buffer m_;
  Buffer p_;
};

}  // namespace

std::unique_ptr<Misfit> CompleteData::misfit(Point& point, const Crew& crew) const {
  return std::make_unique<CompleteMisfit>(*this, point, crew);
}

}  // namespace swarmfac::detail
