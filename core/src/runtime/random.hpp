#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>

namespace swarmfac::detail {

/// SplitMix64 streams. The standard distributions differ between libraries, so bits are turned
/// into numbers here.
class Random {
 public:
  explicit Random(std::uint64_t seed, std::uint64_t stream = 0, std::uint64_t round = 0)
      : state_(mix(mix(mix(seed + kGolden) + stream + kGolden) + round + kGolden)) {}

  std::uint64_t bits() { return mix(state_ += kGolden); }

  /// In the open interval (0, 1).
  double uniform() { return (static_cast<double>(bits() >> 12) + 0.5) * 0x1p-52; }
  double uniform(double low, double high) { return low + (high - low) * uniform(); }

  std::size_t below(std::size_t count) { return bits() % count; }

  double normal() {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    return radius * std::cos(2 * std::numbers::pi * uniform());
  }

 private:
  static constexpr std::uint64_t kGolden = 0x9e3779b97f4a7c15;

  static std::uint64_t mix(std::uint64_t z) {
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }

  std::uint64_t state_;
};

}  // namespace swarmfac::detail
