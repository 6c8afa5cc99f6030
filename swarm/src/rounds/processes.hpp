#pragma once

#include <string>

namespace swarmfac::detail {

/// The processes that run one swarm. As it stands, it is this one alone. All of them must make the
/// same calls in the same order.
class Processes {
 public:
  virtual ~Processes() = default;

  /// Whether this is the one that reads and writes files.
  [[nodiscard]] virtual bool is_first() const { return true; }

  /// The bytes that the first one passed.
  virtual std::string from_first(const std::string& bytes) { return bytes; }

  /// Whether any of them passed true.
  virtual bool any(bool flag) { return flag; }
};

}  // namespace swarmfac::detail
