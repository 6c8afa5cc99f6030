#include "core/src/data/compressed/compressed_data.hpp"
#include "core/src/data/incomplete/filled_tucker.hpp"
#include "core/src/data/incomplete/gappy_data.hpp"
#include "core/src/data/incomplete/shared_gaps.hpp"

namespace swarmfac::detail {
namespace {

/// A Tucker model with more parameters than this for each observed entry fills gaps badly.
constexpr double kMostParameters = 0.4;

/// The misfit at a model, on any data.
double misfit_at(const Point& anchor, const Data& data, const Crew& crew) {
  Point point = anchor;
  const std::unique_ptr<Misfit> misfit = data.misfit(point, crew);
  return misfit->estimate(0, misfit->equations(0));
}

/// With the gaps filled, the misfit is about a constant plus |Tucker - model|^2 over the gain. The
/// constant makes it right at the anchor's projection on the bases, as for complete data.
Sketch build_sketch(const GappyData& data, const Filling& filling, std::size_t rank,
                    const Point* anchor, const Crew& crew) {
  FilledTucker filled =
      compress_with_gaps(data.values().view(), data.values().scale(), filling, anchor, crew);
  std::optional<SharedGaps> shared;
  if (filling.keeps_empty_fibres) {
    shared.emplace(data, filling, filled, rank, crew);
    filled.tucker.core = {};  // runs may have taken its place
  }
  const auto with = [&](std::optional<double> unexplained) {
    if (shared) return shared->sketch(unexplained);
    Sketch sketch = CompressedData::as_sketch(std::make_unique<CompressedData>(
        data.shape(), filled.tucker, 1 / filling.gain, unexplained));
    sketch.filled_share = 1 - data.census().observed_share();
    sketch.filled_fibres = data.census().like_empty_fibres;
    return sketch;
  };
  const bool is_exact = data.census().in_empty_fibres[filling.mode] == data.census().missing &&
                        filling.keeps_empty_fibres;
  if (anchor == nullptr) return with(is_exact ? std::nullopt : std::optional(0.0));
  const Point inside = within_bases(filled.tucker, *anchor);
  return with(misfit_at(inside, data, crew) - misfit_at(inside, *with(0.0).data, crew));
}

/// Shortens all modes.
std::optional<Filling> plan_filling(const Census& census, const Shape& shape, const Shape& core) {
  const double share = census.observed_share();
  if (core == shape) return std::nullopt;
  Filling filling{0, core};
  auto parameters = static_cast<double>(entry_count(core));
  for (std::size_t mode = 0; mode < shape.size(); ++mode) {
    if (core[mode] < shape[mode])
      parameters += static_cast<double>(core[mode] * (shape[mode] - core[mode]));
    if (shape[mode] * core[filling.mode] > shape[filling.mode] * core[mode]) filling.mode = mode;
  }
  const double load = parameters / static_cast<double>(census.entries - census.missing);
  if (load > kMostParameters) return std::nullopt;
  filling.gain = 1 / share;
  return filling;
}

/// Shortens this mode alone, and fills only the gaps that lie outside its empty fibres.
Filling fill_beside(const Census& census, const Shape& shape, const Shape& core, std::size_t mode) {
  const bool is_diffuse = std::ranges::count(census.diffuse_beside, mode) > 0;
  Filling filling{mode, shape, is_diffuse ? 1 / census.share_beside(mode) : 1, true};
  filling.core_shape[mode] = core[mode];
  return filling;
}

/// For a mode whose empty fibres hold nearly all the gaps. A short one leaves all the saving to the
/// runs along another.
std::optional<Filling> plan_shared(const Census& census, const Shape& shape, const Shape& core,
                                   bool is_short) {
  for (std::size_t mode = 0; mode < shape.size(); ++mode) {
    const std::size_t shared = census.in_empty_fibres[mode];
    const std::size_t others = census.missing - shared;
    if ((core[mode] == shape[mode]) != is_short || shared <= others ||
        10 * others > census.entries - shared)
      continue;
    return fill_beside(census, shape, core, mode);
  }
  return std::nullopt;
}

/// For the mode that shrinks most, of those whose empty fibres hold all but diffuse gaps.
std::optional<Filling> plan_shared_and_diffuse(const Census& census, const Shape& shape,
                                               const Shape& core) {
  std::optional<std::size_t> best;
  for (const std::size_t mode : census.diffuse_beside) {
    const double observed = census.share_beside(mode) * static_cast<double>(shape[mode]);
    if (core[mode] == shape[mode] || static_cast<double>(core[mode]) > observed) continue;
    if (!best || shape[mode] * core[*best] > shape[*best] * core[mode]) best = mode;
  }
  return best ? std::optional(fill_beside(census, shape, core, *best)) : std::nullopt;
}

}  // namespace

std::optional<SketchPlan> GappyData::plan_sketch(std::size_t rank) const {
  const Shape core = compressed_shape(shape(), rank);
  std::optional<Filling> filling;
  if (census_.are_scattered || census_.observed_share() >= 1 - kFewGaps)
    filling = plan_filling(census_, shape(), core);
  if (!filling) filling = plan_shared(census_, shape(), core, false);
  if (!filling && census_.are_diffuse) filling = plan_filling(census_, shape(), core);
  if (!filling) filling = plan_shared_and_diffuse(census_, shape(), core);
  if (!filling && core != shape()) filling = plan_shared(census_, shape(), core, true);
  if (!filling) return std::nullopt;
  filling->gain /= level();
  filling->weights = weights();
  return SketchPlan{
      filling->keeps_empty_fibres
          ? SharedGaps::hoped_costs(values_.view(), *filling, rank)
          : CompressedData::costs(shape(), filling->core_shape, values_.view().layout, rank),
      [this, rank, how = *filling](const Point* anchor, const Crew& crew) {
        return build_sketch(*this, how, rank, anchor, crew);
      },
      !filling->keeps_empty_fibres || census_.in_empty_fibres[filling->mode] < census_.missing,
      filling->core_shape == shape()};
}

}  // namespace swarmfac::detail
