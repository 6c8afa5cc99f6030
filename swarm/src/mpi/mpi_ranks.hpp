#pragma once

#include <mpi.h>

#include <cstdint>
#include <functional>
#include <limits>
#include <string>
#include <vector>

#include "swarm/src/rounds/processes.hpp"

namespace swarmfac::detail {

/// All traffic between the ranks of a fit.
///
/// Why an error cannot hang them: every operation opens with the same collective, a meeting, and
/// nothing throws between a meeting and the transfer that it prepares. A rank that throws anywhere
/// else goes to one more meeting, which is the one that the others reach next, and there all throw.
class Ranks final : public Processes {
 public:
  static constexpr std::uint64_t kNoNotice = std::numeric_limits<std::uint64_t>::max();

  explicit Ranks(MPI_Comm communicator);
  ~Ranks() override;
  Ranks(const Ranks&) = delete;
  Ranks& operator=(const Ranks&) = delete;

  [[nodiscard]] std::size_t own() const { return static_cast<std::size_t>(own_); }
  [[nodiscard]] std::size_t count() const { return greetings_.size(); }

  /// Runs `body`, which may use the operations below. Either all ranks return or all throw.
  void run(const std::function<void()>& body);

  [[nodiscard]] bool is_first() const override { return own_ == 0; }
  std::string from_first(const std::string& bytes) override;
  bool any(bool flag) override { return largest(flag ? 1 : 0) > 0; }
  std::uint64_t largest(std::uint64_t value);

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

  void meet(Business business, std::uint64_t value = 0, std::uint64_t topic = 0);
  void gather_greetings(Greeting greeting);
  void receive_notice(int source);
  void confess(Business failure, const char* message);
  std::string share_failure(const char* message);
  [[nodiscard]] std::size_t first_failed() const;

  MPI_Comm communicator_ = MPI_COMM_NULL;
  int own_ = 0;
  std::vector<Greeting> greetings_;  ///< of the last meeting
  bool all_have_failed_ = false;

  std::uint64_t sent_notice_ = kNoNotice;
  std::uint64_t lowest_notice_ = kNoNotice;
  std::vector<MPI_Request> sends_;
  std::vector<bool> has_heard_from_;
};

}  // namespace swarmfac::detail
