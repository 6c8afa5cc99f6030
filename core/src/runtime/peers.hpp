#pragma once

#include <span>
#include <vector>

#include "core/src/runtime/crew.hpp"

namespace swarmfac::detail {

/// What a kernel writes: index i of its range owns `width` values at data + row * stride + i *
/// width in each of the rows.
struct Outputs {
  double* data;
  std::size_t rows = 1;
  std::size_t stride = 0;
  std::size_t width = 1;
};

/// Processes that hold the same data and take the same steps on it, so that each need compute only
/// a part of a kernel's outputs. Only the thread that began the fit may use them.
class Peers {
 public:
  virtual ~Peers() = default;

  [[nodiscard]] virtual std::size_t own() const = 0;
  [[nodiscard]] virtual std::size_t count() const = 0;
  /// Peer p has written the outputs of the indices [cuts[p], cuts[p + 1]). Gives all to each.
  virtual void complete(const Outputs& outputs, std::span<const std::size_t> cuts) = 0;
};

/// How spread() shared a range out, for a kernel with further outputs.
struct Shares {
  /// One index of these outputs stands for `unit` indices of the range.
  void complete(const Outputs& outputs, std::size_t unit = 1) const {
    if (peers == nullptr) return;
    std::vector<std::size_t> coarse;
    for (const std::size_t cut : cuts) coarse.push_back(ceil_div(cut, unit));
    peers->complete(outputs, coarse);
  }

  Peers* peers = nullptr;
  std::vector<std::size_t> cuts{};
};

/// Crew::divide(), among the crew's peers first. As with threads, no bit depends on the cuts.
template <class Body>
Shares spread(const Crew& crew, std::size_t count, std::size_t unit, double flops,
              const Outputs& outputs, const Body& body) {
  // Less than this would not repay a meeting, or the sending of a value.
  constexpr double kFlopsPerPeer = 4e6;
  constexpr double kFlopsPerValue = 100;
  Peers* const peers = crew.peers();
  const std::size_t units = count / unit;
  const auto values = static_cast<double>(count * outputs.rows * outputs.width);
  const std::size_t parts =
      peers == nullptr || flops < kFlopsPerValue * values
          ? 1
          : std::min({peers->count(), units, static_cast<std::size_t>(flops / kFlopsPerPeer)});
  if (parts <= 1) {
    crew.divide(count, unit, flops, body);
    return {};
  }
  Shares shares{peers, std::vector<std::size_t>(peers->count() + 1, count)};
  for (std::size_t part = 0; part < parts; ++part) shares.cuts[part] = units * part / parts * unit;
  const std::size_t first = shares.cuts[peers->own()];
  if (const std::size_t length = shares.cuts[peers->own() + 1] - first; length > 0) {
    crew.divide(length, unit, flops / static_cast<double>(parts),
                [&](std::size_t begin, std::size_t end, std::size_t part) {
                  body(first + begin, first + end, part);
                });
  }
  shares.complete(outputs);
  return shares;
}

}  // namespace swarmfac::detail
