#include "swarm/src/mpi/mpi_ranks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <new>
#include <stdexcept>
#include <string_view>

#include "core/src/runtime/buffer.hpp"
#include "swarm/src/mpi/mpi_waiting.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac::detail {
namespace {

constexpr std::string_view kRankPrefix = "MPI rank ";
constexpr std::size_t kLongestMessage = 8192;
/// Transfers are counted in words, since MPI's counts are ints.
constexpr std::size_t kWord = sizeof(std::uint64_t);

void require_usable(MPI_Comm communicator) {
  int has_begun = 0;
  int has_ended = 0;
  MPI_Initialized(&has_begun);
  MPI_Finalized(&has_ended);
  if (has_begun == 0 || has_ended != 0) {
    throw InputError("MPI is not running: call swarmfac::mpi between MPI_Init and MPI_Finalize");
  }
  if (communicator == MPI_COMM_NULL) throw InputError("the communicator is MPI_COMM_NULL");
  int joins_two_groups = 0;
  MPI_Comm_test_inter(communicator, &joins_two_groups);
  if (joins_two_groups != 0) throw InputError("the communicator must not be an intercommunicator");
}

}  // namespace

Ranks::Ranks(MPI_Comm communicator) {
  require_usable(communicator);
  MPI_Comm_dup(communicator, &communicator_);
  take_places();
  name_ = own_;
}

Ranks::Ranks(Ranks& all, std::size_t colour) : name_(all.name_) {
  all.meet_for_transfer();
  MPI_Comm_split(all.communicator_, static_cast<int>(colour), all.own_, &communicator_);
  take_places();
}

void Ranks::take_places() {
  // With MPI itself broken there is no way to tell the others, who would wait for ever.
  MPI_Comm_set_errhandler(communicator_, MPI_ERRORS_ARE_FATAL);
  int size = 0;
  MPI_Comm_size(communicator_, &size);
  MPI_Comm_rank(communicator_, &own_);
  greetings_.resize(static_cast<std::size_t>(size));
  sends_.resize(count(), MPI_REQUEST_NULL);
  has_heard_from_.resize(count());
}

Ranks::~Ranks() { MPI_Comm_free(&communicator_); }

void Ranks::run(const std::function<void()>& body) {
  try {
    body();
    meet(Business::leave);
  } catch (const InputError& error) {
    confess(Business::bad_input, error.what());
    throw;
  } catch (const std::bad_alloc& error) {
    confess(Business::no_memory, error.what());
    throw;
  } catch (const std::exception& error) {
    confess(Business::fault, error.what());
    throw;
  } catch (...) {
    confess(Business::fault, "an exception of an unknown type was thrown");
    throw;
  }
}

void Ranks::confess(Business failure, const char* message) {
  if (all_have_failed_) return;
  if (part_ != nullptr) part_->confess(failure, message);
  gather_greetings({.business = failure, .value = static_cast<std::uint64_t>(name_)});
  share_failure(message);
}

std::size_t Ranks::first_failed() const {
  return std::ranges::find_if(greetings_, &Greeting::is_failure) - greetings_.begin();
}

/// Returns the message of the lowest rank that failed.
std::string Ranks::share_failure(const char* message) {
  all_have_failed_ = true;
  std::array<char, kLongestMessage + 1> text{};
  std::string_view(message).copy(text.data(), kLongestMessage);
  MPI_Bcast(text.data(), kLongestMessage, MPI_CHAR, static_cast<int>(first_failed()),
            communicator_);
  return text.data();
}

void Ranks::meet(Business business, std::uint64_t value, std::uint64_t topic) {
  if (part_ != nullptr) part_->meet(Business::join_the_rest);
  gather_greetings({.business = business, .topic = topic, .value = value});
  if (const std::size_t failed = first_failed(); failed < count()) {
    std::string message = share_failure("");
    if (const std::uint64_t name = greetings_[failed].value;
        name > 0 && !message.starts_with(kRankPrefix)) {
      message = fmt::format("{}{}: {}", kRankPrefix, name, message);
    }
    if (greetings_[failed].business == Business::bad_input) throw InputError(message);
    if (greetings_[failed].business == Business::no_memory) throw std::bad_alloc();
    throw std::runtime_error(message);
  }
  for (std::size_t rank = 1; rank < count(); ++rank) {
    if (greetings_[rank].business != greetings_[0].business ||
        greetings_[rank].topic != greetings_[0].topic) {
      all_have_failed_ = true;
      throw std::runtime_error(fmt::format(
          "MPI ranks 0 and {} are out of step; all must run one build on one kind of processor",
          rank));
    }
  }
}

/// Also settles all notices, so that none outlives the stretch in which it was sent.
void Ranks::gather_greetings(Greeting greeting) {
  greeting.has_sent_notice = sent_notice_ == kNoNotice ? 0 : 1;
  MPI_Request arrival = MPI_REQUEST_NULL;
  MPI_Ibarrier(communicator_, &arrival);
  wait_until([&] { return is_complete(arrival); });
  MPI_Allgather(&greeting, sizeof greeting, MPI_BYTE, greetings_.data(), sizeof greeting, MPI_BYTE,
                communicator_);
  for (std::size_t rank = 0; rank < count(); ++rank) {
    if (greetings_[rank].has_sent_notice != 0 && rank != own() && !has_heard_from_[rank]) {
      receive_notice(static_cast<int>(rank));
    }
    has_heard_from_[rank] = false;
  }
  MPI_Waitall(static_cast<int>(count()), sends_.data(), MPI_STATUSES_IGNORE);
  sent_notice_ = lowest_notice_ = kNoNotice;
}

void Ranks::send_notice(std::uint64_t value) {
  sent_notice_ = value;
  for (std::size_t rank = 0; rank < count(); ++rank) {
    if (rank == own()) continue;
    MPI_Isend(&sent_notice_, 1, MPI_UINT64_T, static_cast<int>(rank), kNoticeTag, communicator_,
              &sends_[rank]);
  }
}

void Ranks::receive_notice(int source) {
  std::uint64_t value = kNoNotice;
  MPI_Recv(&value, 1, MPI_UINT64_T, source, kNoticeTag, communicator_, MPI_STATUS_IGNORE);
  has_heard_from_[static_cast<std::size_t>(source)] = true;
  lowest_notice_ = std::min(lowest_notice_, value);
}

std::uint64_t Ranks::lowest_notice() {
  for (;;) {
    int has_arrived = 0;
    MPI_Status status;
    MPI_Iprobe(MPI_ANY_SOURCE, kNoticeTag, communicator_, &has_arrived, &status);
    if (has_arrived == 0) return lowest_notice_;
    receive_notice(status.MPI_SOURCE);
  }
}

std::uint64_t Ranks::largest(std::uint64_t value, std::uint64_t topic) {
  meet(Business::value, value, topic);
  return std::ranges::max(greetings_, {}, &Greeting::value).value;
}

std::string Ranks::from_first(const std::string& bytes) {
  return std::move(exchange(is_first() ? bytes : "").front());
}

std::vector<std::string> Ranks::exchange(const std::string& bytes, std::uint64_t topic) {
  meet(Business::sizes, bytes.size(), topic);
  std::vector<std::size_t> sizes;
  std::vector<int> words;
  std::vector<int> starts;
  std::size_t total = 0;
  for (const Greeting& greeting : greetings_) {
    sizes.push_back(greeting.value);
    words.push_back(static_cast<int>(ceil_div(greeting.value, kWord)));
    starts.push_back(static_cast<int>(total));
    total += ceil_div(greeting.value, kWord);
  }
  if (total > std::numeric_limits<int>::max()) {
    throw InputError("the ranks would exchange over 16 GiB at once; lower the population");
  }
  std::vector<std::uint64_t> all(std::max<std::size_t>(total, 1));
  const auto bytes_of = [&](std::size_t rank) {
    return reinterpret_cast<char*>(all.data() + starts[rank]);
  };
  bytes.copy(bytes_of(own()), bytes.size());

  meet_for_transfer();
  MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, all.data(), words.data(), starts.data(),
                 MPI_UINT64_T, communicator_);
  std::vector<std::string> parts;
  for (std::size_t rank = 0; rank < count(); ++rank)
    parts.emplace_back(bytes_of(rank), sizes[rank]);
  return parts;
}

}  // namespace swarmfac::detail
