#pragma once

#include <cstddef>
#include <optional>

namespace swarmfac::detail {

/// The jobs of a round that fall to this process, by their indices. Any thread may call it.
class Deck {
 public:
  virtual ~Deck() = default;

  /// It may wait for another process.
  virtual std::optional<std::size_t> draw() = 0;
  /// The jobs after this one count for nothing: it has reached its goal's error.
  virtual void end_at(std::size_t index) = 0;
  /// Whether any process has ended the round before this job. Called between its steps.
  virtual bool is_after_end(std::size_t index) = 0;
  /// Draws no more, after an error.
  virtual void close() = 0;
};

}  // namespace swarmfac::detail
