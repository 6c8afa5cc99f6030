#include "swarm/src/checkpoint/checkpointer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "swarm/src/checkpoint/visits.hpp"
#include "swarm/src/search/islands.hpp"
#include "swarm/src/search/terrain.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac::detail {
namespace {

/// Whether the search can index the state without leaving its buffers.
bool is_sound(const SwarmState& state, const Problem& problem) {
  const auto fits = [&](const Buffer& x) {
    return x.empty() || x.size() == problem.packing().size();
  };
  const auto is_whole = [&](const Member& member) {
    return fits(member.position) && fits(member.velocity) && fits(member.best) &&
           (member.best.empty() || !state.members[leader_of(state)].best.empty());
  };
  return std::cmp_equal(state.members.size(), problem.options().population) && state.round() > 0 &&
         (state.islands.empty() || state.islands.size() == island_count(problem.options())) &&
         std::ranges::all_of(state.islands, fits, &Island::legacy) && fits(state.champion) &&
         !(state.champion.empty() && state.members[0].position.empty()) &&
         std::ranges::all_of(state.members, is_whole);
}

}  // namespace

Checkpointer::Checkpointer(const Problem& problem, const Crew& crew, const Stopwatch& clock,
                           Processes& processes)
    : problem_(problem), options_(problem.options()), clock_(clock), processes_(processes) {
  if (!processes.is_first()) return;
  file_.emplace(options_.checkpoint);
  latest_.identity = identify(problem, crew);
  if (problem.sketch() != nullptr) latest_.core_shape = problem.sketch()->core_shape;
}

void Checkpointer::restore(SwarmState& state) {
  const std::string bytes = processes_.from_first(file_ ? load(*file_) : "");
  if (bytes.empty()) return;
  from_bytes(bytes, state);
  written_round_ = earlier_rounds_ = state.round();
  earlier_seconds_ = state.history.back().seconds;
  earlier_passes_ = state.history.back().passes;
}

/// The bytes of the state to continue from, or none.
std::string Checkpointer::load(const CheckpointFile& file) {
  const std::string& path = options_.checkpoint;
  const std::optional<std::string> head = file.read(kCheckpointMagic.size());
  if (!head || (head->empty() && !options_.resume)) return "";
  const bool is_ours = head == kCheckpointMagic;
  if (!options_.resume) {
    throw InputError(
        is_ours ? path + ": this checkpoint exists; resume from it, or delete it to start afresh"
                : path + ": this file is not a swarmfac checkpoint, and will not be replaced");
  }
  Checkpoint stored = decode(is_ours ? file.read().value_or("") : *head, path);
  if (const auto difference = first_difference(latest_.identity, stored.identity)) {
    throw InputError(
        fmt::format("{}: the checkpoint belongs to another fit: its {} is {}, and this fit's is {}",
                    path, difference->name, difference->theirs, difference->ours));
  }
  if (!is_sound(stored.state, problem_)) {
    throw InputError(path + ": the checkpoint is damaged: its swarm does not suit its options");
  }
  if (stored.state.on_compression &&
      (latest_.core_shape.empty() || stored.core_shape != latest_.core_shape)) {
    leave_compression(problem_, stored.state);
  }
  latest_.state = std::move(stored.state);
  return to_bytes(latest_.state);
}

void Checkpointer::at_barrier(SwarmState& state) {
  std::atomic<bool>* const request = options_.checkpoint_request;
  const bool is_requested = processes_.any(request != nullptr && request->exchange(false));
  if (!file_) return;
  remember(state);
  if (is_requested || !last_attempt_ ||
      clock_.seconds() - *last_attempt_ >= options_.checkpoint_interval) {
    write(*file_);
  }
}

/// The history only grows, so it is kept out of the copy, whose cost would grow with it.
void Checkpointer::remember(SwarmState& state) {
  std::vector<RoundRecord> live = std::exchange(state.history, {});
  std::vector<RoundRecord> kept = std::exchange(latest_.state.history, {});
  latest_.state = state;
  kept.push_back(live.back());
  kept.back().seconds += earlier_seconds_;
  kept.back().passes += earlier_passes_;
  latest_.state.history = std::move(kept);
  state.history = std::move(live);
}

/// A failure must not cost the fit, so it becomes a warning.
void Checkpointer::write(const CheckpointFile& file) {
  try {
    file.replace(encode(latest_));
    written_round_ = latest_.state.round();
  } catch (const std::exception& error) {
    ++failed_writes_;
    last_failure_ = error.what();
  }
  last_attempt_ = clock_.seconds();
}

void Checkpointer::finish() {
  const int round = latest_.state.round();
  if (file_ && round > 0 && (written_round_ < round || !file_->exists())) write(*file_);
}

void Checkpointer::annotate(Summary& summary) {
  std::vector<std::string> notes = warnings();
  from_bytes(processes_.from_first(to_bytes(notes)), notes);
  summary.warnings.insert(summary.warnings.end(), notes.begin(), notes.end());
  for (RoundRecord& record : summary.history) {
    if (record.round <= earlier_rounds_) continue;
    record.seconds += earlier_seconds_;
    record.passes += earlier_passes_;
  }
}

std::vector<std::string> Checkpointer::warnings() const {
  const std::string& path = options_.checkpoint;
  std::vector<std::string> notes;
  if (options_.resume && earlier_rounds_ == 0) {
    notes.push_back(fmt::format("There was no checkpoint {} yet, so the fit began afresh.", path));
  }
  if (failed_writes_ > 0) {
    notes.push_back(fmt::format(
        "Writing the checkpoint {} failed {} time{} ({}); {}.", path, failed_writes_,
        failed_writes_ == 1 ? "" : "s", last_failure_,
        written_round_ > 0 ? fmt::format("it holds round {}", written_round_) : "there is none"));
  } else if (written_round_ == 0) {
    notes.emplace_back("No checkpoint was written, since the first round did not finish.");
  }
  return notes;
}

}  // namespace swarmfac::detail
