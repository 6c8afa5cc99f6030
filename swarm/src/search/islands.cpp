#include "swarm/src/search/islands.hpp"

#include <algorithm>

namespace swarmfac::detail {
namespace {

constexpr int kMembersPerIsland = 4;
/// A round is fruitful if it lowers the island's lead by this share of the stake.
constexpr double kFruitfulGain = 1e-4;

std::size_t first_member(const SwarmState& state, std::size_t island) {
  return ceil_div(island * state.members.size(), state.islands.size());
}

/// The longer an island has gone on gaining, the longer it may go without.
bool is_at_rest(const Island& island) {
  return island.barren_rounds >= 2 + island.fruitful_rounds / 3;
}

void renew(SwarmState& state, Island& island) {
  island = {.search = state.island_searches++, .is_successor = true, .legacy = {}};
}

void end_search(SwarmState& state, std::size_t island, Island& heir) {
  for (Visit& visit : state.visits)
    visit.is_bequeathed |= visit.search == state.islands[island].search;
  heir.legacy = leader_of(state, island).best;
  for (std::size_t index = first_member(state, island); index < first_member(state, island + 1);
       ++index) {
    state.members[index] = {};
  }
  renew(state, state.islands[island]);
}

}  // namespace

std::size_t island_count(const Options& options) {
  if (options.mutation != Mutation::components || options.population == 1) return 1;
  return static_cast<std::size_t>(std::max(2, options.population / kMembersPerIsland));
}

std::size_t island_of(const SwarmState& state, std::size_t member) {
  return member * state.islands.size() / state.members.size();
}

std::span<const Member> members_of(const SwarmState& state, std::size_t island) {
  const std::size_t first = first_member(state, island);
  return {state.members.data() + first, first_member(state, island + 1) - first};
}

const Member& leader_of(const SwarmState& state, std::size_t island) {
  const std::span<const Member> members = members_of(state, island);
  return *std::ranges::min_element(
      members, {}, [](const Member& member) { return member.best_score.objective; });
}

std::size_t leader_of(const SwarmState& state) {
  const auto objective = [](const Member& member) { return member.best_score.objective; };
  return std::ranges::min_element(state.members, {}, objective) - state.members.begin();
}

void found_islands(const Options& options, SwarmState& state) {
  state.islands.resize(island_count(options));
  state.island_searches = 1;
  for (std::size_t island = 1; island < state.islands.size(); ++island) {
    // The user's starts may have come from one another.
    const bool is_related =
        state.round() > 0 || first_member(state, island) < options.starts.size();
    state.islands[island].search = is_related ? 0 : state.island_searches++;
  }
}

void found_islands_anew(SwarmState& state) {
  std::ranges::fill(state.members, Member{});
  state.members.front().position = state.champion;
  for (Island& island : state.islands) renew(state, island);
}

void review_islands(SwarmState& state) {
  Island& ahead = state.islands[island_of(state, leader_of(state))];
  for (std::size_t index = 0; index < state.islands.size(); ++index) {
    Island& island = state.islands[index];
    const double lead = leader_of(state, index).best_score.objective;
    if (!std::isfinite(lead)) continue;
    if (lead + kFruitfulGain * stake(lead) < island.lead) {
      island.lead = lead;
      ++island.fruitful_rounds;
      island.barren_rounds = 0;
    } else {
      ++island.barren_rounds;
    }
    if (&island != &ahead && is_at_rest(island)) end_search(state, index, ahead);
  }
}

}  // namespace swarmfac::detail
