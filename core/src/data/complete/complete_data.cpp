#include "core/src/data/complete/complete_data.hpp"

#include "core/src/data/complete/gram_curvature.hpp"

namespace swarmfac::detail {
namespace {

class CompleteMisfit final : public Misfit {
 public:
  CompleteMisfit(const CompleteData& data, Point& point, const Crew& crew)
      : point_(point),
        packing_(point.packing()),
        crew_(crew),
        contractor_(data.contractor(packing_, crew)),
        m_(packing_.size()),
        p_(packing_.order() * packing_.square_size()) {}

  void changed(std::size_t mode) override { contractor_->changed(mode); }

  NormalEquations equations(std::size_t mode) override {
    double* const m = m_.data() + packing_.offset(mode);
    double* const p = p_.data() + mode * packing_.square_size();
    contractor_->mttkrp(point_.data(), mode, m);
    point_.multiply_other_grams(mode, p);
    return {packing_, mode, m, p, false};
  }

  // 1 - 2 <M, A> + <P, A'A>
  double estimate(std::size_t mode, const NormalEquations& normal) override {
    return 1 - 2 * kernels::dot(normal.m, point_.factor(mode), normal.size()) +
           kernels::dot(normal.p, point_.gram(mode), packing_.square_size());
  }

  double exact() override { return contractor_->squared_residual(point_.data()); }

  std::unique_ptr<Curvature> curvature() override {
    return std::make_unique<GramCurvature>(point_, crew_);
  }

 private:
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
