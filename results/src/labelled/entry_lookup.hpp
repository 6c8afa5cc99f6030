#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "swarmfac/io/entry_list.hpp"
#include "swarmfac/io/model_file.hpp"

namespace swarmfac::results {

enum class Lookup { automatic, index, label };

struct LookupOptions {
  /// --by. Automatic: a table holds labels. Bare numbers are indices unless they are all labels,
  /// and are refused if they would do as both. A mode without labels always takes indices.
  Lookup by = Lookup::automatic;
  /// --index-base. Unset: as declared, or as shown by an index of 0 or of a mode's length.
  std::optional<int> index_base;
};

/// The indices from 0, entry by entry, of a list that has been through arrange_columns(). Whatever
/// had to be assumed is added to its warnings.
std::vector<std::int64_t> look_up(io::EntryList& list, const io::ModelFile& file,
                                  const LookupOptions& options);

}  // namespace swarmfac::results
