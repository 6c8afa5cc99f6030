#include "swarm/src/search/collaboration.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "core/src/model/redundancy.hpp"
#include "swarm/src/problem/starts.hpp"
#include "swarm/src/rounds/overgrowth.hpp"
#include "swarm/src/search/evidence.hpp"
#include "swarm/src/search/flight.hpp"
#include "swarm/src/search/grafting.hpp"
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
/// A model overgrows by once to twice this share. The more spares, the better the one that stays.
constexpr double kSpareShare = 0.4;

enum class Move {
  revive,
  reseed_weakest,
  reseed_any,
  split,
  cross,
  fly,
  graft,
  overgrow,
  merge,
  explore
};

/// A move is drawn in proportion to its tickets, and each win brings another.
struct DrawnMove {
  Move move;
  int first_tickets = 3;
};

/// Each has found minima that the others missed, and none is the best on all data. Those with more
/// tickets are the likeliest to better a stalled leader.
constexpr std::array<DrawnMove, 8> kMoves{{{Move::reseed_weakest},
                                           {Move::reseed_any},
                                           {Move::split},
                                           {Move::cross},
                                           {Move::fly},
                                           {Move::graft, 10},
                                           {Move::overgrow, 8},
                                           {Move::merge, 5}}};

constexpr int kMostWins = 15;

// The pool foretells its gain as if every entry counted alike, so with gaps it can promise the same
// hybrid in vain for ever.
constexpr int kHybrid = static_cast<int>(kMoves.size());
constexpr int kMostFailedHybrids = 8;

/// Every two failures double the rounds between tries.
bool trusts_hybrids(const SwarmState& state) {
  return state.round() % (1 << (std::clamp(state.failed_hybrids, 0, kMostFailedHybrids) / 2)) == 0;
}

/// One member's next start, made from its island's leader.
class Mover {
 public:
  Mover(const Problem& problem, const Crew& crew, const SwarmState& state, std::size_t island,
        const std::vector<double>& costs, Random& random, Member& member)
      : problem_(problem),
        crew_(crew),
        domain_(problem.domain()),
        state_(state),
        island_(island),
        leader_(leader_of(state, island)),
        random_(random),
        member_(member),
        costs_(costs) {}

  void run() {
    Move move = choose();
    while (!make(move)) move = draw();
    if (move != Move::fly) member_.velocity = Buffer();
  }

 private:
  /// False if there is no such move to make.
  bool make(Move move) {
    switch (move) {
      case Move::revive:
        reseed(costs_, 0, dead_count());
        break;
      case Move::reseed_weakest:
        reseed(costs_, 1, count_up_to(kAimedShare));
        break;
      case Move::reseed_any:
        reseed(std::vector(costs_.size(), 1.0), 1, count_up_to(kAimedShare));
        break;
      case Move::split:
        split();
        break;
      case Move::cross:
        cross();
        break;
      case Move::fly:
        fly(problem_, leader_.best, random_, member_);
        redraw();
        break;
      case Move::graft:
        return take_graft();
      case Move::overgrow:
        return take_spares();
      case Move::merge:
        return merge();
      case Move::explore:
        member_.position = random_start(problem_, random_);
    }
    return true;
  }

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
    return draw();
  }

  Move draw() {
    std::vector<std::size_t> tickets;
    for (std::size_t k = 0; k < kMoves.size(); ++k) {
      const int wins =
          k < state_.move_wins.size() ? std::clamp(state_.move_wins[k], 0, kMostWins) : 0;
      tickets.insert(tickets.end(), kMoves[k].first_tickets + wins, k);
    }
    member_.move = static_cast<int>(tickets[random_.below(tickets.size())]);
    return kMoves[member_.move].move;
  }

  [[nodiscard]] std::size_t dead_count() const {
    const double least = kDead * leader_.best_score.squared_error;
    return std::ranges::count_if(costs_, [&](double cost) { return !(cost > least); });
  }

  std::size_t count_up_to(double share) {
    return 1 + random_.below(
                   static_cast<std::size_t>(std::ceil(share * static_cast<double>(costs_.size()))));
  }

  /// The components by ascending cost times exp(noise z), for a normal draw z.
  std::vector<std::size_t> cheapest_first(std::vector<double> costs, double noise) {
    for (double& cost : costs) cost = cost > 0 ? cost * std::exp(noise * random_.normal()) : 0;
    std::vector<std::size_t> order(costs.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](std::size_t r) { return costs[r]; });
    return order;
  }

  void reseed(std::vector<double> costs, double noise, std::size_t count) {
    const std::vector<std::size_t> order = cheapest_first(std::move(costs), noise);
    member_.position = leader_.best;
    reseed_from_residual(problem_, std::span(order).first(count), random_, member_.position);
  }

  void split() {
    const std::vector<std::size_t> order = cheapest_first(costs_, 1);
    const std::size_t count = std::min(order.size() / 2, count_up_to(kAimedShare));
    member_.position = leader_.best;
    for (std::size_t k = 0; k < count; ++k) {
      split_component(domain_, order[count + random_.below(order.size() - count)], order[k],
                      random_, member_.position);
    }
    if (count == 0) redraw();
  }

  /// The minima that the island knows beside its leader's, in a random order.
  std::vector<const Buffer*> donors() {
    if (!can_recombine(domain_)) return {};
    const double lead = leader_.best_score.objective;
    std::vector<const Buffer*> known;
    const auto add = [&](const Buffer& model) {
      if (model.empty()) return;
      known.push_back(&model);
      std::swap(known.back(), known[random_.below(known.size())]);
    };
    for (const Member& mate : members_of(state_, island_)) {
      if (mate.best_score.objective > lead + kSameObjective * stake(lead)) add(mate.best);
    }
    add(state_.islands[island_].legacy);
    return known;
  }

  bool take_graft() {
    Buffer child = leader_.best;
    const auto gives = [&](const Buffer* donor) { return graft(domain_, *donor, random_, child); };
    if (std::ranges::none_of(donors(), gives)) return false;
    member_.position = std::move(child);
    return true;
  }

  bool take_spares() {
    if (!can_overgrow(problem_, state_.on_compression)) return false;
    member_.position = leader_.best;
    const auto count = static_cast<std::size_t>(kSpareShare * static_cast<double>(costs_.size())) +
                       count_up_to(kSpareShare);
    member_.spares = seed_spares(problem_, leader_.best, count, random_);
    return true;
  }

  /// Half of a split component grows straight back after a plain reseeding. So the others take over
  /// its part first, and it starts again on what they cannot explain.
  bool merge() {
    if (!domain_.has_only_signs() || costs_.size() < 2 || problem_.whole().has_local_components())
      return false;
    Point model(domain_.packing(), crew_);
    std::ranges::copy(leader_.best, model.edit(0));
    const std::vector<Redundancy> all = redundancies(model);
    std::vector<double> shares(all.size());
    std::ranges::transform(all, shares.begin(), &Redundancy::share);
    const std::size_t freed = cheapest_first(std::move(shares), 1).front();
    dissolve(model, freed, all[freed].mode);
    member_.position = model.state();
    domain_.project(member_.position.data());
    reseed_from_residual(problem_, std::span(&freed, 1), random_, member_.position);
    return true;
  }

  void cross() {
    const std::vector<const Buffer*> known = donors();
    Hybrid child(domain_, crew_, leader_.best);
    if (!known.empty()) child.cross_with(*known.front(), count_up_to(kAimedShare), random_);
    member_.position = child.release();
    if (child.exchanges() == 0) redraw();
  }

  void redraw() {
    const double share = is_crowded(problem_.options(), state_) ? 2 * kBlindShare : kBlindShare;
    mutate_components(domain_, share, random_, member_.position, member_.velocity);
  }

  const Problem& problem_;
  const Crew& crew_;
  const Domain& domain_;
  const SwarmState& state_;
  std::size_t island_;
  const Member& leader_;
  Random& random_;
  Member& member_;
  const std::vector<double>& costs_;
};

}  // namespace

std::vector<double> removal_costs(const Problem& problem, const Crew& crew, const Member& leader) {
  if (leader.best.empty()) return {};
  return Hybrid(problem.domain(), crew, leader.best).removal_costs();
}

void pool_components(const Problem& problem, const Crew& crew, const SwarmState& state,
                     std::size_t island, std::vector<Buffer>& hybrids) {
  const Member& leader = leader_of(state, island);
  if (leader.best.empty() || !can_recombine(problem.domain()) || !trusts_hybrids(state)) return;
  Hybrid hybrid(problem.domain(), crew, leader.best);
  // A leader that has stood has been offered all that is not new.
  const bool has_stood = state.islands[island].barren_rounds > 0;
  const bool has_inherited =
      std::ranges::any_of(state.members, [](const Member& member) { return member.best.empty(); });
  const Member* last = &leader;
  for (const Member& member : members_of(state, island)) {
    if (member.best.empty()) continue;
    if (&member != &leader && !(has_stood && member.stalled)) hybrid.improve_with(member.best);
    if (member.stalled) hybrid.improve_with(member.position);
    if (member.best_score.objective > last->best_score.objective) last = &member;
  }
  if (const Buffer& legacy = state.islands[island].legacy;
      !legacy.empty() && (!has_stood || has_inherited))
    hybrid.improve_with(legacy);
  if (hybrid.gain() > 2 * kUsefulGain * stake(leader.best_score.objective))
    hybrids[last - state.members.data()] = hybrid.release();
}

void credit_moves(const std::vector<Job>& jobs, SwarmState& state) {
  state.move_wins.resize(kMoves.size());
  for (const Job& job : jobs) {
    const int move = state.members[job.particle].move;
    const double lead = state.islands[island_of(state, job.particle)].lead;
    const double found = job.outcome.score.objective;
    const bool has_won = found + kSameObjective * stake(found) < lead;
    if (move >= 0 && move < kHybrid && has_won) ++state.move_wins[move];
    if (move == kHybrid)
      state.failed_hybrids = has_won ? 0 : std::min(state.failed_hybrids, kMostFailedHybrids) + 1;
  }
}

bool collaborate(const Problem& problem, const Crew& crew, const SwarmState& state,
                 std::size_t index, const std::vector<double>& costs, Buffer hybrid, Random& random,
                 Member& member) {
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
  Mover(problem, crew, state, island, costs, random, member).run();
  return true;
}

}  // namespace swarmfac::detail
