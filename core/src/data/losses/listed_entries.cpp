#include <bit>
#include <numeric>
#include <optional>

#include "core/src/data/losses/grouped_entries.hpp"
#include "core/src/data/sparse/factor_table.hpp"

namespace swarmfac::detail {
namespace {

/// Joining two groups saves a pass over the entries. It pays if a tuple has this many on average.
constexpr std::size_t kEntriesPerTuple = 8;

/// A group, and each entry's tuple in it.
struct Grouping {
  ModeGroup group;
  std::vector<std::uint32_t> tuple_of;
};

/// The pairs of two groups' tuples that occur, as a bit for each.
class Meetings {
 public:
  Meetings(const Grouping& left, const Grouping& right)
      : left_(left),
        right_(right),
        width_(right.group.tuples()),
        bits_(ceil_div(left.group.tuples() * width_, kWord)),
        before_(bits_.size() + 1) {
    for (std::size_t entry = 0; entry < left.tuple_of.size(); ++entry)
      bits_[pair_of(entry) / kWord] |= std::uint64_t{1} << pair_of(entry) % kWord;
    for (std::size_t word = 0; word < bits_.size(); ++word)
      before_[word + 1] = before_[word] + std::popcount(bits_[word]);
  }

  /// Whether the bits take no more room than a few bytes for each entry.
  static bool are_countable(const Grouping& left, const Grouping& right) {
    return left.group.tuples() * right.group.tuples() <= kWord * left.tuple_of.size();
  }

  [[nodiscard]] std::size_t count() const { return before_.back(); }

  [[nodiscard]] Grouping join() const {
    Grouping joined{{left_.group.first_mode, left_.group.modes + right_.group.modes}, {}};
    const auto append = [&](const ModeGroup& group, std::size_t tuple) {
      std::copy_n(group.members.data() + tuple * group.modes, group.modes,
                  std::back_inserter(joined.group.members));
    };
    for (std::size_t word = 0; word < bits_.size(); ++word) {
      for (std::uint64_t rest = bits_[word]; rest != 0; rest &= rest - 1) {
        const std::size_t pair = word * kWord + std::countr_zero(rest);
        append(left_.group, pair / width_);
        append(right_.group, pair % width_);
      }
    }
    joined.tuple_of.resize(left_.tuple_of.size());
    for (std::size_t entry = 0; entry < joined.tuple_of.size(); ++entry) {
      const std::size_t pair = pair_of(entry);
      const std::uint64_t lower = bits_[pair / kWord] & ((std::uint64_t{1} << pair % kWord) - 1);
      joined.tuple_of[entry] =
          static_cast<std::uint32_t>(before_[pair / kWord] + std::popcount(lower));
    }
    return joined;
  }

 private:
  static constexpr std::size_t kWord = 64;

  [[nodiscard]] std::size_t pair_of(std::size_t entry) const {
    return left_.tuple_of[entry] * width_ + right_.tuple_of[entry];
  }

  const Grouping& left_;
  const Grouping& right_;
  std::size_t width_;
  std::vector<std::uint64_t> bits_;
  std::vector<std::size_t> before_;
};

/// Joins the two neighbours with the fewest tuples, if that pays.
bool join_neighbours(std::vector<Grouping>& groupings) {
  std::optional<Meetings> best;
  std::size_t place = 0;
  for (std::size_t k = 0; k + 1 < groupings.size(); ++k) {
    if (!Meetings::are_countable(groupings[k], groupings[k + 1])) continue;
    Meetings meetings(groupings[k], groupings[k + 1]);
    if (best && best->count() <= meetings.count()) continue;
    best.emplace(std::move(meetings));
    place = k;
  }
  if (!best || kEntriesPerTuple * best->count() > groupings.front().tuple_of.size()) return false;
  groupings[place] = best->join();
  groupings.erase(groupings.begin() + static_cast<std::ptrdiff_t>(place) + 1);
  return true;
}

std::vector<Grouping> choose_groups(const SparseView& entries) {
  const std::size_t order = entries.shape.size();
  const std::vector<std::size_t> first_rows = stacked_rows(entries.shape);
  std::vector<Grouping> groupings;
  for (std::size_t mode = 0; mode < order; ++mode) {
    Grouping& single = groupings.emplace_back();
    single.group.first_mode = mode;
    single.group.members.resize(entries.shape[mode]);
    std::iota(single.group.members.begin(), single.group.members.end(), first_rows[mode]);
    single.tuple_of.resize(entries.values.size());
    for (std::size_t entry = 0; entry < entries.values.size(); ++entry)
      single.tuple_of[entry] = static_cast<std::uint32_t>(entries.indices[entry * order + mode]);
  }
  while (groupings.size() > 2 && join_neighbours(groupings)) {
  }
  for (auto& [group, tuple_of] : groupings) {
    group.starts.resize(group.tuples() + 1);
    for (const std::uint32_t tuple : tuple_of) ++group.starts[tuple + 1];
    std::partial_sum(group.starts.begin(), group.starts.end(), group.starts.begin());
  }
  return groupings;
}

class ListedEntries final : public GroupedEntries {
 public:
  ListedEntries(const SparseView& entries, std::span<const double> weights, double scale,
                const std::vector<Grouping>& groupings, const Crew& crew)
      : GroupedEntries(entries.shape, groups_of(groupings)), sorted_(groupings.size()) {
    const auto sort = [&](std::size_t own) {
      ListRoom& sorted = sorted_[own];
      sorted.others.resize(count() * (groupings.size() - 1));
      sorted.values.resize(count() + kPad);
      sorted.weights.resize(weights.empty() ? 0 : count() + kPad);
      std::vector<std::size_t> next = groups()[own].starts;
      for (std::size_t entry = 0; entry < count(); ++entry) {
        const std::size_t place = next[groupings[own].tuple_of[entry]]++;
        sorted.values[place] = scale * entries.values[entry];
        if (!weights.empty()) sorted.weights[place] = weights[entry];
        std::uint32_t* others = sorted.others.data() + place * (groupings.size() - 1);
        for (std::size_t other = 0; other < groupings.size(); ++other) {
          if (other == own) continue;
          *others++ = static_cast<std::uint32_t>(groups()[other].first_row) +
                      groupings[other].tuple_of[entry];
        }
      }
    };
    crew.for_each(sorted_.size(), 200 * static_cast<double>(sorted_.size() * count()), sort);
  }

  [[nodiscard]] kernels::EntryList list(std::size_t group, std::size_t tuple,
                                        ListRoom& /*room*/) const override {
    const ListRoom& sorted = sorted_[group];
    const std::size_t per_entry = sorted_.size() - 1;
    const std::size_t first = groups()[group].starts[tuple];
    return {sorted.others.data() + first * per_entry, per_entry, sorted.values.data() + first,
            sorted.weights.empty() ? nullptr : sorted.weights.data() + first,
            groups()[group].starts[tuple + 1] - first};
  }

 private:
  static std::vector<ModeGroup> groups_of(const std::vector<Grouping>& groupings) {
    std::vector<ModeGroup> groups(groupings.size());
    std::ranges::transform(groupings, groups.begin(), &Grouping::group);
    return groups;
  }

  std::vector<ListRoom> sorted_;  ///< all entries, for each group
};

}  // namespace

std::unique_ptr<GroupedEntries> group_listed(const SparseView& entries,
                                             std::span<const double> weights, double scale,
                                             const Crew& crew) {
  return std::make_unique<ListedEntries>(entries, weights, scale, choose_groups(entries), crew);
}

}  // namespace swarmfac::detail
