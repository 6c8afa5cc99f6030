#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <memory>

#include "core/src/runtime/buffer.hpp"
#include "core/src/runtime/span_meter.hpp"

namespace swarmfac::detail {

class Peers;

/// The threads of one fit. They run the particles, and those that no particle occupies are lent to
/// the kernels. How work is divided changes from moment to moment, so a kernel must give the same
/// bits however its range is cut.
class Crew {
 public:
  /// Without an arena of its own, the crew works in that of the calling thread.
  explicit Crew(std::size_t threads, bool has_own_arena = true);
  ~Crew();

  [[nodiscard]] std::size_t threads() const { return threads_; }

  /// From now on all runs on the calling thread, and the meter learns what could have been shared.
  void measure_with(SpanMeter& meter) { meter_ = &meter; }

  /// The other processes that take this one's very steps, if any: see spread().
  [[nodiscard]] Peers* peers() const { return peers_; }
  void work_with(Peers* peers) { peers_ = peers; }

  /// TBB's limit for the whole process.
  static std::size_t allowed_threads();

  /// Whether a particle of this much work is better run alone, since threads take longer to start.
  /// It may make the others needless. The work counts towards waking them.
  [[nodiscard]] bool sleeps_through(double flops) const {
    if (meter_ != nullptr || is_awake_ || flops_seen_ >= kFlopsToWake || flops >= kFlopsToWake)
      return false;
    flops_seen_ += flops;
    return true;
  }

  /// Calls particle(index) for each index below `count`, in order, each on a task of its own.
  /// `flops` is a guess at the total. Returns the number of threads that took part.
  template <class Body>
  std::size_t run_particles(std::size_t count, double flops, const Body& particle) {
    if (meter_ != nullptr) {
      meter_->run_concurrent(count, particle);
      return 1;
    }
    std::atomic<std::size_t> next{0};
    particles_ = count;
    const auto run_next = [&](std::size_t /*task*/) {
      particle(next++);
      --particles_;
    };
    if (count > 1 && threads_ > 1 && is_worth_waking(flops, kFlopsToWake)) {
      run(count, run_next);
      return std::min(count, threads_);
    }
    for (std::size_t task = 0; task < count; ++task) run_next(task);
    return 1;
  }

  /// Calls body(begin, end, part) on parts of [0, count), cut at multiples of `unit`. Parts are
  /// numbered below threads(). Work too small to repay a hand-over stays on this thread.
  template <class Body>
  void divide(std::size_t count, std::size_t unit, double flops, const Body& body) const {
    if (flops < 2 * kFlopsPerPart) return body(std::size_t{0}, count, std::size_t{0});
    const std::size_t units = count / unit;
    const std::size_t most = std::min(units, static_cast<std::size_t>(flops / kFlopsPerPart));
    std::size_t parts = std::min(share(), most);
    if (parts <= 1 || meter_ != nullptr || !is_worth_waking(flops, kFlopsToWakeForKernels))
      parts = 1;
    const auto run_part = [&](std::size_t part) {
      const std::size_t end = part + 1 == parts ? count : units * (part + 1) / parts * unit;
      body(units * part / parts * unit, end, part);
    };
    run(parts, run_part, most);
  }

  /// Calls body(index) for each index below `count`.
  template <class Body>
  void for_each(std::size_t count, double flops, const Body& body) const {
    divide(count, 1, flops, [&](std::size_t begin, std::size_t end, std::size_t /*part*/) {
      for (std::size_t index = begin; index < end; ++index) body(index);
    });
  }

  /// The lowest index below `count` that passes the test, or else `count`.
  template <class Test>
  std::size_t find_first(std::size_t count, double flops, const Test& test) const {
    std::vector<std::size_t> found(threads_, count);
    divide(count, 1, flops, [&](std::size_t begin, std::size_t end, std::size_t part) {
      while (begin < end && !test(begin)) ++begin;
      if (begin < end) found[part] = begin;
    });
    return std::ranges::min(found);
  }

 private:
  struct Arena;

  static constexpr double kFlopsPerPart = 5e5;
  /// Starting TBB takes a few milliseconds, so a fit stays on one thread until it has this much.
  static constexpr double kFlopsToWake = 1e8;
  /// A shared kernel gains less than shared particles do, and so repays the start later.
  static constexpr double kFlopsToWakeForKernels = 6e8;

  [[nodiscard]] std::size_t share() const {
    return threads_ / std::max<std::size_t>(1, particles_.load(std::memory_order_relaxed));
  }

  /// Only the calling thread can be here while the sum is still growing.
  [[nodiscard]] bool is_worth_waking(double flops, double enough) const {
    if (is_awake_) return true;
    flops_seen_ += flops;
    is_awake_ = flops_seen_ >= enough;
    return is_awake_;
  }

  /// One task runs on this thread, though it may have been `divisible` into more.
  template <class Body>
  void run(std::size_t tasks, const Body& body, std::size_t divisible = 1) const {
    run(tasks, divisible, &body,
        [](const void* context, std::size_t task) { (*static_cast<const Body*>(context))(task); });
  }
  void run(std::size_t tasks, std::size_t divisible, const void* context,
           void (*call)(const void*, std::size_t)) const;

  std::size_t threads_;
  SpanMeter* meter_ = nullptr;
  Peers* peers_ = nullptr;
  std::unique_ptr<Arena> arena_;
  std::atomic<std::size_t> particles_{0};
  mutable double flops_seen_ = 0;
  mutable bool is_awake_ = false;
};

}  // namespace swarmfac::detail
