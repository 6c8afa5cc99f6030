#include "swarm/src/search/collaboration.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "swarm/src/problem/starts.hpp"
#include "swarm/src/search/evidence.hpp"
#include "swarm/src/search/flight.hpp"
#include "swarm/src/search/islands.hpp"
#include "swarm/src/search/mutation.hpp"
#include "swarm/src/search/recombination.hpp"
#include "swarm/src/search/reseeding.hpp"

namespace swarmfac::detail {
namespace {

/// A component whose removal costs less than this share of the squared error has died.
constexpr double kDead = 1e-6;
/// A hybrid is tried if it gains this share of the stake.
constexpr double kUsefulGain = 5e-5;
// The most components that a move touches, as shares of all: drawn blindly, which low diversity
// doubles, and changed with an aim.
constexpr double kBlindShare = 0.33;
constexpr double kAimedShare = 0.15;

enum class Move { revive, reseed_weakest, reseed_any, split, cross, fly, explore };

/// Each has found minima that the others missed, and none is the best on all data.
constexpr std::array kMoves{Move::reseed_weakest, Move::reseed_any, Move::split, Move::cross,
                            Move::fly};

// A move is drawn in proportion to its tickets, and each win brings another.
constexpr int kFirstTickets = 3;
constexpr int kMostWins = 15;

// The pool foretells its gain as if every entry counted alike, so with gaps it can promise the same
// hybrid in vain for ever. SwarmState::move_wins ends in the number that have failed in a row.
constexpr int kHybrid = static_cast<int>(kMoves.size());

/// After n failures, in every nth round.
bool trusts_hybrids(const SwarmState& state) {
  const int failures = kHybrid < std::ssize(state.move_wins) ? state.move_wins[kHybrid] : 0;
  return state.round() % std::max(failures, 1) == 0;
}

/// One member's next start, made from its island's leader.
class Mover {
 public:
  Mover(const Problem& problem, const SwarmState& state, std::size_t island, Random& random,
        Member& member)
      : problem_(problem),
        domain_(problem.domain()),
        state_(state),
        island_(island),
        leader_(leader_of(state, island)),
        random_(random),
        member_(member),
        child_(domain_, leader_.best),
        costs_(child_.removal_costs()) {}

  void run() {
    const Move move = choose();
    if (move != Move::fly) member_.velocity = Buffer();
    switch (move) {
      case Move::revive:
        return reseed(costs_, 0, dead_count());
      case Move::reseed_weakest:
        return reseed(costs_, 1, aimed_count());
      case Move::reseed_any:
        return reseed(std::vector(costs_.size(), 1.0), 1, aimed_count());
      case Move::split:
        return split();
      case Move::cross:
        return cross();
      case Move::fly:
        fly(problem_, leader_.best, random_, member_);
        return redraw();
      case Move::explore:
        member_.position = random_start(problem_, random_);
    }
  }

 private:
  /// Where the model explains little, its components hardly interact. A new start then loses
  /// nothing, and brings a whole set of components to the pool.
  Move choose() {
    constexpr double kReviving = 0.7;
    constexpr double kExploring = 0.6;
    if (dead_count() > 0 && random_.uniform() < kReviving) {
      member_.move = 0;
      return Move::revive;
    }
    const double objective = leader_.best_score.objective;
    if (random_.uniform() * objective < kExploring * (objective - stake(objective)))
      return Move::explore;
    std::vector<std::size_t> tickets;
    for (std::size_t k = 0; k < kMoves.size(); ++k) {
      const int wins =
          k < state_.move_wins.size() ? std::clamp(state_.move_wins[k], 0, kMostWins) : 0;
      tickets.insert(tickets.end(), kFirstTickets + wins, k);
    }
    member_.move = static_cast<int>(tickets[random_.below(tickets.size())]);
    return kMoves[member_.move];
  }

  [[nodiscard]] std::size_t dead_count() const {
    const double least = kDead * leader_.best_score.squared_error;
    return std::ranges::count_if(costs_, [&](double cost) { return !(cost > least); });
  }

  std::size_t aimed_count() {
    return 1 + random_.below(static_cast<std::size_t>(
                   std::ceil(kAimedShare * static_cast<double>(costs_.size()))));
  }

  /// The components by ascending cost, each cost first multiplied by exp(noise times a normal
  /// draw).
  std::vector<std::size_t> cheapest_first(std::vector<double> costs, double noise) {
    for (double& cost : costs) cost = cost > 0 ? cost * std::exp(noise * random_.normal()) : 0;
    std::vector<std::size_t> order(costs.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](std::size_t r) { return costs[r]; });
    return order;
  }

  void reseed(std::vector<double> costs, double noise, std::size_t count) {
    const std::vector<std::size_t> order = cheapest_first(std::move(costs), noise);
    member_.position = child_.release();
    reseed_from_residual(problem_, std::span(order).first(count), random_, member_.position);
  }

  void split() {
    const std::vector<std::size_t> order = cheapest_first(costs_, 1);
    const std::size_t count = std::min(order.size() / 2, aimed_count());
    member_.position = child_.release();
    for (std::size_t k = 0; k < count; ++k) {
      split_component(domain_, order[count + random_.below(order.size() - count)], order[k],
                      random_, member_.position);
    }
    if (count == 0) redraw();
  }

  void cross() {
    const std::span<const Member> mates = members_of(state_, island_);
    const Member& mate = mates[random_.below(mates.size())];
    const Buffer& donor = &mate == &leader_ ? state_.islands[island_].legacy : mate.best;
    if (!donor.empty() && can_recombine(domain_)) child_.cross_with(donor, aimed_count(), random_);
    member_.position = child_.release();
    if (child_.exchanges() == 0) redraw();
  }

  void redraw() {
    const double share = is_crowded(problem_.options(), state_) ? 2 * kBlindShare : kBlindShare;
    mutate_components(domain_, share, random_, member_.position, member_.velocity);
  }

  const Problem& problem_;
  const Domain& domain_;
  const SwarmState& state_;
  std::size_t island_;
  const Member& leader_;
  Random& random_;
  Member& member_;
  Hybrid child_;
  std::vector<double> costs_;
};

}  // namespace

void pool_components(const Problem& problem, const SwarmState& state, std::size_t island,
                     std::vector<Buffer>& hybrids) {
  const Member& leader = leader_of(state, island);
  if (leader.best.empty() || !can_recombine(problem.domain()) || !trusts_hybrids(state)) return;
  Hybrid hybrid(problem.domain(), leader.best);
  const Member* last = &leader;
  for (const Member& member : members_of(state, island)) {
    if (member.best.empty()) continue;
    if (&member != &leader) hybrid.improve_with(member.best);
    if (member.stalled) hybrid.improve_with(member.position);
    if (member.best_score.objective > last->best_score.objective) last = &member;
  }
  if (const Buffer& legacy = state.islands[island].legacy; !legacy.empty())
    hybrid.improve_with(legacy);
  if (hybrid.gain() > 2 * kUsefulGain * stake(leader.best_score.objective))
    hybrids[last - state.members.data()] = hybrid.release();
}

void credit_moves(const std::vector<Job>& jobs, SwarmState& state) {
  state.move_wins.resize(kMoves.size() + 1);
  for (const Job& job : jobs) {
    const int move = state.members[job.particle].move;
    const double lead = state.islands[island_of(state, job.particle)].lead;
    const double found = job.outcome.score.objective;
    const bool has_won = found + kSameObjective * stake(found) < lead;
    if (move >= 0 && move < kHybrid && has_won) ++state.move_wins[move];
    if (move == kHybrid)
      state.move_wins[move] = has_won ? 0 : std::clamp(state.move_wins[move], 0, kMostWins) + 1;
  }
}

bool collaborate(const Problem& problem, const SwarmState& state, std::size_t index, Buffer hybrid,
                 Random& random, Member& member) {
  const std::size_t island = island_of(state, index);
  member.move = -1;
  // The leader is not thrown away while it is still descending.
  if (member.unfinished && &member == &leader_of(state, island)) return false;
  member.is_pristine = false;
  if (!hybrid.empty()) {
    member.position = std::move(hybrid);
    member.move = kHybrid;
    return false;
  }
  Mover(problem, state, island, random, member).run();
  return true;
}

}  // namespace swarmfac::detail
