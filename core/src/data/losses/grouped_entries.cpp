#include "core/src/data/losses/grouped_entries.hpp"

#include <limits>
#include <numeric>

#include "core/src/data/sparse/factor_table.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac::detail {
namespace {

ModeGroup::Incidence incidence_of(const ModeGroup& group, std::size_t own, std::size_t first_row,
                                  std::size_t rows) {
  const auto row_of = [&](std::size_t tuple) {
    return group.members[tuple * group.modes + own] - first_row;
  };
  ModeGroup::Incidence incidence{std::vector<std::size_t>(rows + 1),
                                 std::vector<std::uint32_t>(group.tuples())};
  for (std::size_t tuple = 0; tuple < group.tuples(); ++tuple)
    ++incidence.starts[row_of(tuple) + 1];
  std::partial_sum(incidence.starts.begin(), incidence.starts.end(), incidence.starts.begin());
  std::vector<std::size_t> next = incidence.starts;
  for (std::size_t tuple = 0; tuple < group.tuples(); ++tuple)
    incidence.tuples[next[row_of(tuple)]++] = static_cast<std::uint32_t>(tuple);
  return incidence;
}

}  // namespace

GroupedEntries::GroupedEntries(Shape shape, std::vector<ModeGroup> groups)
    : shape_(std::move(shape)), groups_(std::move(groups)) {
  const std::vector<std::size_t> first_rows = stacked_rows(shape_);
  for (ModeGroup& group : groups_) {
    group.first_row = first_rows[group.first_mode];
    if (group.modes == 1) continue;
    group.first_row = first_rows.back() + spare_rows_;
    spare_rows_ += group.tuples();
    for (std::size_t own = 0, mode = group.first_mode; own < group.modes; ++own, ++mode)
      group.incidences.push_back(incidence_of(group, own, first_rows[mode], shape_[mode]));
  }
  if (first_rows.back() + spare_rows_ > std::numeric_limits<std::uint32_t>::max())
    throw InputError("a " + to_string(shape_) + " tensor is too large for this loss or weights");
}

std::size_t GroupedEntries::group_of(std::size_t mode) const {
  const auto holds = [&](const ModeGroup& group) { return group.holds(mode); };
  return std::ranges::find_if(groups_, holds) - groups_.begin();
}

}  // namespace swarmfac::detail
