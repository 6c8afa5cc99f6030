#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>

namespace swarmfac::detail {

/// Measures the critical path of a run on one thread: the time it would take if every part that a
/// crew could hand out had a core of its own, and handing out cost nothing.
class SpanMeter {
 public:
  /// Seconds on the critical path since it was made.
  [[nodiscard]] double span() const { return work() - saved_; }
  [[nodiscard]] double work() const {
    return std::chrono::duration<double>(Clock::now() - start_).count();
  }

  /// Runs a body that could be cut into this many equal parts.
  template <class Body>
  void run_divisible(std::size_t parts, const Body& body) {
    const double before = span();
    body();
    saved_ += (span() - before) * (1 - 1 / static_cast<double>(std::max<std::size_t>(parts, 1)));
  }

  /// Runs tasks that could all run at once.
  template <class Task>
  void run_concurrent(std::size_t count, const Task& task) {
    const double before = span();
    double longest = 0;
    for (std::size_t index = 0; index < count; ++index) {
      const double begun = span();
      task(index);
      longest = std::max(longest, span() - begun);
    }
    saved_ += span() - before - longest;
  }

 private:
  using Clock = std::chrono::steady_clock;

  Clock::time_point start_ = Clock::now();
  double saved_ = 0;
};

}  // namespace swarmfac::detail
