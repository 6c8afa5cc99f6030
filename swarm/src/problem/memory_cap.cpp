#include "swarm/src/problem/memory_cap.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "swarmfac/error.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::detail {

double memory_cap(const Options& options) {
  const double capacity = memory_capacity();
  return std::min(capacity, options.memory.value_or(capacity));
}

std::string size_text(double bytes) {
  std::string_view units = "KMGT";
  for (bytes /= 1024; bytes >= 999.5 && units.size() > 1; bytes /= 1024) units.remove_prefix(1);
  return fmt::format("{:.3g}{}", bytes, units.front());
}

void require_within_cap(double bytes, const Options& options, std::string_view what) {
  if (options.memory && !(bytes <= *options.memory)) {
    throw InputError(fmt::format("{} needs about {}, and memory is capped at {}", what,
                                 size_text(bytes), size_text(*options.memory)));
  }
  require_memory(bytes, what);
}

}  // namespace swarmfac::detail
