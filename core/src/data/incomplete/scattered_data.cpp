#include <algorithm>
#include <cmath>

#include "core/src/data/complete/gram_curvature.hpp"
#include "core/src/data/incomplete/fibre_correction.hpp"
#include "core/src/data/incomplete/gappy_data.hpp"
#include "core/src/data/incomplete/held_model.hpp"
#include "core/src/data/incomplete/tile_contractor.hpp"
#include "core/src/data/single/rounded_residual.hpp"

namespace swarmfac::detail {
namespace {

/// 1 where an entry is observed, and 0 in the gaps.
class MaskTiles final : public TileSource {
 public:
  explicit MaskTiles(const DenseData& values) : values_(values) {}

  void fill(const Tile& tile) override {
    for (std::size_t row = 0; row < tile.rows; ++row)
      std::fill_n(tile.values.data + row * tile.values.stride, tile.width, 1.0);
    clear_gaps(values_, tile);
  }

 private:
  const DenseData& values_;
};

SingleSource single_source(const GappyData& data) {
  const DenseData& values = data.values();
  return {values.view(), values.matricisation(), values.scale(), SingleSource::Gaps::marked,
          data.weights()};
}

/// At a model m0 with the masked residual E, the misfit has the value and the gradient of
///
///     w |Y - model|^2 + constant,   Y = m0 + E / w,
///
/// which is complete data. At the observed share w is right on average, but steps overshoot in rows
/// with more than their share; at 1 none does. So w is the geometric mean of the two, and at most
/// twice the share. Each pass takes Y afresh, but in single precision both share one.
/// Where a component rests on few entries, no one w will do, and a FibreCorrection is added.
class ScatteredMisfit final : public Misfit {
 public:
  ScatteredMisfit(const GappyData& data, Point& point, const Crew& crew)
      : values_(data.values()),
        point_(point),
        packing_(point.packing()),
        crew_(crew),
        share_(data.level() * data.census().observed_share()),
        weight_(std::min(std::sqrt(data.level() * share_), 2 * share_)),
        tiles_(values_.matricisation(), packing_, crew),
        filled_(values_.view(), values_.matricisation(), values_.scale(), packing_.rank(),
                1 / weight_, data.weights()),
        single_(values_.single_copy(), single_source(data), packing_, crew),
        held_(point),
        fibres_(data, weight_, point),
        m_(packing_.size()),
        p_(packing_.order() * packing_.square_size()) {}

  void changed(std::size_t mode) override {
    tiles_.changed(mode);
    single_.changed(mode);
    held_.changed(mode);
    fibres_.changed();
  }
  double set_precision(Precision precision) override { return single_.set_precision(precision); }
  [[nodiscard]] bool is_local() const override { return true; }

  NormalEquations equations(std::size_t mode) override {
    double* const m = m_.data() + packing_.offset(mode);
    double* const p = p_.data() + mode * packing_.square_size();
    SingleProducts* const single = single_.in_use();
    const std::optional<double> residual =
        single != nullptr ? contract_in_single(*single, mode, m) : contract(mode, m);
    point_.multiply_other_grams(mode, p);
    kernels::add_scaled(weight_, p, 0, p, p, packing_.square_size());
    if (residual) {
      const double constant = *residual - quadratic(mode);
      constants_[tiles_.side_of(mode)] = constant;
      if (single != nullptr) constants_.fill(constant);
      fibres_.take();
    }
    return fibres_.added_to({packing_, mode, m, p, false}, mode);
  }

  double estimate(std::size_t mode, const NormalEquations& /*normal*/) override {
    return constants_[tiles_.side_of(mode)] + quadratic(mode) + fibres_.value();
  }

  double exact() override { return tiles_.total(point_.data(), filled_); }

  // The mask's MTTKRP with the squares of the factors is the diagonal of the rows' P.
  std::vector<double> visible_energies() override {
    Buffer squares(packing_.size());
    kernels::multiply(point_.data(), point_.data(), squares.data(), squares.size());
    Buffer diagonal(packing_.size(0));
    MaskTiles mask(values_);
    tiles_.forget();
    tiles_.mttkrp(squares.data(), 0, mask, diagonal.data());
    tiles_.forget();
    std::vector<double> energies;
    for (std::size_t at = 0; at < diagonal.size(); at += packing_.stride(0)) {
      energies.push_back(
          kernels::dot(diagonal.data() + at, squares.data() + at, packing_.stride(0)));
    }
    return energies;
  }

  std::unique_ptr<Curvature> curvature() override {
    return std::make_unique<GramCurvature>(point_, crew_, share_);
  }

 private:
  /// m = w MTTKRP(Y). Returns the misfit, if it took Y afresh.
  std::optional<double> contract(std::size_t mode, double* m) {
    const std::optional<double> residual = tiles_.mttkrp(point_.data(), mode, filled_, m);
    kernels::add_scaled(weight_, m, 0, m, m, packing_.size(mode));
    return residual;
  }

  /// Only E is rounded. The rounding of m0 would swamp the gain of a step in a narrow valley.
  std::optional<double> contract_in_single(SingleProducts& single, std::size_t mode, double* m) {
    const std::optional<double> residual = single.mttkrp(point_.data(), mode, m);
    if (residual) held_.take();
    held_.add_mttkrp(mode, weight_, m);
    return residual;
  }

  double quadratic(std::size_t mode) {
    const std::size_t square = packing_.square_size();
    return kernels::dot(p_.data() + mode * square, point_.gram(mode), square) -
           2 * kernels::dot(m_.data() + packing_.offset(mode), point_.factor(mode),
                            packing_.size(mode));
  }

  const DenseData& values_;
  Point& point_;
  const Packing& packing_;
  const Crew& crew_;
  double share_;
  double weight_;
  TileContractor tiles_;
  FilledTiles filled_;
  SingleOption single_;
  HeldModel held_;
  FibreCorrection fibres_;
  Buffer m_;
  Buffer p_;
  std::array<double, 2> constants_{};  ///< for each branch
};

class ScatteredData final : public GappyData {
 public:
  using GappyData::GappyData;

  [[nodiscard]] DataCosts costs(std::size_t rank) const override {
    DataCosts costs = values().costs(rank);
    costs.sweep_flops = 2 * costs.sweep_flops + 16 * static_cast<double>(census().entries);
    costs.rounds_in_place = rounds_in_place(single_source(*this));
    costs.contractor_bytes +=
        costs.rounds_in_place ? costs.contractor_bytes : SingleMatrix::bytes(single_source(*this));
    costs.contractor_bytes += FibreCorrection::bytes(Packing(shape(), rank));
    return costs;
  }

  [[nodiscard]] std::unique_ptr<Misfit> misfit(Point& point, const Crew& crew) const override {
    return std::make_unique<ScatteredMisfit>(*this, point, crew);
  }
};

}  // namespace

std::unique_ptr<Data> make_scattered_data(const DenseView& view, double scale, const Census& census,
                                          SoftMask mask) {
  return std::make_unique<ScatteredData>(view, scale, census, std::move(mask));
}

}  // namespace swarmfac::detail
