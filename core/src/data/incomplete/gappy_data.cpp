#include "core/src/data/incomplete/gappy_data.hpp"

#include "core/src/data/incomplete/listed_data.hpp"
#include "core/src/data/incomplete/mask_pattern.hpp"
#include "core/src/data/incomplete/outline.hpp"
#include "core/src/data/incomplete/tile_contractor.hpp"
#include "core/src/data/incomplete/weight_pattern.hpp"

namespace swarmfac::detail {
namespace {

/// The kind is chosen before the rank is known.
constexpr std::size_t kTypicalRank = 10;
/// Lists may take this share of the tensor's bytes, or as many bytes as the program itself.
constexpr double kSpareShare = 0.3;
constexpr double kSpareBytes = 16e6;

/// The tensor, unscaled, with zeros in its gaps. Where NaN alone marks them, it is read in place.
class ZeroFilledTiles final : public TileSource {
 public:
  ZeroFilledTiles(const DenseData& values, const double* weights)
      : values_(values.matrix()), copies_(values.view(), values.matricisation(), 1, 0, 1, weights) {
    values_.has_gaps = values_.type == ScalarType::float64 && values.view().observed == nullptr &&
                       weights == nullptr;
  }

  void fill(const Tile& tile) override { copies_.fill(tile); }
  [[nodiscard]] std::optional<kernels::Rows> in_place() const override {
    return values_.has_gaps ? std::optional(values_) : std::nullopt;
  }

 private:
  kernels::Rows values_;
  FilledTiles copies_;
};

class ZeroFilledContractor final : public Contractor {
 public:
  ZeroFilledContractor(const DenseData& values, const double* weights, const Packing& packing,
                       const Crew& crew)
      : values_(values),
        packing_(packing),
        tiles_(values.matricisation(), packing, crew),
        zeros_(values, weights),
        residuals_(values.view(), values.matricisation(), values.scale(), packing.rank(), 1,
                   weights),
        single_(values.single_copy(),
                {values.view(), values.matricisation(), values.scale(), SingleSource::Gaps::zero,
                 weights},
                packing, crew) {}

  void changed(std::size_t mode) override {
    tiles_.changed(mode);
    single_.changed(mode);
  }
  double set_precision(Precision precision) override { return single_.set_precision(precision); }
  void mttkrp(const double* x, std::size_t mode, double* out) override {
    if (SingleProducts* const single = single_.in_use()) {
      single->mttkrp(x, mode, out);
      return;
    }
    tiles_.mttkrp(x, mode, zeros_, out);
    kernels::add_scaled(values_.scale(), out, 0, out, out, packing_.size(mode));
  }
  double squared_residual(const double* x) override { return tiles_.total(x, residuals_); }

 private:
  const DenseData& values_;
  const Packing& packing_;
  TileContractor tiles_;
  ZeroFilledTiles zeros_;
  FilledTiles residuals_;
  SingleOption single_;
};

/// Each row has its exact P.
class PatternedData final : public GappyData {
 public:
  PatternedData(const DenseView& view, double scale, const Census& census,
                std::unique_ptr<GapPattern> pattern, SoftMask mask = {})
      : GappyData(view, scale, census, std::move(mask)), pattern_(std::move(pattern)) {}

  [[nodiscard]] DataCosts costs(std::size_t rank) const override {
    DataCosts costs = pattern_->costs(rank);
    const DataCosts own = values().costs(rank);
    costs.sweep_flops += own.sweep_flops + 16 * static_cast<double>(census().entries);
    costs.contractor_bytes += 2 * own.contractor_bytes +
                              16 * static_cast<double>(Packing(shape(), pair_count(rank)).size());
    return costs;
  }

  [[nodiscard]] std::unique_ptr<Misfit> misfit(Point& point, const Crew& crew) const override {
    return make_gappy_misfit(point, zero_filled(point.packing(), crew),
                             pattern_->metric(point, crew));
  }

  [[nodiscard]] std::optional<std::vector<double>> seen_energies(const Packing& packing,
                                                                 const Buffer& x) const override {
    return pattern_->seen_energies(packing, x);
  }

 private:
  std::unique_ptr<GapPattern> pattern_;
};

SparseTensor list_observed(const DenseView& view, const std::int8_t* gaps, const Census& census) {
  SparseTensor listed{view.shape, {}, {}};
  listed.values.reserve(census.entries - census.missing);
  listed.indices.reserve(listed.values.capacity() * view.shape.size());
  const Shape strides = view.strides();
  for (std::size_t offset = 0; offset < census.entries; ++offset) {
    if (gaps[offset] != 0) continue;
    listed.values.push_back(view.at(offset));
    for (std::size_t mode = 0; mode < strides.size(); ++mode) {
      listed.indices.push_back(
          static_cast<std::int64_t>(offset / strides[mode] % view.shape[mode]));
    }
  }
  return listed;
}

/// So few entries are observed that they are fitted as a list. The tensor serves a filling.
class ThinData final : public GappyData {
 public:
  ThinData(const DenseView& view, double scale, const std::int8_t* gaps, const Census& census,
           const Crew& crew)
      : GappyData(view, scale, census),
        listed_(list_observed(view, gaps, census).view(), scale, crew) {}

  [[nodiscard]] DataCosts costs(std::size_t rank) const override { return listed_.costs(rank); }
  [[nodiscard]] std::unique_ptr<Misfit> misfit(Point& point, const Crew& crew) const override {
    return listed_.misfit(point, crew);
  }

 private:
  ListedData listed_;
};

}  // namespace

std::unique_ptr<Contractor> GappyData::zero_filled(const Packing& packing, const Crew& crew) const {
  return std::make_unique<ZeroFilledContractor>(values_, weights(), packing, crew);
}

std::unique_ptr<Data> make_softly_masked_data(const DenseView& view, double scale,
                                              const Census& census, SoftMask mask) {
  const DenseView weights(mask.weights.data(), view.shape, view.layout);
  return std::make_unique<PatternedData>(view, scale, census, make_weight_pattern(weights),
                                         std::move(mask));
}

bool has_rich_rows(double observed, const Shape& shape) {
  return observed >= static_cast<double>(10 * kTypicalRank * std::ranges::max(shape));
}

std::unique_ptr<Data> make_gappy_data(const DenseView& view, double scale,
                                      Scratch<std::int8_t> gaps, const Census& census,
                                      const Crew& crew) {
  const std::size_t order = view.shape.size();
  const std::size_t observed = census.entries - census.missing;
  const double spare =
      std::max(kSpareBytes, kSpareShare * static_cast<double>(census.entries * size_of(view.type)));
  const auto most_listed = static_cast<std::size_t>(
      spare / (ListedData::bytes(order, 1) + static_cast<double>(8 * order + 8)));
  const double masked_flops =
      DenseData(view, scale).costs(pair_count(kTypicalRank + 1)).sweep_flops;
  if (observed <= most_listed &&
      ListedData::costs(view.shape, observed, kTypicalRank).sweep_flops < masked_flops) {
    return std::make_unique<ThinData>(view, scale, gaps.data(), census, crew);
  }
  // An entry of the outline costs as much as this many of the tensor, for each pair of modes.
  const std::size_t entries_per_edge = (census.are_scattered ? 12 : 4) * order * (order - 1);
  if (const auto outline = trace_outline(
          gaps.data(), view, std::min(most_listed, census.entries / entries_per_edge), crew)) {
    return std::make_unique<PatternedData>(view, scale, census,
                                           make_outline_pattern(*outline, crew));
  }
  if ((census.are_scattered || census.are_diffuse) &&
      has_rich_rows(static_cast<double>(observed), view.shape))
    return make_scattered_data(view, scale, census);
  mark_gaps(view, crew, gaps.data());  // tracing has overwritten them
  return std::make_unique<PatternedData>(view, scale, census,
                                         make_mask_pattern(view, gaps.data(), crew));
}

}  // namespace swarmfac::detail
