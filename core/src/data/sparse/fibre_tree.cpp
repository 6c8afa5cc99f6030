#include "core/src/data/sparse/fibre_tree.hpp"

#include <bit>
#include <cmath>
#include <unordered_map>

namespace swarmfac::detail {
namespace {

/// Up to this order every split is tried, and above it those into leading and trailing modes.
constexpr std::size_t kMostModesToSearch = 6;
constexpr double kEntriesPerFibre = 3;

/// A fibre's place among all that its side could have.
std::uint64_t fibre_key(const SparseView& entries, std::size_t entry,
                        std::span<const std::size_t> modes) {
  std::uint64_t key = 0;
  for (const std::size_t mode : modes) {
    key = key * entries.shape[mode] +
          static_cast<std::uint64_t>(entries.indices[entry * entries.shape.size() + mode]);
  }
  return key;
}

std::vector<std::size_t> modes_of(std::uint32_t split, std::size_t side, std::size_t order) {
  std::vector<std::size_t> modes;
  for (std::size_t mode = 0; mode < order; ++mode) {
    if (((split >> mode) & 1U) == side) modes.push_back(mode);
  }
  return modes;
}

/// An estimate by linear counting: n hashed keys leave the share exp(-n / size) of a bitmap clear.
double count_fibres(const SparseView& entries, std::span<const std::size_t> modes) {
  const auto count = static_cast<double>(entries.values.size());
  double possible = 1;
  for (const std::size_t mode : modes) possible *= static_cast<double>(entries.shape[mode]);
  if (possible > 0x1p63) return count;  // the keys would not be distinct
  if (modes.size() == 1) return std::min(possible, count);
  const auto bits = static_cast<int>(std::bit_width(entries.values.size()));
  std::vector<bool> seen(std::size_t{1} << bits);
  for (std::size_t entry = 0; entry < entries.values.size(); ++entry) {
    seen[(fibre_key(entries, entry, modes) * 0x9e3779b97f4a7c15) >> (64 - bits)] = true;
  }
  const auto size = static_cast<double>(seen.size());
  return -size * std::log(static_cast<double>(std::count(seen.begin(), seen.end(), false)) / size);
}

std::vector<std::uint32_t> candidate_splits(std::size_t order) {
  std::vector<std::uint32_t> splits;
  for (std::uint32_t split = 1; split < 1U << (order - 1);
       split += order <= kMostModesToSearch ? 1 : split + 1) {
    splits.push_back(split);
  }
  return splits;
}

}  // namespace

std::optional<FibreTree> FibreTree::build(const SparseView& entries, double scale,
                                          const Crew& crew) {
  const std::size_t order = entries.shape.size();
  const auto count = static_cast<double>(entries.values.size());
  if (order < 3 || count == 0) return std::nullopt;
  const std::vector<std::uint32_t> splits = candidate_splits(order);
  std::vector<double> fibres(splits.size());
  crew.for_each(splits.size(), 200 * count * static_cast<double>(splits.size()),
                [&](std::size_t k) {
                  fibres[k] = count_fibres(entries, modes_of(splits[k], 0, order)) +
                              count_fibres(entries, modes_of(splits[k], 1, order));
                });
  const auto fewest = std::ranges::min_element(fibres);
  const double table_rows = static_cast<double>(stacked_rows(entries.shape).back()) + 2 * *fewest;
  if (kEntriesPerFibre * *fewest > count || table_rows > 0x1p32) return std::nullopt;
  return FibreTree(entries, scale, splits[fewest - fibres.begin()], crew);
}

/// Returns each entry's fibre. The longest come first, so that the processor can foresee where the
/// loop over each one's entries ends.
std::vector<std::uint32_t> FibreTree::number_fibres(const SparseView& entries, Side& side) {
  struct Fibre {
    std::size_t first_entry;
    std::size_t length;
  };
  std::vector<Fibre> fibres;
  std::unordered_map<std::uint64_t, std::uint32_t> numbers;
  std::vector<std::uint32_t> fibre_of(entries.values.size());
  for (std::size_t entry = 0; entry < fibre_of.size(); ++entry) {
    const auto [place, is_new] =
        numbers.try_emplace(fibre_key(entries, entry, side.modes), numbers.size());
    fibre_of[entry] = place->second;
    if (is_new) fibres.push_back({entry, 0});
    ++fibres[place->second].length;
  }
  std::ranges::stable_sort(fibres, std::greater(), &Fibre::length);
  std::vector<std::uint32_t> renumbered(fibres.size());
  for (const Fibre& fibre : fibres) {
    renumbered[fibre_of[fibre.first_entry]] = static_cast<std::uint32_t>(side.fibres++);
    for (const std::size_t mode : side.modes) {
      side.members.push_back(static_cast<std::uint32_t>(
          first_rows_[mode] + entries.indices[fibre.first_entry * entries.shape.size() + mode]));
    }
  }
  for (std::uint32_t& fibre : fibre_of) fibre = renumbered[fibre];
  return fibre_of;
}

FibreTree::FibreTree(const SparseView& entries, double scale, std::uint32_t split, const Crew& crew)
    : split_(split), first_rows_(stacked_rows(entries.shape)), modes_(entries.shape.size()) {
  const double flops = 1000 * static_cast<double>(entries.values.size());
  std::array<std::vector<std::uint32_t>, 2> fibre_of;
  crew.for_each(2, flops, [&](std::size_t k) {
    sides_[k].modes = modes_of(split, k, modes_.size());
    fibre_of[k] = number_fibres(entries, sides_[k]);
  });
  sides_[0].first_row = first_rows_.back();
  sides_[1].first_row = first_rows_.back() + sides_[0].fibres;
  crew.for_each(2, flops, [&](std::size_t k) {
    Side& side = sides_[k];
    side.entries = {
        side.fibres, entries.values.size(), 1,
        [&](std::size_t entry) { return fibre_of[k][entry]; },
        [&](std::size_t entry, std::uint32_t* others) {
          *others = static_cast<std::uint32_t>(sides_[1 - k].first_row + fibre_of[1 - k][entry]);
          return scale * entries.values[entry];
        }};
    const std::size_t count = side.modes.size();
    for (std::size_t own = 0; own < count; ++own) {
      const std::size_t mode = side.modes[own];
      modes_[mode] = {
          entries.shape[mode], side.fibres, count,
          [&](std::size_t fibre) { return side.members[fibre * count + own] - first_rows_[mode]; },
          [&](std::size_t fibre, std::uint32_t* others) {
            std::copy_n(side.members.data() + fibre * count, count, others);
            others[own] = static_cast<std::uint32_t>(side.first_row + fibre);
            return 1.0;
          }};
    }
  });
}

void FibreTree::keep_singles() const {
  for (const Side& side : sides_) side.entries.keep_singles();
  for (const EntryRows& rows : modes_) rows.keep_singles();
}

double FibreTree::sweep_flops(std::size_t rank) const {
  double flops = sides_[0].entries.flops(rank) + sides_[1].entries.flops(rank);
  for (const EntryRows& rows : modes_) flops += 1.5 * rows.flops(rank);
  return flops;
}

template <class T>
void FibreTree::contract(std::size_t side, const Packing& packing, const double* x,
                         const Crew& crew, BasicFactorTable<T>& table) const {
  const Side& own = sides_[side];
  const Side& other = sides_[1 - side];
  for (const std::size_t mode : other.modes) table.refresh(x, mode);
  const kernels::SparseRows members{nullptr, other.members.data(), other.modes.size(), nullptr};
  crew.divide(other.fibres, 1, 10 * static_cast<double>(other.members.size() * table.stride()),
              [&](std::size_t begin, std::size_t end, std::size_t /*part*/) {
                kernels::gather_entries(members, table.view(), begin, end,
                                        {table.row(other.first_row + begin), table.stride()});
              });
  own.entries.sum_entries(crew, table.view(), packing.rank(),
                          {.rows = table.row(own.first_row), .stride = table.stride()});
}

template void FibreTree::contract(std::size_t, const Packing&, const double*, const Crew&,
                                  BasicFactorTable<double>&) const;
template void FibreTree::contract(std::size_t, const Packing&, const double*, const Crew&,
                                  BasicFactorTable<float>&) const;

}  // namespace swarmfac::detail
