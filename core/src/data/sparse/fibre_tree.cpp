#include "core/src/data/sparse/fibre_tree.hpp"

#include <bit>
#include <cmath>
#include <unordered_map>

#include "core/src/runtime/random.hpp"

namespace swarmfac::detail {
namespace {

/// Up to this order every split is tried, and above it those into leading and trailing modes.
constexpr std::size_t kMostModesToSearch = 6;
constexpr double kEntriesPerFibre = 3;
/// A sample takes one entry in this many.
constexpr std::size_t kSampleStep = 8;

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

double possible_fibres(const Shape& shape, std::span<const std::size_t> modes) {
  double possible = 1;
  for (const std::size_t mode : modes) possible *= static_cast<double>(shape[mode]);
  return possible;
}

/// An estimate by linear counting: n hashed keys leave the share exp(-n / size) of a bitmap clear.
double count_fibres(const SparseView& entries, std::span<const std::size_t> modes) {
  const auto count = static_cast<double>(entries.values.size());
  const double possible = possible_fibres(entries.shape, modes);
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

/// Drawn at random, since even steps could fall in with a pattern of the entries.
SparseTensor sample_of(const SparseView& entries) {
  const std::size_t order = entries.shape.size();
  SparseTensor sample{
      entries.shape, {}, std::vector<double>(ceil_div(entries.values.size(), kSampleStep))};
  sample.indices.resize(sample.values.size() * order);
  Random random(0);
  for (std::size_t k = 0; k < sample.values.size(); ++k) {
    const std::size_t entry =
        std::min(k * kSampleStep + random.below(kSampleStep), entries.values.size() - 1);
    std::copy_n(entries.indices.data() + entry * order, order, sample.indices.data() + k * order);
  }
  return sample;
}

struct Split {
  std::uint32_t sides;  ///< a bit for each mode
  double fibres;
};

/// Counts their fibres, and puts those with the fewest first.
void rank_splits(const SparseView& entries, const Crew& crew, std::span<Split> splits) {
  std::vector<double> fibres(2 * splits.size());
  const std::size_t visits = fibres.size() * entries.values.size();
  crew.for_each(fibres.size(), 300 * static_cast<double>(visits), [&](std::size_t k) {
    fibres[k] = count_fibres(entries, modes_of(splits[k / 2].sides, k % 2, entries.shape.size()));
  });
  for (std::size_t k = 0; k < splits.size(); ++k)
    splits[k].fibres = fibres[2 * k] + fibres[2 * k + 1];
  std::ranges::stable_sort(splits, {}, &Split::fibres);
}

std::vector<Split> candidate_splits(std::size_t order) {
  std::vector<Split> splits;
  for (std::uint32_t split = 1; split < 1U << (order - 1);
       split += order <= kMostModesToSearch ? 1 : split + 1) {
    splits.push_back({split, 0});
  }
  return splits;
}

/// A sample has no more fibres than the whole, so most splits fall out against its favourite.
Split best_split(const SparseView& entries, const Crew& crew) {
  std::vector<Split> splits = candidate_splits(entries.shape.size());
  rank_splits(sample_of(entries).view(), crew, splits);
  rank_splits(entries, crew, std::span(splits).first(1));
  const Split favourite = splits.front();
  std::erase_if(splits, [&](const Split& split) { return split.fibres >= favourite.fibres; });
  rank_splits(entries, crew, splits);
  return !splits.empty() && splits.front().fibres < favourite.fibres ? splits.front() : favourite;
}

}  // namespace

std::optional<FibreTree> FibreTree::build(const SparseView& entries, double scale,
                                          const Crew& crew) {
  const std::size_t order = entries.shape.size();
  const auto count = static_cast<double>(entries.values.size());
  if (order < 3 || count == 0) return std::nullopt;
  const auto [sides, fibres] = best_split(entries, crew);
  const double table_rows = static_cast<double>(stacked_rows(entries.shape).back()) + 2 * fibres;
  if (kEntriesPerFibre * fibres > count || table_rows > 0x1p32) return std::nullopt;
  return FibreTree(entries, scale, sides, crew);
}

/// Returns each entry's fibre. The longest come first, so that the processor can foresee where the
/// loop over each one's entries ends.
std::vector<std::uint32_t> FibreTree::number_fibres(const SparseView& entries, Side& side) {
  struct Fibre {
    std::size_t first_entry;
    std::size_t length;
  };
  std::vector<Fibre> fibres;
  // From 1. Where the keys are few, an array is quicker than a hash table.
  const double possible = possible_fibres(entries.shape, side.modes);
  const bool are_few = possible <= static_cast<double>(entries.values.size());
  std::vector<std::uint32_t> listed(are_few ? static_cast<std::size_t>(possible) : 0);
  std::unordered_map<std::uint64_t, std::uint32_t> hashed;
  std::vector<std::uint32_t> fibre_of(entries.values.size());
  for (std::size_t entry = 0; entry < fibre_of.size(); ++entry) {
    const std::uint64_t key = fibre_key(entries, entry, side.modes);
    std::uint32_t& number = are_few ? listed[key] : hashed[key];
    if (number == 0) {
      fibres.push_back({entry, 0});
      number = static_cast<std::uint32_t>(fibres.size());
    }
    fibre_of[entry] = number - 1;
    ++fibres[number - 1].length;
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
        crew,
        side.fibres,
        entries.values.size(),
        1,
        [&](std::size_t entry) { return fibre_of[k][entry]; },
        [&](std::size_t entry, std::uint32_t* others) {
          *others = static_cast<std::uint32_t>(sides_[1 - k].first_row + fibre_of[1 - k][entry]);
          return scale * entries.values[entry];
        }};
    const std::size_t count = side.modes.size();
    for (std::size_t own = 0; own < count; ++own) {
      const std::size_t mode = side.modes[own];
      modes_[mode] = {
          crew,
          entries.shape[mode],
          side.fibres,
          count,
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
