#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace swarmfac::detail {

/// The processes that hold one copy of a tensor between them. All must make the same calls in the
/// same order, on the thread that began the fit.
class Holders {
 public:
  using Words = std::vector<std::int64_t>;

  virtual ~Holders() = default;

  [[nodiscard]] virtual std::size_t own() const = 0;
  [[nodiscard]] virtual std::size_t count() const = 0;

  /// Replaces each value by its sum over the holders, in an order that only count() decides.
  virtual void sum(std::span<double> values) = 0;
  /// Every holder's words, one after another.
  virtual Words gather(const Words& own) = 0;
  /// Sends the words [cuts[h], cuts[h + 1]) to holder h. Returns those received, in the senders'
  /// order.
  virtual Words deliver(const Words& words, std::span<const std::size_t> cuts) = 0;

  double total(double value) {
    sum({&value, 1});
    return value;
  }
};

}  // namespace swarmfac::detail
