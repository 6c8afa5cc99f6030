#include "core/src/data/split/placing.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <bit>
#include <numeric>

#include "swarmfac/error.hpp"

namespace swarmfac::detail {
namespace {

void check_box(const Part& part) {
  const std::size_t order = part.whole.size();
  if (part.origin.size() != order || part.extents().size() != order) {
    throw InputError(fmt::format("the tensor has {} modes, but the block has {} and its origin {}",
                                 order, part.extents().size(), part.origin.size()));
  }
  for (std::size_t mode = 0; mode < order; ++mode) {
    if (part.origin[mode] > part.whole[mode] ||
        part.extents()[mode] > part.whole[mode] - part.origin[mode]) {
      throw InputError(fmt::format("the {} block at ({}) reaches outside the {} tensor in mode {}",
                                   to_string(part.extents()), fmt::join(part.origin, ", "),
                                   to_string(part.whole), mode));
    }
  }
}

/// The first row of each holder's stretch, and then the end of the last.
Shape even_cuts(const SparseView& own, std::size_t mode, Holders& holders) {
  std::vector<double> entries(own.shape[mode]);
  for (std::size_t at = mode; at < own.indices.size(); at += own.shape.size())
    ++entries[static_cast<std::size_t>(own.indices[at])];
  holders.sum(entries);
  std::partial_sum(entries.begin(), entries.end(), entries.begin());
  Shape cuts{0};
  for (std::size_t holder = 1; holder < holders.count(); ++holder) {
    const double before =
        entries.back() * static_cast<double>(holder) / static_cast<double>(holders.count());
    cuts.push_back(std::ranges::upper_bound(entries, before) - entries.begin());
  }
  cuts.push_back(own.shape[mode]);
  return cuts;
}

/// Each entry as its indices and then the bits of its value.
Holders::Words deliver_entries(const SparseView& own, std::size_t mode, const Shape& rows,
                               Holders& holders) {
  const std::size_t order = own.shape.size();
  const auto holder_of = [&](std::size_t entry) -> std::size_t {
    const auto row = static_cast<std::size_t>(own.indices[entry * order + mode]);
    return std::ranges::upper_bound(rows, row) - rows.begin() - 1;
  };
  Shape cuts(holders.count() + 1);
  for (std::size_t entry = 0; entry < own.values.size(); ++entry)
    cuts[holder_of(entry) + 1] += order + 1;
  std::partial_sum(cuts.begin(), cuts.end(), cuts.begin());
  Holders::Words words(cuts.back());
  Shape next = cuts;
  for (std::size_t entry = 0; entry < own.values.size(); ++entry) {
    std::size_t& at = next[holder_of(entry)];
    std::copy_n(&own.indices[entry * order], order, &words[at]);
    words[at + order] = std::bit_cast<std::int64_t>(own.values[entry]);
    at += order + 1;
  }
  return holders.deliver(words, cuts);
}

}  // namespace

void check_tiling(const Part& part, Holders& holders) {
  check_box(part);
  const std::size_t order = part.whole.size();
  Holders::Words own(part.origin.begin(), part.origin.end());
  own.insert(own.end(), part.extents().begin(), part.extents().end());
  own.push_back(static_cast<std::int64_t>(std::get<DenseView>(part.entries).layout));
  const Holders::Words all = holders.gather(own);
  std::size_t held = 0;
  for (std::size_t holder = 0; holder < holders.count(); ++holder) {
    const std::span other(&all[holder * own.size()], own.size());
    if (other.back() != own.back()) {
      throw InputError("some blocks are in C order and some in Fortran order; all need the same");
    }
    bool overlaps = holder != holders.own();
    for (std::size_t mode = 0; mode < order; ++mode) {
      overlaps &= std::max(own[mode], other[mode]) <
                  std::min(own[mode] + own[order + mode], other[mode] + other[order + mode]);
    }
    if (overlaps) {
      throw InputError(fmt::format("the {} block at ({}) overlaps the one at ({})",
                                   to_string(part.extents()), fmt::join(part.origin, ", "),
                                   fmt::join(other.first(order), ", ")));
    }
    held += entry_count(Shape(&other[order], &other[2 * order]));
  }
  if (held < entry_count(part.whole)) {
    throw InputError(fmt::format("the blocks hold {} entries, but the {} tensor has {}", held,
                                 to_string(part.whole), entry_count(part.whole)));
  }
}

SortedEntries sort_into_boxes(const SparseView& own, Holders& holders) {
  const std::size_t order = own.shape.size();
  const std::size_t mode = std::ranges::max_element(own.shape) - own.shape.begin();
  const Shape rows = even_cuts(own, mode, holders);
  SortedEntries sorted{Shape(order), {own.shape, {}, {}, own.absent_is_missing}};
  sorted.origin[mode] = rows[holders.own()];
  sorted.entries.shape[mode] = rows[holders.own() + 1] - rows[holders.own()];

  // The indices close up in place.
  Holders::Words& words = sorted.entries.indices = deliver_entries(own, mode, rows, holders);
  const std::size_t count = words.size() / (order + 1);
  sorted.entries.values.resize(count);
  for (std::size_t entry = 0; entry < count; ++entry) {
    const std::size_t from = entry * (order + 1);
    sorted.entries.values[entry] = std::bit_cast<double>(words[from + order]);
    for (std::size_t k = 0; k < order; ++k)
      words[entry * order + k] = words[from + k] - static_cast<std::int64_t>(sorted.origin[k]);
  }
  words.resize(count * order);
  return sorted;
}

}  // namespace swarmfac::detail
