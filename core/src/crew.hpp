#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>

#include "core/src/buffer.hpp"

namespace swarmfac::detail {

/// Lends the threads that no particle occupies to the kernels. How work is divided changes from
/// moment to moment, so a kernel must give the same bits however its range is cut.
class Crew {
 public:
  explicit Crew(std::size_t threads) : threads_(threads) {}

  [[nodiscard]] std::size_t threads() const { return threads_; }

  /// Tells the crew how many particles are running or waiting to run.
  void set_particles(std::size_t count) { particles_.store(count, std::memory_order_relaxed); }
  void finish_particle() { particles_.fetch_sub(1, std::memory_order_relaxed); }

  /// Calls body(begin, end, part) on parts of [0, count), cut at multiples of `unit`. Parts are
  /// numbered below threads(). Work too small to repay a hand-over stays on this thread.
  template <class Body>
  void divide(std::size_t count, std::size_t unit, double flops, const Body& body) const {
    const std::size_t units = count / unit;
    const std::size_t parts =
        std::min({share(), units, static_cast<std::size_t>(flops / kFlopsPerPart)});
    if (parts <= 1) {
      body(std::size_t{0}, count, std::size_t{0});
      return;
    }
    const auto run_part = [&](std::size_t part) {
      const std::size_t end = part + 1 == parts ? count : units * (part + 1) / parts * unit;
      body(units * part / parts * unit, end, part);
    };
    run(parts, &run_part, [](const void* context, std::size_t part) {
      (*static_cast<decltype(&run_part)>(context))(part);
    });
  }

 private:
  static constexpr double kFlopsPerPart = 3e5;

  [[nodiscard]] std::size_t share() const {
    return threads_ / std::max<std::size_t>(1, particles_.load(std::memory_order_relaxed));
  }
  static void run(std::size_t parts, const void* context, void (*call)(const void*, std::size_t));

  std::size_t threads_;
  std::atomic<std::size_t> particles_{0};
};

}  // namespace swarmfac::detail
