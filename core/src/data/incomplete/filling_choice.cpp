#include "core/src/data/incomplete/filling_choice.hpp"

#include <algorithm>

namespace swarmfac::detail {
namespace {

/// A Tucker model with more parameters than this for each observed entry fills gaps badly.
constexpr double kMostParameters = 0.4;

bool shrinks_more(const Shape& shape, const Shape& core, std::size_t mode,
                  std::optional<std::size_t> than) {
  return !than || shape[mode] * core[*than] > shape[*than] * core[mode];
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
    if (shrinks_more(shape, core, mode, filling.mode)) filling.mode = mode;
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
  for (std::size_t other = 0; other < shape.size(); ++other) {
    const auto [fewer, more] =
        std::minmax(census.in_empty_fibres[other], census.in_empty_fibres[mode]);
    // A census may come from a sample.
    if (10 * fewer >= 9 * more) filling.likely_even_modes.push_back(other);
  }
  return filling;
}

/// For the mode that shrinks most, of those whose empty fibres hold nearly all the gaps. A short
/// one leaves all the saving to the runs along another.
std::optional<Filling> plan_shared(const Census& census, const Shape& shape, const Shape& core,
                                   bool is_short) {
  std::optional<std::size_t> best;
  for (std::size_t mode = 0; mode < shape.size(); ++mode) {
    const std::size_t shared = census.in_empty_fibres[mode];
    const std::size_t others = census.missing - shared;
    if ((core[mode] == shape[mode]) != is_short || shared <= others ||
        10 * others > census.entries - shared)
      continue;
    if (shrinks_more(shape, core, mode, best)) best = mode;
  }
  return best ? std::optional(fill_beside(census, shape, core, *best)) : std::nullopt;
}

/// For the mode that shrinks most, of those whose empty fibres hold all but diffuse gaps.
std::optional<Filling> plan_shared_and_diffuse(const Census& census, const Shape& shape,
                                               const Shape& core) {
  std::optional<std::size_t> best;
  for (const std::size_t mode : census.diffuse_beside) {
    const double observed = census.share_beside(mode) * static_cast<double>(shape[mode]);
    if (core[mode] == shape[mode] || static_cast<double>(core[mode]) > observed) continue;
    if (shrinks_more(shape, core, mode, best)) best = mode;
  }
  return best ? std::optional(fill_beside(census, shape, core, *best)) : std::nullopt;
}

}  // namespace

std::optional<Filling> choose_filling(const Census& census, const Shape& shape, const Shape& core) {
  std::optional<Filling> filling;
  if (census.are_scattered || census.observed_share() >= 1 - kFewGaps)
    filling = plan_filling(census, shape, core);
  if (!filling) filling = plan_shared(census, shape, core, false);
  if (!filling && census.are_diffuse) filling = plan_filling(census, shape, core);
  if (!filling) filling = plan_shared_and_diffuse(census, shape, core);
  if (!filling && core != shape) filling = plan_shared(census, shape, core, true);
  return filling;
}

bool fills_nothing(const Census& census, const Filling& filling) {
  return filling.keeps_empty_fibres && census.in_empty_fibres[filling.mode] == census.missing;
}

}  // namespace swarmfac::detail
