#pragma once

#include "core/src/data/excerpts.hpp"
#include "core/src/data/sparse/entry_rows.hpp"

namespace swarmfac::detail {

class SparseData;

class SparseExcerpts final : public Excerpts {
 public:
  explicit SparseExcerpts(const SparseData& data);

  [[nodiscard]] RowLists with_neighbours(const RowLists& rows) const override;
  [[nodiscard]] std::unique_ptr<const Data> cut(const RowLists& rows, std::size_t most_entries,
                                                const Crew& crew) const override;

 private:
  /// 1 for each row that is not listed, with the modes' rows numbered in a stack.
  [[nodiscard]] std::vector<std::uint8_t> mark_others(const RowLists& rows) const;

  const EntryRows& entries_;
  std::vector<std::size_t> first_rows_;
  std::vector<double> row_squares_;  ///< of mode 0
};

}  // namespace swarmfac::detail
