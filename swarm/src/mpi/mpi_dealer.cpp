#include "swarm/src/mpi/mpi_dealer.hpp"

#include <algorithm>
#include <utility>

#include "swarm/src/mpi/mpi_waiting.hpp"

namespace swarmfac::detail {
namespace {

constexpr double kSecondsBetweenListening = 1e-4;

}  // namespace

Dealer::Dealer(Ranks& ranks, std::size_t team_size, std::size_t lanes, std::size_t jobs)
    : ranks_(ranks),
      end_(jobs),
      announced_end_(jobs),
      top_(std::min(jobs, ranks.count() / team_size * lanes)) {
  const std::size_t teams = ranks.count() / team_size;
  for (std::size_t index = ranks.own() / team_size; index < top_; index += teams)
    hand_.push_back(index);
  drawn_.reserve(jobs);
  expects_more_ = top_ < jobs;
  if (ranks.is_first() && expects_more_) asking_teams_ = teams - 1;
}

Dealer::~Dealer() {
  is_closed_ = true;
  wait_until([&] {
    listen();
    return ranks_.is_first() ? asking_teams_ == 0 : !expects_more_;
  });
}

std::optional<std::size_t> Dealer::draw() {
  const bool may_call_mpi = std::this_thread::get_id() == mpi_thread_;
  const auto has_answer = [&] { return !hand_.empty() || !expects_more_ || is_closed_; };
  std::unique_lock lock(mutex_);
  ++waiting_lanes_;
  if (may_call_mpi) {
    is_listening_ = true;
    wait_until([&] {
      lock.unlock();
      listen();
      lock.lock();
      return has_answer();
    });
  } else {
    if (ranks_.is_first() && hand_.empty()) take(deal(1));
    has_changed_.wait(lock, [&] { return has_answer() || !is_listening_; });
  }
  --waiting_lanes_;
  if (hand_.empty() || is_closed_) return std::nullopt;
  drawn_.push_back(hand_.front());
  hand_.pop_front();
  return drawn_.back();
}

void Dealer::end_at(std::size_t index) {
  const std::scoped_lock lock(mutex_);
  end_ = std::min(end_.load(), index + 1);
}

bool Dealer::is_after_end(std::size_t index) {
  if (std::this_thread::get_id() == mpi_thread_ &&
      since_listening_.seconds() >= kSecondsBetweenListening) {
    listen();
  }
  return index >= end_.load(std::memory_order_relaxed);
}

void Dealer::close() {
  const std::scoped_lock lock(mutex_);
  is_closed_ = true;
  end_ = 0;
  has_changed_.notify_all();
}

void Dealer::listen() {
  const std::scoped_lock lock(mutex_);
  pass_on_the_end();
  if (ranks_.is_first()) {
    if (waiting_lanes_ > hand_.size()) take(deal(waiting_lanes_ - hand_.size()));
    answer_requests();
  } else {
    ask_for_jobs();
  }
  since_listening_ = {};
}

/// A rank sends one notice at most. An end that goes unannounced only wastes some work.
void Dealer::pass_on_the_end() {
  announced_end_ = std::min<std::uint64_t>(announced_end_, ranks_.lowest_notice());
  if (end_ < announced_end_ && !has_sent_notice_) {
    ranks_.send_notice(end_);
    has_sent_notice_ = true;
  }
  end_ = std::min(end_.load(), announced_end_);
}

/// A team that asks for no job is leaving.
Dealer::Hand Dealer::deal(std::size_t count) {
  const std::size_t end = is_closed_ ? top_ : std::max(top_, end_.load());
  const std::size_t first = std::exchange(top_, std::min(top_ + count, end));
  return {first, top_, count == 0 || top_ == end ? 1U : 0U};
}

void Dealer::take(const Hand& hand) {
  for (std::size_t index = hand.first; index < hand.end; ++index) hand_.push_back(index);
  if (hand.is_last != 0) expects_more_ = false;
  has_changed_.notify_all();
}

void Dealer::answer_requests() {
  while (asking_teams_ > 0) {
    int has_arrived = 0;
    MPI_Status status;
    MPI_Iprobe(MPI_ANY_SOURCE, kRequestTag, ranks_.communicator(), &has_arrived, &status);
    if (has_arrived == 0) return;
    std::uint64_t count = 0;
    MPI_Recv(&count, 1, MPI_UINT64_T, status.MPI_SOURCE, kRequestTag, ranks_.communicator(),
             MPI_STATUS_IGNORE);
    const Hand hand = deal(count);
    MPI_Send(&hand, sizeof hand, MPI_BYTE, status.MPI_SOURCE, kHandTag, ranks_.communicator());
    asking_teams_ -= hand.is_last;
  }
}

void Dealer::ask_for_jobs() {
  if (answer_ != MPI_REQUEST_NULL) {
    if (!is_complete(answer_)) return;
    take(answered_);
  }
  if (!expects_more_ || (!is_closed_ && waiting_lanes_ <= hand_.size())) return;
  const std::uint64_t count = is_closed_ ? 0 : waiting_lanes_ - hand_.size();
  MPI_Irecv(&answered_, sizeof answered_, MPI_BYTE, 0, kHandTag, ranks_.communicator(), &answer_);
  MPI_Send(&count, 1, MPI_UINT64_T, 0, kRequestTag, ranks_.communicator());
}

}  // namespace swarmfac::detail
