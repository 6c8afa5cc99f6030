#include "analysis/src/resample.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/src/fibers.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac::analysis::detail {
namespace {

using swarmfac::detail::Random;

/// Draws `wanted` of `total` items that are met one by one, each set being equally likely.
class Selection {
 public:
  Selection(std::size_t wanted, std::size_t total) : wanted_(wanted), left_(total) {}

  bool takes_next(Random& random) {
    const bool taken = random.below(left_--) < wanted_;
    if (taken) --wanted_;
    return taken;
  }

 private:
  std::size_t wanted_;
  std::size_t left_;
};

/// The same number for an entry and all its mirror images.
std::uint64_t mirror_key(Shape index, const std::vector<int>& symmetric_modes) {
  Shape mirrored;
  for (const int mode : symmetric_modes) {
    mirrored.push_back(std::exchange(index[static_cast<std::size_t>(mode)], 0));
  }
  std::ranges::sort(mirrored);
  index.insert(index.end(), mirrored.begin(), mirrored.end());
  std::uint64_t key = 0;
  for (const std::size_t i : index) key = Random(key, i).bits();
  return key;
}

/// By position among the stored values.
std::vector<bool> choose_hidden(const TensorView& tensor, double share,
                                const std::vector<int>& symmetric_modes, Random& random) {
  const auto* const dense = std::get_if<DenseView>(&tensor);
  std::vector<bool> hidden(dense != nullptr ? entry_count(dense->shape)
                                            : std::get<SparseView>(tensor).values.size());
  for (std::size_t k = 0; k < hidden.size(); ++k) {
    hidden[k] = dense == nullptr || !std::isnan(dense->at(k));
  }
  const auto observed = static_cast<std::size_t>(std::count(hidden.begin(), hidden.end(), true));
  if (observed < 2) throw InputError("holdout needs a tensor with at least 2 observed entries");
  if (symmetric_modes.empty()) {
    Selection selection(share_of(observed, share), observed);
    for (auto&& entry : hidden) entry = entry && selection.takes_next(random);
    return hidden;
  }
  const std::uint64_t seed = random.bits();
  const std::size_t last = walk_order(tensor).back();
  for_each_fiber(tensor, [&](const Fiber& fiber) {
    Shape index = fiber.index;
    for (std::size_t k = 0; k < fiber.rows.size(); ++k) {
      index[last] = fiber.rows[k];
      hidden[fiber.positions[k]] =
          Random(seed, mirror_key(index, symmetric_modes)).uniform() < share;
    }
  });
  return hidden;
}

}  // namespace

std::array<std::vector<std::size_t>, 2> deal_rows(std::size_t count, std::size_t length,
                                                  Random& random) {
  Selection selection(count, length);
  std::array<std::vector<std::size_t>, 2> rows;
  for (std::size_t row = 0; row < length; ++row) {
    rows[selection.takes_next(random) ? 0 : 1].push_back(row);
  }
  return rows;
}

std::array<Part, 2> split_in_half(const Part& whole, std::size_t mode, Random& random) {
  const std::size_t length = shape_of(whole.tensor)[mode];
  const auto rows = deal_rows(length / 2, length, random);
  return {take_slices(whole, mode, rows[0]), take_slices(whole, mode, rows[1])};
}

std::size_t share_of(std::size_t count, double share) {
  const auto wanted = static_cast<std::size_t>(std::round(share * static_cast<double>(count)));
  return std::clamp<std::size_t>(wanted, 1, count - 1);
}

std::array<Part, 2> hide_entries(const Part& whole, double share,
                                 const std::vector<int>& symmetric_modes, Random& random) {
  const std::vector<bool> hidden = choose_hidden(whole.tensor, share, symmetric_modes, random);
  return {keep_entries(whole, [&](std::size_t k) { return !hidden[k]; }),
          keep_entries(whole, [&](std::size_t k) { return hidden[k]; })};
}

}  // namespace swarmfac::analysis::detail
