#include "core/src/data/incomplete/filled_sketch.hpp"

#include "core/src/data/compressed/compressed_data.hpp"
#include "core/src/data/incomplete/even_modes.hpp"
#include "core/src/data/incomplete/filling_choice.hpp"
#include "core/src/data/incomplete/shared_gaps.hpp"

namespace swarmfac::detail {
namespace {

/// The misfit at a model, on any data.
double misfit_at(const Point& anchor, const Data& data, const Crew& crew) {
  Point point = anchor;
  const std::unique_ptr<Misfit> misfit = data.misfit(point, crew);
  return misfit->estimate(0, misfit->equations(0));
}

}  // namespace

DataCosts filled_sketch_costs(const DenseView& like, const Filling& filling, std::size_t rank) {
  return filling.keeps_empty_fibres
             ? SharedGaps::hoped_costs(like, filling, rank)
             : CompressedData::costs(like.shape, filling.core_shape, like.layout, rank);
}

// With the gaps filled, the misfit is about a constant plus |Tucker - model|^2 over the gain. The
// constant makes it right at the anchor's projection on the bases, as for complete data.
Sketch make_filled_sketch(const FilledSource& source, const Filling& filling, FilledTucker filled,
                          std::size_t rank, const Point* anchor, const Crew& crew) {
  const Census& census = source.census;
  std::optional<SharedGaps> shared;
  if (filling.keeps_empty_fibres) {
    shorten_even_modes(filled, filling.mode, rank, crew);
    shared.emplace(source, filling, filled, rank, crew);
    filled.tucker.core = {};  // runs may have taken its place
  }
  const auto with = [&](std::optional<double> unexplained) {
    if (shared) return shared->sketch(unexplained);
    Sketch sketch = CompressedData::as_sketch(std::make_unique<CompressedData>(
        source.data.shape(), filled.tucker, 1 / filling.gain, unexplained));
    sketch.filled_share = 1 - census.observed_share();
    sketch.filled_fibres = census.like_empty_fibres;
    return sketch;
  };
  if (anchor == nullptr)
    return with(fills_nothing(census, filling) ? std::nullopt : std::optional(0.0));
  const Point inside = within_bases(filled.tucker, *anchor);
  return with(misfit_at(inside, source.data, crew) - misfit_at(inside, *with(0.0).data, crew));
}

std::optional<SketchPlan> GappyData::plan_sketch(std::size_t rank) const {
  std::optional<Filling> filling =
      choose_filling(census_, shape(), compressed_shape(shape(), rank));
  if (!filling) return std::nullopt;
  filling->gain /= level();
  filling->weights = weights();
  const auto build = [this, rank, how = *filling](const Point* anchor, const Crew& crew) {
    return make_filled_sketch(
        {*this, census_, this}, how,
        compress_with_gaps(values_.view(), values_.scale(), how, anchor, crew), rank, anchor, crew);
  };
  return SketchPlan{filled_sketch_costs(values_.view(), *filling, rank), build,
                    !fills_nothing(census_, *filling), filling->core_shape == shape()};
}

}  // namespace swarmfac::detail
