#include "core/src/data/streamed/slab_stream.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>

#include "core/src/runtime/random.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac::detail {
namespace {

/// Beside those that are being worked on.
constexpr std::size_t kSlabsAhead = 2;
/// And those that a source may hold while it unpacks and converts one.
constexpr std::size_t kSlabsInReading = kSlabsAhead + 2;

std::size_t slab_entries_within(double allowance) {
  constexpr double kFewest = 512;
  constexpr double kSlabsInAllowance = 16;
  return static_cast<std::size_t>(std::clamp(allowance / kSlabsInAllowance / sizeof(double),
                                             kFewest, 1.0 * SlabGrid::kBestEntries));
}

/// Fletcher's sums of words, which keep pace with the cache. Folding lets a sign bit reach the
/// rest.
std::uint64_t fletcher_sum(const char* bytes, std::size_t count) {
  std::array<std::uint64_t, 4> sums{};
  std::array<std::uint64_t, 4> sums_of_sums{};
  const auto add = [&](const char* block) {
    for (std::size_t k = 0; k < sums.size(); ++k) {
      std::uint64_t word = 0;
      std::memcpy(&word, block + k * sizeof word, sizeof word);
      sums[k] += word ^ (word >> 32);
      sums_of_sums[k] += sums[k];
    }
  };
  const std::size_t whole = count / sizeof sums * sizeof sums;
  for (std::size_t at = 0; at < whole; at += sizeof sums) add(bytes + at);
  std::array<char, sizeof sums> rest{};
  std::memcpy(rest.data(), bytes + whole, count - whole);
  add(rest.data());
  std::uint64_t total = 0;
  for (std::size_t k = 0; k < sums.size(); ++k) {
    total = Random(total, sums[k], sums_of_sums[k]).bits();
  }
  return total;
}

/// Reads every slab in order into a ring of buffers, each as soon as it is free.
class ReadAhead {
 public:
  ReadAhead(const SlabSource& source, const SlabGrid& grid, std::span<const Scratch<char>> ring)
      : ring_(ring), is_taken_(ring.size(), false), reader_([&] { read_all(source, grid); }) {}
  ReadAhead(const ReadAhead&) = delete;
  ReadAhead& operator=(const ReadAhead&) = delete;
  ~ReadAhead() {
    announce([&] { is_unwanted_ = true; });
    reader_.join();
  }

  /// Throws what the source threw.
  const char* await(std::size_t index) {
    std::unique_lock lock(mutex_);
    has_changed_.wait(lock, [&] { return index < ready_ || failure_; });
    if (index >= ready_) std::rethrow_exception(failure_);
    return ring_[index % ring_.size()].data();
  }

  void release(std::size_t index) {
    announce([&] { is_taken_[index % ring_.size()] = false; });
  }

 private:
  template <class Change>
  void announce(const Change& change) {
    const std::scoped_lock lock(mutex_);
    change();
    has_changed_.notify_all();
  }

  void read_all(const SlabSource& source, const SlabGrid& grid) try {
    for (std::size_t index = 0; index < grid.count(); ++index) {
      const std::size_t place = index % ring_.size();
      std::unique_lock lock(mutex_);
      has_changed_.wait(lock, [&] { return !is_taken_[place] || is_unwanted_; });
      if (is_unwanted_) return;
      is_taken_[place] = true;
      lock.unlock();
      source.read(grid.slab(index), ring_[place].data());
      announce([&] { ++ready_; });
    }
  } catch (...) {
    announce([&] { failure_ = std::current_exception(); });
  }

  std::span<const Scratch<char>> ring_;
  std::mutex mutex_;
  std::condition_variable has_changed_;
  std::vector<bool> is_taken_;
  std::size_t ready_ = 0;
  bool is_unwanted_ = false;
  std::exception_ptr failure_;
  std::thread reader_;
};

}  // namespace

SlabStream::SlabStream(const SlabSource& source, double allowance)
    : Holding(source.shape(), source.layout()),
      source_(source),
      allowance_(allowance),
      grid_(shape(), layout(), source.chunk(), slab_entries_within(allowance)),
      checksums_(grid_.count()) {}

std::size_t SlabStream::slab_bytes() const {
  return entry_count(slab_shape()) * size_of(source_.type());
}

/// The work may hold a slab three times over as doubles.
double SlabStream::lane_bytes() const {
  return static_cast<double>(slab_bytes() + 3 * sizeof(double) * entry_count(slab_shape()));
}

std::size_t SlabStream::lanes(std::size_t threads, double scratch_bytes) const {
  const double room = allowance_ - static_cast<double>(kSlabsInReading * slab_bytes());
  return static_cast<std::size_t>(
      std::clamp(room / (lane_bytes() + scratch_bytes), 1.0, static_cast<double>(threads)));
}

double SlabStream::bytes(std::size_t threads) const {
  return static_cast<double>(kSlabsInReading * slab_bytes()) +
         static_cast<double>(lanes(threads, 0)) * lane_bytes();
}

void SlabStream::check(std::size_t index, const Piece& piece) const {
  const std::uint64_t sum = fletcher_sum(static_cast<const char*>(piece.values.data),
                                         entry_count(piece.values.shape) * size_of(source_.type()));
  if (passes_ == 0) checksums_[index] = sum;
  if (checksums_[index] == sum) return;
  throw InputError(fmt::format(
      "the tensor changed during the fit: in pass {}, the {} entries from ({}) on are not those "
      "that were first read",
      passes_ + 1, to_string(piece.values.shape), fmt::join(piece.origin, ", ")));
}

void SlabStream::pass(const Crew& crew, double scratch_bytes, const PieceWork& work) const {
  const std::size_t workers = lanes(crew.threads(), scratch_bytes);
  while (buffers_.size() < workers + kSlabsAhead) buffers_.emplace_back(slab_bytes());
  ReadAhead slabs(source_, grid_, buffers_);
  work_in_order(crew, workers, grid_.count(), [&](std::size_t index) {
    const auto release = [index](ReadAhead* owner) { owner->release(index); };
    const std::unique_ptr<ReadAhead, decltype(release)> loan(&slabs, release);
    Slab slab = grid_.slab(index);
    Piece piece{{}, std::move(slab.origin)};
    piece.values.data = slabs.await(index);
    piece.values.type = source_.type();
    piece.values.shape = std::move(slab.shape);
    piece.values.layout = layout();
    check(index, piece);
    return work(piece);
  });
  ++passes_;
}

}  // namespace swarmfac::detail
