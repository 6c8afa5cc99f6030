#include "core/src/data/split/split_data.hpp"

#include <algorithm>

#include "core/src/data/complete/complete_data.hpp"
#include "core/src/model/blocks.hpp"

namespace swarmfac::detail {
namespace {

std::unique_ptr<BlockTerms> terms_of(const HeldBlock& block, const Packing& packing,
                                     const Crew& crew) {
  return block.data ? std::make_unique<BlockTerms>(block, packing, crew) : nullptr;
}

class SplitContractor final : public Contractor {
 public:
  SplitContractor(const SplitTensor& tensor, const Packing& packing, const Crew& crew)
      : holders_(*tensor.holders),
        packing_(packing),
        terms_(terms_of(tensor.block, packing, crew)) {}

  void changed(std::size_t mode) override {
    if (terms_) terms_->changed(mode);
  }

  void mttkrp(const double* x, std::size_t mode, double* out) override {
    std::fill_n(out, packing_.size(mode), 0.0);
    if (terms_) terms_->write_equations(x, mode, out, nullptr);
    holders_.sum({out, packing_.size(mode)});
  }

  double squared_residual(const double* x) override {
    return holders_.total(terms_ ? terms_->exact(x) : 0);
  }

 private:
  Holders& holders_;
  const Packing& packing_;
  std::unique_ptr<BlockTerms> terms_;
};

class SplitCurvature final : public Curvature {
 public:
  SplitCurvature(Holders& holders, BlockTerms* terms, const Point& point, const Crew& crew)
      : holders_(holders), point_(point), crew_(crew) {
    if (terms != nullptr) products_.emplace(*terms);
  }

  void linearise(std::span<const std::size_t> modes, const double* blocks) override {
    blocks_ = blocks;
    if (products_) products_->linearise(point_.data(), modes);
  }

  void multiply(const double* v, double* out) override {
    const Packing& packing = point_.packing();
    std::fill_n(out, packing.size(), 0.0);
    if (products_) products_->multiply(v, out);
    holders_.sum({out, packing.size()});
    multiply_blocks(packing, crew_, blocks_, v, out, true);
  }

 private:
  Holders& holders_;
  const Point& point_;
  const Crew& crew_;
  std::optional<BlockTerms::Products> products_;
  const double* blocks_ = nullptr;
};

class SplitMisfit final : public Misfit {
 public:
  SplitMisfit(const SplitTensor& tensor, bool is_local, const Point& point, const Crew& crew)
      : holders_(*tensor.holders),
        is_local_(is_local),
        point_(point),
        crew_(crew),
        terms_(terms_of(tensor.block, point.packing(), crew)),
        columns_(tensor.shape, point.packing().rank() + pair_count(point.packing().rank())),
        equations_(columns_.size()) {}

  void changed(std::size_t mode) override {
    if (terms_) terms_->changed(mode);
  }
  [[nodiscard]] bool is_local() const override { return is_local_; }

  NormalEquations equations(std::size_t mode) override {
    double* const m = equations_.data() + columns_.offset(mode);
    double* const p = m + point_.packing().size(mode);
    std::fill_n(m, columns_.size(mode), 0.0);
    if (terms_) terms_->write_equations(point_.data(), mode, m, p);
    holders_.sum({m, columns_.size(mode)});
    return {point_.packing(), mode, m, p, true};
  }

  double estimate(std::size_t mode, const NormalEquations& /*normal*/) override {
    return holders_.total(terms_ ? terms_->estimate(point_.data(), mode) : 0);
  }

  double exact() override { return holders_.total(terms_ ? terms_->exact(point_.data()) : 0); }

  std::vector<double> visible_energies() override {
    std::vector<double> energies = terms_ ? terms_->visible_energies(point_.data())
                                          : std::vector<double>(point_.packing().rank());
    holders_.sum(energies);
    return energies;
  }

  std::unique_ptr<Curvature> curvature() override {
    return std::make_unique<SplitCurvature>(holders_, terms_.get(), point_, crew_);
  }

 private:
  Holders& holders_;
  bool is_local_;
  const Point& point_;
  const Crew& crew_;
  std::unique_ptr<BlockTerms> terms_;
  Packing columns_;  ///< of each mode's M and then its P, so that one sum takes both
  Buffer equations_;
};

/// What the two kinds share.
template <class Base>
class SplitData : public Base {
 public:
  explicit SplitData(SplitTensor tensor) : Base(tensor.shape), tensor_(std::move(tensor)) {}

  [[nodiscard]] DataCosts costs(std::size_t rank) const final {
    DataCosts costs = tensor_.costs(rank);
    const Data* const own = tensor_.block.data.get();
    costs.contractor_bytes = 8 * static_cast<double>(Packing(tensor_.shape, rank).size()) +
                             (own == nullptr ? 0 : own->costs(rank).contractor_bytes);
    return costs;
  }

  [[nodiscard]] std::optional<SketchPlan> plan_sketch(std::size_t rank) const final {
    return tensor_.plan_sketch ? tensor_.plan_sketch(rank) : std::nullopt;
  }

 protected:
  SplitTensor tensor_;
};

class CompleteSplitData final : public SplitData<CompleteData> {
 public:
  using SplitData::SplitData;

  [[nodiscard]] std::unique_ptr<Contractor> contractor(const Packing& packing,
                                                       const Crew& crew) const override {
    return std::make_unique<SplitContractor>(tensor_, packing, crew);
  }
};

class GappySplitData final : public SplitData<Data> {
 public:
  GappySplitData(SplitTensor tensor, bool is_local)
      : SplitData(std::move(tensor)), is_local_(is_local) {}

  [[nodiscard]] std::unique_ptr<Misfit> misfit(Point& point, const Crew& crew) const override {
    return std::make_unique<SplitMisfit>(tensor_, is_local_, point, crew);
  }

 private:
  bool is_local_;
};

}  // namespace

std::unique_ptr<Data> make_complete_split_data(SplitTensor tensor) {
  return std::make_unique<CompleteSplitData>(std::move(tensor));
}

std::unique_ptr<Data> make_gappy_split_data(SplitTensor tensor, bool is_local) {
  return std::make_unique<GappySplitData>(std::move(tensor), is_local);
}

}  // namespace swarmfac::detail
