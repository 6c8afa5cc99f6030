#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "swarm/src/mpi/mpi_ranks.hpp"
#include "swarm/src/rounds/deck.hpp"
#include "swarm/src/rounds/interrupts.hpp"

namespace swarmfac::detail {

/// Deals one round's jobs, in order, to teams of consecutive ranks as they fall free. The first
/// rank of each team has one.
///
/// Every team begins with a job for each of its lanes, and then asks rank 0, which answers between
/// the steps of its own jobs. That needs neither a spare thread nor one-sided messages, which not
/// every network has. Only the thread that made the dealer calls MPI.
class Dealer final : public Deck {
 public:
  /// All teams must pass the same numbers.
  Dealer(Ranks& ranks, std::size_t team_size, std::size_t lanes, std::size_t jobs);
  /// Settles all requests, after an error too, so that no rank is left waiting for this one.
  ~Dealer() override;
  Dealer(const Dealer&) = delete;
  Dealer& operator=(const Dealer&) = delete;

  std::optional<std::size_t> draw() override;
  void end_at(std::size_t index) override;
  bool is_after_end(std::size_t index) override;
  void close() override;

  /// The jobs that were drawn here.
  [[nodiscard]] const std::vector<std::size_t>& drawn() const { return drawn_; }

 private:
  /// The jobs [first, end). After the last hand a team asks no more.
  struct Hand {
    std::uint64_t first = 0;
    std::uint64_t end = 0;
    std::uint64_t is_last = 0;
  };

  void listen();
  void pass_on_the_end();
  void answer_requests();
  void ask_for_jobs();
  Hand deal(std::size_t count);
  void take(const Hand& hand);

  Ranks& ranks_;
  std::thread::id mpi_thread_ = std::this_thread::get_id();
  Stopwatch since_listening_;
  /// Jobs from this one on count for nothing.
  std::atomic<std::size_t> end_;
  std::size_t announced_end_;
  bool has_sent_notice_ = false;

  std::mutex mutex_;
  std::condition_variable has_changed_;
  std::deque<std::size_t> hand_;
  std::vector<std::size_t> drawn_;
  std::size_t waiting_lanes_ = 0;
  bool expects_more_;
  bool is_listening_ = false;
  bool is_closed_ = false;

  MPI_Request answer_ = MPI_REQUEST_NULL;
  Hand answered_;

  // On rank 0.
  std::size_t top_;
  std::size_t asking_teams_ = 0;
};

}  // namespace swarmfac::detail
