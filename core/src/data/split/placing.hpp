#pragma once

#include "core/src/data/split/holders.hpp"
#include "core/src/data/split/part.hpp"

namespace swarmfac::detail {

/// Throws InputError unless the holders' boxes have one layout, and hold each entry exactly once.
void check_tiling(const Part& part, Holders& holders);

/// A holder's entries once they have been sorted into boxes.
struct SortedEntries {
  Shape origin;
  SparseTensor entries;
};

/// Cuts the longest mode into stretches with equally many entries, and sends each entry to the
/// holder of its stretch. Repeats thus meet, whoever passed them.
SortedEntries sort_into_boxes(const SparseView& own, Holders& holders);

}  // namespace swarmfac::detail
