#include "core/src/data/compressed/compressed_data.hpp"
#include "core/src/data/incomplete/filled_sketch.hpp"
#include "core/src/data/incomplete/filling_choice.hpp"
#include "core/src/data/streamed/pass_shortening.hpp"
#include "core/src/data/streamed/pass_tucker.hpp"
#include "core/src/data/streamed/streamed_data.hpp"

namespace swarmfac::detail {
namespace {

std::optional<Filling> filling_in_passes(const Census& census, const Shape& shape,
                                         const Shape& core) {
  if (census.are_scattered || census.observed_share() >= 1 - kFewGaps)
    return Filling{0, core, 1 / census.observed_share()};
  return choose_filling(census, shape, core);
}

}  // namespace

FilledTucker StreamedData::compress(const Filling& filling, const Point* anchor,
                                    const Buffer& rough, const Crew& crew) const {
  const Packing single(shape(), 1);
  const AnchorFilling how{anchor != nullptr ? anchor->packing() : single,
                          anchor != nullptr ? anchor->data() : rough.data(), filling.gain};
  const Shape& core = filling.core_shape;
  if (filling.keeps_empty_fibres)
    return shorten_in_passes(tensor_, scale_, filling.mode, core[filling.mode], how, crew);
  return {compress_in_passes(tensor_, scale_, core, &how, crew), {}};
}

// Where the usual core is too large, one with fewer spare directions may do.
std::optional<SketchPlan> StreamedData::plan_sketch(std::size_t rank) const {
  const DenseView like(static_cast<const double*>(nullptr), shape(), tensor_.layout());
  for (std::size_t served = rank; served > 0 && 2 * served + 2 >= rank; --served) {
    const Shape core = compressed_shape(shape(), served);
    const std::optional<Filling> filling =
        gaps_ ? filling_in_passes(gaps_->census, shape(), core) : Filling{0, core};
    if (!filling || filling->core_shape == shape()) continue;
    const std::size_t most = filling->keeps_empty_fibres ? limits_.one_mode : limits_.all_modes;
    if (entry_count(filling->core_shape) > most) continue;
    const auto build = [this, rank, how = *filling](const Point* anchor, const Crew& crew) {
      if (gaps_) {
        return make_filled_sketch({*this, gaps_->census, nullptr}, how,
                                  compress(how, anchor, gaps_->rough, crew), rank, anchor, crew);
      }
      return CompressedData::as_sketch(std::make_unique<CompressedData>(
          shape(), compress_in_passes(tensor_, scale_, how.core_shape, nullptr, crew), 1,
          std::nullopt));
    };
    return SketchPlan{filled_sketch_costs(like, *filling, rank), build,
                      gaps_ && !fills_nothing(gaps_->census, *filling)};
  }
  return std::nullopt;
}

}  // namespace swarmfac::detail
