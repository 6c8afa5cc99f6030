#include <cmath>

#include "core/src/data/dense/dimension_tree.hpp"
#include "core/src/data/losses/grouped_entries.hpp"
#include "core/src/data/sparse/factor_table.hpp"

namespace swarmfac::detail {
namespace {

/// The rows or the columns of the tensor's matrix form, which lie `step` apart.
ModeGroup side_as_group(const DenseView& view, const std::vector<std::size_t>& modes,
                        std::size_t tuples, std::size_t step) {
  const std::vector<std::size_t> first_rows = stacked_rows(view.shape);
  const Shape strides = view.strides();
  ModeGroup group{std::ranges::min(modes), modes.size()};
  for (std::size_t tuple = 0; tuple < tuples; ++tuple) {
    for (std::size_t mode = group.first_mode; group.holds(mode); ++mode) {
      group.members.push_back(static_cast<std::uint32_t>(
          first_rows[mode] + tuple * step / strides[mode] % view.shape[mode]));
    }
  }
  const std::size_t length = entry_count(view.shape) / tuples;
  for (std::size_t tuple = 0; tuple <= tuples; ++tuple) group.starts.push_back(tuple * length);
  return group;
}

/// In the order of the modes.
std::vector<ModeGroup> both_sides(const DenseView& view) {
  const Matricisation matrix(view.shape, view.layout);
  std::vector<ModeGroup> groups{side_as_group(view, matrix.slow, matrix.rows, matrix.cols),
                                side_as_group(view, matrix.fast, matrix.cols, 1)};
  if (view.layout == Layout::fortran) std::swap(groups[0], groups[1]);
  return groups;
}

class DenseEntries final : public GroupedEntries {
 public:
  DenseEntries(const DenseView& view, std::vector<double> weights, double scale, bool skips_zeros)
      : GroupedEntries(view.shape, both_sides(view)),
        view_(view),
        weights_(std::move(weights)),
        scale_(scale),
        skips_zeros_(skips_zeros) {}

  [[nodiscard]] kernels::EntryList list(std::size_t group, std::size_t tuple,
                                        ListRoom& room) const override {
    const ModeGroup& other = groups()[1 - group];
    const std::size_t length = other.tuples();
    if (room.others.size() < length) {
      room.others.resize(length);
      room.values.resize(length + kPad);
      room.weights.resize(weights_.empty() ? 0 : length + kPad);
    }
    const bool is_row = (group == 0) == (view_.layout == Layout::c);
    const std::size_t step = is_row ? 1 : groups()[group].tuples();
    std::size_t count = 0;
    visit_scalars(view_.type, view_.data, [&](const auto* values) {
      for (std::size_t k = 0, at = is_row ? tuple * length : tuple; k < length; ++k, at += step) {
        const auto value = static_cast<double>(values[at]);
        room.others[count] = static_cast<std::uint32_t>(other.first_row + k);
        room.values[count] = scale_ * value;
        if (!weights_.empty()) room.weights[count] = weights_[at];
        const bool is_hidden = view_.observed != nullptr && view_.observed[at] == 0;
        const bool is_skipped = std::isnan(value) || (skips_zeros_ && value == 0);
        count += is_hidden || is_skipped ? 0 : 1;
      }
    });
    room.values[count] = 0;
    return {room.others.data(), 1, room.values.data(),
            weights_.empty() ? nullptr : room.weights.data(), count};
  }

 private:
  DenseView view_;
  std::vector<double> weights_;
  double scale_;
  bool skips_zeros_;
};

}  // namespace

std::unique_ptr<GroupedEntries> group_dense(const DenseView& view, std::vector<double> weights,
                                            double scale, bool skips_zeros) {
  return std::make_unique<DenseEntries>(view, std::move(weights), scale, skips_zeros);
}

}  // namespace swarmfac::detail
