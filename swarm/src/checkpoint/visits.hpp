#pragma once

#include "swarm/src/checkpoint/archive.hpp"
#include "swarm/src/rounds/evaluator.hpp"
#include "swarm/src/search/state.hpp"

// The fields that are stored and sent. Each function binds all of its struct's fields, so a new one
// does not compile until it is dealt with here. Unlike sizeof, that also sees a field in padding.

namespace swarmfac::detail {

// These make up the checkpoint format: a change needs a new version in checkpoint_format.cpp, a way
// to read the old one, and a line in docs/hpc.md.

inline void visit(Archive& archive, Score& score) {
  auto& [objective, squared_error] = score;
  archive(objective, squared_error);
}

inline void visit(Archive& archive, Member& member) {
  auto& [position, velocity, best, best_score, stalled, unfinished, is_pristine, move, spares] =
      member;
  archive(position, velocity, best, best_score, stalled, unfinished);
  if (archive.version() >= 2) archive(is_pristine, move);
}

inline void visit(Archive& archive, Minimum& minimum) {
  auto& [objective, weights] = minimum;
  archive(objective, weights);
}

inline void visit(Archive& archive, Visit& descent) {
  auto& [minimum, search, was_pristine, is_bequeathed] = descent;
  archive(minimum, search, was_pristine, is_bequeathed);
}

inline void visit(Archive& archive, Island& island) {
  auto& [search, is_successor, fruitful_rounds, barren_rounds, lead, legacy] = island;
  archive(search, is_successor, fruitful_rounds, barren_rounds, lead, legacy);
}

inline void visit(Archive& archive, RoundRecord& record) {
  auto& [round, error, objective, diversity, mutated, sweeps, seconds, passes] = record;
  archive(round, error, objective, diversity, mutated, sweeps, seconds);
  if (archive.version() >= 3) archive(passes);
}

inline void visit(Archive& archive, SwarmState& state) {
  auto& [members, champion, champion_score, on_compression, polished, polish_gain, stagnant_rounds,
         restarts, sweeps, history, islands, island_searches, pristine_descents, visits, origin,
         move_wins, failed_hybrids] = state;
  archive(members, champion, champion_score, on_compression, polished, polish_gain, stagnant_rounds,
          restarts, sweeps, history);
  if (archive.version() >= 2)
    archive(islands, island_searches, pristine_descents, visits, origin, move_wins);
  if (archive.version() >= 4) return archive(failed_hybrids);
  // Earlier versions knew five moves, and may have the failures after their wins.
  constexpr std::size_t kEarlierMoves = 5;
  if (move_wins.size() <= kEarlierMoves) return;
  failed_hybrids = move_wins[kEarlierMoves];
  move_wins.resize(kEarlierMoves);
}

// These only pass between the ranks of one run.

inline void visit(Archive& archive, Outcome& outcome) {
  auto& [ending, score, sweeps, pace] = outcome;
  archive(ending, score, sweeps, pace);
}

inline void visit(Archive& archive, TrajectoryPoint& point) {
  auto& [round, time, relative_error, step_size, seconds, stability] = point;
  archive(round, time, relative_error, step_size, seconds, stability);
}

/// Only what running the job changes: every rank has set the rest itself.
inline void visit(Archive& archive, Job& job) {
  auto& [x, spares, particle, round, on_compression, is_fresh, is_traced, is_required, goal,
         outcome, restarts, trajectory] = job;
  archive(*x, outcome, restarts, trajectory);
}

}  // namespace swarmfac::detail
