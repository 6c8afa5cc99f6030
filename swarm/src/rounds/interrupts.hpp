#pragma once

#include <chrono>
#include <optional>

#include "swarmfac/options.hpp"

namespace swarmfac::detail {

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// The only two things that make a run depend on anything but its input: the clock and `cancel`.
inline std::optional<StopReason> interruption(const Options& options, const Stopwatch& clock) {
  if (options.cancel != nullptr && options.cancel->load(std::memory_order_relaxed)) {
    return StopReason::interrupted;
  }
  if (options.time_limit && clock.seconds() >= *options.time_limit) return StopReason::time_limit;
  return std::nullopt;
}

}  // namespace swarmfac::detail
