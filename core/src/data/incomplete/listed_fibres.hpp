#pragma once

#include <array>

#include "core/src/data/sparse/factor_table.hpp"

namespace swarmfac::detail {

/// Tells which entries of a list share a fibre along one mode, with no further sorting. Such
/// entries lie in one row of the longest other mode, the lead, and have the same key there.
class ListedFibres {
 public:
  /// `modes` is as from sort_by_each_mode().
  ListedFibres(const std::vector<EntryRows>& modes, std::size_t mode) {
    const std::size_t order = modes.size();
    lead_ = mode == 0 ? 1 : 0;
    for (std::size_t other = 0; other < order; ++other) {
      if (other != mode && modes[other].rows() > modes[lead_].rows()) lead_ = other;
    }
    rows_ = modes[lead_].view();
    for (std::size_t other = 0, slot = 0, first = 0; other < order;
         first += modes[other++].rows()) {
      if (other == lead_) continue;
      if (other == mode) {
        own_slot_ = slot;
        own_first_ = first;
      } else {
        steps_[slot] = keys_;
        first_key_ += keys_ * first;
        keys_ *= modes[other].rows();
      }
      ++slot;
    }
  }

  [[nodiscard]] std::size_t lead() const { return lead_; }
  [[nodiscard]] std::size_t keys() const { return keys_; }

  /// Calls body(entry, key, row of the mode) for the entries in one row of the lead, which are
  /// numbered in the lead's order.
  template <class Body>
  void for_each(std::size_t lead_row, const Body& body) const {
    for (std::size_t entry = rows_.starts[lead_row]; entry < rows_.starts[lead_row + 1]; ++entry) {
      const std::uint32_t* const others = rows_.others + entry * rows_.other_modes;
      std::size_t key = 0;
      for (std::size_t slot = 0; slot < rows_.other_modes; ++slot)
        key += steps_[slot] * others[slot];
      body(entry, key - first_key_, others[own_slot_] - own_first_);
    }
  }

 private:
  kernels::SparseRows rows_{};
  std::size_t lead_ = 0;
  std::size_t own_slot_ = 0;
  std::size_t own_first_ = 0;
  std::array<std::size_t, kMaxOrder> steps_{};
  std::size_t first_key_ = 0;
  std::size_t keys_ = 1;
};

}  // namespace swarmfac::detail
