#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "core/src/kernels/loss_kernels.hpp"
#include "core/src/runtime/crew.hpp"

namespace swarmfac::detail {

/// Neighbouring modes that are taken as one. Its tuples are the combinations of their rows that
/// occur, and each has a row in a FactorTable: the product of those rows.
struct ModeGroup {
  /// The tuples in which each row of one mode takes part.
  struct Incidence {
    std::vector<std::size_t> starts;
    std::vector<std::uint32_t> tuples;
  };

  [[nodiscard]] bool holds(std::size_t mode) const { return mode - first_mode < modes; }
  [[nodiscard]] std::size_t tuples() const { return members.size() / modes; }

  std::size_t first_mode = 0;
  std::size_t modes = 1;
  /// For each tuple, the table's row in each mode.
  std::vector<std::uint32_t> members{};
  /// A tuple has the entries [starts[t], starts[t + 1]), or at most as many.
  std::vector<std::size_t> starts{};
  std::size_t first_row = 0;  ///< of the tuples, in the table
  std::vector<Incidence> incidences{};
};

/// One thread's space for a list that is made when it is asked for.
struct ListRoom {
  std::vector<std::uint32_t> others;
  std::vector<double> values;
  std::vector<double> weights;
};

/// The entries that a loss visits, by the tuples of each of two or more groups of modes. One pass
/// over them serves all modes of a group.
class GroupedEntries {
 public:
  virtual ~GroupedEntries() = default;

  /// Each entry names its tuples in the other groups by their rows in the table.
  [[nodiscard]] virtual kernels::EntryList list(std::size_t group, std::size_t tuple,
                                                ListRoom& room) const = 0;

  [[nodiscard]] const Shape& shape() const { return shape_; }
  [[nodiscard]] const std::vector<ModeGroup>& groups() const { return groups_; }
  [[nodiscard]] std::size_t group_of(std::size_t mode) const;
  [[nodiscard]] std::size_t count() const { return groups_.front().starts.back(); }
  /// The rows that the table needs beyond those of the factors.
  [[nodiscard]] std::size_t spare_rows() const { return spare_rows_; }

  /// Calls body(tuple, part) for each tuple of a group, sharing the entries evenly among threads.
  template <class Body>
  void for_tuples(std::size_t group, const Crew& crew, double flops, const Body& body) const {
    const std::vector<std::size_t>& starts = groups_[group].starts;
    const std::size_t tuples = starts.size() - 1;
    const auto tuple_at = [&](std::size_t entry) -> std::size_t {
      if (entry > count()) return tuples;
      return std::lower_bound(starts.begin(), starts.end() - 1, entry) - starts.begin();
    };
    crew.divide(count() + 1, count() / (tuples + 1) + 1, flops,
                [&](std::size_t begin, std::size_t end, std::size_t part) {
                  for (std::size_t tuple = tuple_at(begin), last = tuple_at(end); tuple < last;
                       ++tuple)
                    body(tuple, part);
                });
  }

 protected:
  /// Gives the groups their rows in the table and their incidences.
  GroupedEntries(Shape shape, std::vector<ModeGroup> groups);

 private:
  Shape shape_;
  std::vector<ModeGroup> groups_;
  std::size_t spare_rows_ = 0;
};

/// A copy of distinct entries. `weights` has one for each, or none. Values are multiplied by
/// `scale`.
std::unique_ptr<GroupedEntries> group_listed(const SparseView& entries,
                                             std::span<const double> weights, double scale,
                                             const Crew& crew);

/// The observed entries of a tensor, read where it lies. `weights` is laid out like it, or empty.
std::unique_ptr<GroupedEntries> group_dense(const DenseView& view, std::vector<double> weights,
                                            double scale, bool skips_zeros);

}  // namespace swarmfac::detail
