#include "swarmfac/memory.hpp"

#include <fmt/format.h>

#include "core/src/runtime/system.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac {
namespace {

/// Below this, asking the system would cost a small job more than its solve.
constexpr double kAlwaysFits = 64e6;

}  // namespace

double memory_capacity() { return detail::usable_bytes(); }

void require_memory(double bytes, std::string_view what) {
  if (bytes <= kAlwaysFits) return;
  if (const double capacity = memory_capacity(); !(bytes <= capacity)) {
    throw InputError(fmt::format("{} needs about {:.3g} GB of memory, and {:.3g} GB is available",
                                 what, bytes / 1e9, capacity / 1e9));
  }
}

}  // namespace swarmfac
