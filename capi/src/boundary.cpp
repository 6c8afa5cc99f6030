#include "capi/src/boundary.hpp"

#include <fmt/format.h>

#include <array>
#include <cstdio>
#include <utility>

namespace swarmfac::capi {
namespace {

// A fixed buffer, so that running out of memory can be reported too.
thread_local std::array<char, 2048> last_error{};

}  // namespace

swarmfac_status fail(swarmfac_status status, const char* message) noexcept {
  std::snprintf(last_error.data(), last_error.size(), "%s", message);
  return status;
}

Shape checked_shape(int order, const std::int64_t* shape) {
  if (order < 2 || std::cmp_greater(order, kMaxOrder)) {
    throw InputError(fmt::format("order is {}, but must be from 2 to {}", order, kMaxOrder));
  }
  not_null(shape, "shape");
  Shape lengths;
  for (int mode = 0; mode < order; ++mode) {
    if (shape[mode] < 1 || std::cmp_greater(shape[mode], kMaxDimension)) {
      throw InputError(fmt::format("shape[{}] is {}, but must be from 1 to {}", mode, shape[mode],
                                   kMaxDimension));
    }
    lengths.push_back(static_cast<std::size_t>(shape[mode]));
  }
  return lengths;
}

Layout checked_layout(int layout) {
  if (layout == SWARMFAC_C_ORDER) return Layout::c;
  if (layout == SWARMFAC_FORTRAN_ORDER) return Layout::fortran;
  throw InputError(
      fmt::format("layout is {}, but must be SWARMFAC_C_ORDER or SWARMFAC_FORTRAN_ORDER", layout));
}

void require_room(std::int64_t capacity, std::size_t needed) {
  if (std::cmp_less(capacity, needed)) {
    throw InputError(fmt::format("capacity is {}, but {} is needed", capacity, needed));
  }
}

}  // namespace swarmfac::capi

const char* swarmfac_version() { return SWARMFAC_VERSION; }

const char* swarmfac_last_error() { return swarmfac::capi::last_error.data(); }
