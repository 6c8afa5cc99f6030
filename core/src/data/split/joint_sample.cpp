#include "core/src/data/split/joint_sample.hpp"

#include <bit>

namespace swarmfac::detail {
namespace {

constexpr std::size_t kSampledEntries = std::size_t{1} << 17;

SparseTensor sample_of(const Part& part, const DenseView& box, Holders& holders) {
  SparseTensor sample{part.whole, {}, {}};
  for_each_drawn_place(part.whole, part.origin, box,
                       std::min(entry_count(part.whole), kSampledEntries),
                       [&](const Shape& index, std::optional<std::size_t> offset) {
                         sample.indices.insert(sample.indices.end(), index.begin(), index.end());
                         sample.values.push_back(offset ? box.at(*offset) : 0);
                       });
  holders.sum(sample.values);
  return sample;
}

/// The entries whose places hash low, in the order of their places.
SparseTensor sample_of(const Part& part, const SparseView& listed, Holders& holders) {
  const std::size_t order = part.whole.size();
  const double share = kSampledEntries / holders.total(static_cast<double>(listed.values.size()));
  Holders::Words words;
  for (std::size_t entry = 0; entry < listed.values.size(); ++entry) {
    std::uint64_t hash = 0;
    for (std::size_t mode = 0; mode < order; ++mode) {
      words.push_back(listed.indices[entry * order + mode] +
                      static_cast<std::int64_t>(part.origin[mode]));
      hash = Random(hash, static_cast<std::uint64_t>(words.back())).bits();
    }
    words.push_back(std::bit_cast<std::int64_t>(listed.values[entry]));
    if (Random(hash).uniform() >= share) words.resize(words.size() - order - 1);
  }
  words = holders.gather(words);
  std::vector<std::span<const std::int64_t>> records;
  for (std::size_t at = 0; at < words.size(); at += order + 1)
    records.emplace_back(words.data() + at, order + 1);
  std::ranges::sort(records, std::ranges::lexicographical_compare);
  SparseTensor sample{part.whole, {}, {}};
  for (const auto record : records) {
    sample.indices.insert(sample.indices.end(), record.begin(), record.end() - 1);
    sample.values.push_back(std::bit_cast<double>(record.back()));
  }
  return sample;
}

}  // namespace

std::function<Entry(Random&)> drawing_jointly(const Part& part, double scale, Holders& holders) {
  SparseTensor sample =
      std::visit([&](const auto& view) { return sample_of(part, view, holders); }, part.entries);
  return [sample = std::move(sample), scale](Random& random) {
    Entry entry{{}, 0};
    if (sample.values.empty()) return entry;
    const std::size_t drawn = random.below(sample.values.size());
    entry.value = scale * sample.values[drawn];
    std::copy_n(&sample.indices[drawn * sample.shape.size()], sample.shape.size(),
                entry.index.begin());
    return entry;
  };
}

}  // namespace swarmfac::detail
