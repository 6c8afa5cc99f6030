#include "core/src/data/split/joint_coverage.hpp"

#include "core/src/data/row_groups.hpp"

namespace swarmfac::detail {

// The entries that join two groups of rows link all that the part's entries link, and are fewer
// than its rows for each pair of modes. So only they are gathered.
Coverage cover_jointly(const Part& part, Holders& holders) {
  const std::size_t order = part.whole.size();
  std::vector<std::vector<double>> counts;
  std::vector<RowGroups> pairs;
  for (std::size_t first = 0; first < order; ++first) {
    counts.emplace_back(part.whole[first]);
    for (std::size_t second = first + 1; second < order; ++second)
      pairs.emplace_back(part.extents()[first], part.extents()[second]);
  }
  Holders::Words joining;
  for_each_observed(part.entries, [&](const Shape& index) {
    bool joins = false;
    for (std::size_t first = 0, pair = 0; first < order; ++first) {
      ++counts[first][part.origin[first] + index[first]];
      for (std::size_t second = first + 1; second < order; ++second)
        joins |= pairs[pair++].link(index[first], index[second]);
    }
    for (std::size_t mode = 0; joins && mode < order; ++mode)
      joining.push_back(static_cast<std::int64_t>(part.origin[mode] + index[mode]));
  });
  joining = holders.gather(joining);
  const std::vector<double> no_values(joining.size() / order);
  Coverage coverage = cover({part.whole, joining, no_values});
  for (std::size_t mode = 0; mode < order; ++mode) {
    holders.sum(counts[mode]);
    coverage.row_counts[mode].assign(counts[mode].begin(), counts[mode].end());
  }
  return coverage;
}

}  // namespace swarmfac::detail
