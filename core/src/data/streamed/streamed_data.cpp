#include "core/src/data/streamed/streamed_data.hpp"

#include <cmath>

#include "core/src/data/complete/gram_curvature.hpp"
#include "core/src/data/incomplete/census.hpp"
#include "core/src/data/incomplete/tile_contractor.hpp"
#include "core/src/data/streamed/piece_rows.hpp"

namespace swarmfac::detail {
namespace {

/// A piece's MTTKRPs in all modes, with the model in its gaps, and its squared residual.
struct PieceProducts {
  Buffer mttkrps;
  double squared_residual = 0;
};

PieceProducts contract_complete(const DenseView& view, double scale, const Packing& part,
                                const double* x, bool wants_residual) {
  const Crew alone(1, false);
  const DenseData data(view, scale);
  DenseContractor contractor(data, part, alone);
  PieceProducts products{Buffer(part.size())};
  for (std::size_t mode = 0; mode < part.order(); ++mode) {
    contractor.mttkrp(x, mode, products.mttkrps.data() + part.offset(mode));
  }
  if (wants_residual) products.squared_residual = contractor.squared_residual(x);
  return products;
}

PieceProducts contract_with_gaps(const DenseView& view, double scale, const Packing& part,
                                 const double* x) {
  const Crew alone(1, false);
  const Matricisation matrix(view.shape, view.layout);
  TileContractor contractor(matrix, part, alone);
  FilledTiles tiles(view, matrix, scale, part.rank(), 1);
  PieceProducts products{Buffer(part.size()), contractor.take_both(x, tiles)};
  for (std::size_t mode = 0; mode < part.order(); ++mode)
    contractor.mttkrp(x, mode, tiles, products.mttkrps.data() + part.offset(mode));
  return products;
}

/// The gradient is A P - M, and the misfit 1 - 2 <M, A> + <A P, A> = 1 + <gradient - M, A>.
Measurement from_products(const Packing& packing, const double* x, const PieceProducts& products,
                          bool is_exact, const Crew& crew) {
  Point point(packing, crew);
  std::copy_n(x, packing.size(), point.edit(0));
  Measurement result{Buffer(packing.size()), products.squared_residual, is_exact};
  Buffer p(packing.square_size());
  for (std::size_t mode = 0; mode < packing.order(); ++mode) {
    point.multiply_other_grams(mode, p.data());
    NormalEquations(packing, mode, products.mttkrps.data() + packing.offset(mode), p.data(), false)
        .gradient(point.factor(mode), result.gradient.data() + packing.offset(mode));
  }
  if (!is_exact) {
    result.misfit = 1 + kernels::dot(result.gradient.data(), x, packing.size(0)) -
                    kernels::dot(products.mttkrps.data(), x, packing.size(0));
  }
  return result;
}

/// With gaps, P is that of complete data, which bounds the true one from above.
class StreamedMisfit final : public Misfit {
 public:
  StreamedMisfit(const StreamedData& data, Point& point, const Crew& crew)
      : data_(data),
        point_(point),
        packing_(point.packing()),
        crew_(crew),
        m_(packing_.size()),
        p_(packing_.order() * packing_.square_size()) {}

  void changed(std::size_t /*mode*/) override { measured_.reset(); }
  [[nodiscard]] bool is_local() const override { return data_.gaps().has_value(); }

  NormalEquations equations(std::size_t mode) override {
    double* const m = m_.data() + packing_.offset(mode);
    double* const p = p_.data() + mode * packing_.square_size();
    point_.multiply_other_grams(mode, p);
    const NormalEquations normal(packing_, mode, m, p, false);
    normal.multiply(point_.factor(mode), m);
    kernels::add_scaled(1, m, -1, measured().gradient.data() + packing_.offset(mode), m,
                        normal.size());
    return normal;
  }

  double estimate(std::size_t /*mode*/, const NormalEquations& /*normal*/) override {
    return exact();
  }
  double exact() override { return measured().misfit; }
  std::vector<double> visible_energies() override { return data_.visible_energies(point_, crew_); }
  std::unique_ptr<Curvature> curvature() override {
    return std::make_unique<GramCurvature>(point_, crew_);
  }

 private:
  const Measurement& measured() {
    const double* const model = point_.data();
    if (!measured_) measured_ = std::move(data_.measure(packing_, {&model, 1}, true, crew_)[0]);
    return *measured_;
  }

  const StreamedData& data_;
  Point& point_;
  const Packing& packing_;
  const Crew& crew_;
  std::optional<Measurement> measured_;
  Buffer m_;
  Buffer p_;
};

}  // namespace

StreamedData::StreamedData(const Holding& tensor, double scale, std::optional<StreamedGaps> gaps,
                           CoreLimits limits)
    : Data(tensor.shape()),
      tensor_(tensor),
      scale_(scale),
      gaps_(std::move(gaps)),
      limits_(limits) {}

std::vector<Measurement> StreamedData::measure(const Packing& packing,
                                               std::span<const double* const> models,
                                               bool wants_exact, const Crew& crew) const {
  std::vector<PieceProducts> totals(models.size(), {Buffer(packing.size())});
  tensor_.pass(crew, 0, [&](const Piece& piece) -> Merge {
    const Packing part(piece.values.shape, packing.rank());
    std::vector<PieceProducts> own;
    for (const double* const model : models) {
      const Buffer x = rows_at(packing, model, part, piece.origin);
      own.push_back(gaps_ ? contract_with_gaps(piece.values, scale_, part, x.data())
                          : contract_complete(piece.values, scale_, part, x.data(), wants_exact));
    }
    return [&totals, &packing, part, origin = piece.origin, own = std::move(own)] {
      for (std::size_t k = 0; k < own.size(); ++k) {
        add_rows_at(part, own[k].mttkrps.data(), origin, packing, totals[k].mttkrps.data());
        totals[k].squared_residual += own[k].squared_residual;
      }
    };
  });
  std::vector<Measurement> results;
  for (std::size_t k = 0; k < models.size(); ++k) {
    PieceProducts total = std::move(totals[k]);
    tensor_.sum(total.mttkrps);
    tensor_.sum({&total.squared_residual, 1});
    results.push_back(from_products(packing, models[k], total, wants_exact || gaps_, crew));
  }
  return results;
}

// The mask's MTTKRP with the squares of the factors is the diagonal of the rows' P.
std::vector<double> StreamedData::visible_energies(Point& point, const Crew& crew) const {
  const Packing& packing = point.packing();
  std::vector<double> energies(packing.rank(), gaps_ ? 0 : 1);
  if (!gaps_) {
    for (std::size_t mode = 0; mode < packing.order(); ++mode) {
      for (std::size_t r = 0; r < energies.size(); ++r)
        energies[r] *= point.gram(mode)[r * (packing.square_stride() + 1)];
    }
    return energies;
  }
  tensor_.pass(crew, 0, [&](const Piece& piece) -> Merge {
    const Crew alone(1, false);
    const Packing part(piece.values.shape, packing.rank());
    Buffer squares = rows_at(packing, point.data(), part, piece.origin);
    kernels::multiply(squares.data(), squares.data(), squares.data(), squares.size());
    std::vector<std::uint8_t> mask(entry_count(part.shape()));
    mark_gaps(piece.values, alone, reinterpret_cast<std::int8_t*>(mask.data()));
    for (std::uint8_t& entry : mask) entry ^= 1U;
    const DenseData observed(DenseView(mask.data(), part.shape(), tensor_.layout()), 1);
    Buffer diagonal(part.size(0));
    DenseContractor(observed, part, alone).mttkrp(squares.data(), 0, diagonal.data());
    std::vector<double> own;
    for (std::size_t at = 0; at < diagonal.size(); at += part.stride(0)) {
      own.push_back(kernels::dot(diagonal.data() + at, squares.data() + at, part.stride(0)));
    }
    return
        [&energies, own] { std::ranges::transform(energies, own, energies.begin(), std::plus()); };
  });
  tensor_.sum(energies);
  return energies;
}

DataCosts StreamedData::costs(std::size_t rank) const {
  const double products = gaps_ ? 4 : 2;
  return {.sweep_flops = 2 * products * static_cast<double>(std::max<std::size_t>(rank, 4)) *
                         static_cast<double>(entry_count(shape()))};
}

std::unique_ptr<Misfit> StreamedData::misfit(Point& point, const Crew& crew) const {
  return std::make_unique<StreamedMisfit>(*this, point, crew);
}

}  // namespace swarmfac::detail
