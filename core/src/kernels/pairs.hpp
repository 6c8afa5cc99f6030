#pragma once

#include <cstddef>

namespace swarmfac::detail {

/// A symmetric R x R matrix is stored as its pair_count(R) entries with s <= r.
constexpr std::size_t pair_count(std::size_t rank) { return rank * (rank + 1) / 2; }
constexpr std::size_t pair_index(std::size_t r, std::size_t s) {
  return r >= s ? pair_count(r) + s : pair_count(s) + r;
}

}  // namespace swarmfac::detail
