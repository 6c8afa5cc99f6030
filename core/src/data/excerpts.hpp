#pragma once

#include <memory>

#include "core/src/model/row_lists.hpp"
#include "core/src/runtime/crew.hpp"

namespace swarmfac::detail {

class Data;

/// Cuts out the parts of a tensor that serve models which are zero in most rows.
class Excerpts {
 public:
  virtual ~Excerpts() = default;

  /// These rows, and the others in which a model that lies in them can have a gradient.
  [[nodiscard]] virtual RowLists with_neighbours(const RowLists& rows) const = 0;
  /// The tensor in these rows, at least one for each mode. A model that is zero in all others has
  /// the same misfit on it as on the whole. Null if it would have over `most_entries`.
  [[nodiscard]] virtual std::unique_ptr<const Data> cut(const RowLists& rows,
                                                        std::size_t most_entries,
                                                        const Crew& crew) const = 0;
};

}  // namespace swarmfac::detail
