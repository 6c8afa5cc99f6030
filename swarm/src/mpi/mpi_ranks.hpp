#pragma once

#include <mpi.h>

#include <cstdint>
#include <functional>
#include <limits>
#include <string>
#include <vector>

#include "swarm/src/rounds/processes.hpp"

namespace swarmfac::detail {

/// The kinds of message that pass from one rank to another.
enum MessageTag : int { kNoticeTag, kRequestTag, kHandTag, kSumTag };

/// The ranks of a fit, or some of them.
///
/// Why an error cannot hang them: every operation opens with the same collective, a meeting, and
/// nothing throws between a meeting and the transfer that it prepares. A rank that throws anywhere
/// else goes to one more meeting, which is the one that the others reach next, and there all throw.
class Ranks final : public Processes {
 public:
  static constexpr std::uint64_t kNoNotice = std::numeric_limits<std::uint64_t>::max();

  explicit Ranks(MPI_Comm communicator);
  /// Those of `all` that pass the same colour, in the same order.
  Ranks(Ranks& all, std::size_t colour);
  ~Ranks() override;
  Ranks(const Ranks&) = delete;
  Ranks& operator=(const Ranks&) = delete;

  [[nodiscard]] std::size_t own() const { return static_cast<std::size_t>(own_); }
  [[nodiscard]] std::size_t count() const { return greetings_.size(); }

  /// For a transfer that meet_for_transfer() has opened, and for tagged messages.
  [[nodiscard]] MPI_Comm communicator() const { return communicator_; }

  /// For a part of these ranks that has operations of its own in between theirs. A rank that throws
  /// cannot know which of the two meets next, so the part meets before each of these meetings too.
  void meet_after(Ranks* part) { part_ = part; }

  /// Runs `body`, which may use the operations below. Either all ranks return or all throw.
  void run(const std::function<void()>& body);

  [[nodiscard]] bool is_first() const override { return own_ == 0; }
  std::string from_first(const std::string& bytes) override;
  bool any(bool flag) override { return largest(flag ? 1 : 0) > 0; }
  std::uint64_t largest(std::uint64_t value, std::uint64_t topic = 0);

  /// The meeting that must come right before a transfer among these ranks, or within parts of them.
  void meet_for_transfer(std::uint64_t topic = 0) { meet(Business::transfer, 0, topic); }

  /// Every rank's bytes. All ranks throw unless they passed the same `topic`.
  std::vector<std::string> exchange(const std::string& bytes, std::uint64_t topic = 0);

  /// Tells the others a number without waiting for them, at most once between two operations.
  void send_notice(std::uint64_t value);
  /// The lowest notice that has arrived since the last operation. It does not wait.
  std::uint64_t lowest_notice();

 private:
  enum class Business : std::uint32_t {
    value,
    sizes,
    transfer,
    leave,
    join_the_rest,
    bad_input,
    no_memory,
    fault
  };

  struct Greeting {
    [[nodiscard]] bool is_failure() const { return business >= Business::bad_input; }

    Business business = Business::leave;
    std::uint32_t has_sent_notice = 0;
    std::uint64_t topic = 0;
    std::uint64_t value = 0;
  };

  void take_places();
  void meet(Business business, std::uint64_t value = 0, std::uint64_t topic = 0);
  void gather_greetings(Greeting greeting);
  void receive_notice(int source);
  void confess(Business failure, const char* message);
  std::string share_failure(const char* message);
  [[nodiscard]] std::size_t first_failed() const;

  MPI_Comm communicator_ = MPI_COMM_NULL;
  int own_ = 0;
  int name_ = 0;  ///< its number among all the ranks of the fit
  Ranks* part_ = nullptr;
  std::vector<Greeting> greetings_;  ///< of the last meeting
  bool all_have_failed_ = false;

  std::uint64_t sent_notice_ = kNoNotice;
  std::uint64_t lowest_notice_ = kNoNotice;
  std::vector<MPI_Request> sends_;
  std::vector<bool> has_heard_from_;
};

}  // namespace swarmfac::detail
