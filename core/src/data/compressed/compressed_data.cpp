#include "core/src/data/compressed/compressed_data.hpp"

#include <algorithm>
#include <numeric>

namespace swarmfac::detail {
namespace {

/// A difference of unit norms below this is rounding.
constexpr double kLossless = 1e-13;

class CompressedContractor final : public Contractor {
 public:
  CompressedContractor(const CompressedData& data, const Packing& packing, const Crew& crew)
      : data_(data),
        packing_(packing),
        small_(data.core().shape(), packing.rank()),
        core_(data.core(), small_, crew),
        projected_(small_.size()),
        is_projected_(packing.order(), false),
        core_mttkrp_(small_.largest_block()),
        by_row_(small_.largest_block()),
        outside_(packing.largest_block()),
        squares_(4 * packing.square_size()) {}

  void changed(std::size_t mode) override {
    is_projected_[mode] = false;
    core_.changed(mode);
  }

  void mttkrp(const double* x, std::size_t mode, double* out) override {
    project_all(x, mode);
    if (data_.basis(mode).empty()) return core_.mttkrp(projected_.data(), mode, out);
    core_.mttkrp(projected_.data(), mode, core_mttkrp_.data());
    expand(core_mttkrp_.data(), mode, 1, {out, packing_.stride(mode)});
  }

  double squared_residual(const double* x) override {
    project_all(x, packing_.order());
    return data_.dropped() + core_.squared_residual(projected_.data()) + squared_norm_outside(x);
  }

 private:
  void project_all(const double* x, std::size_t except) {
    for (std::size_t mode = 0; mode < packing_.order(); ++mode) {
      if (mode == except || is_projected_[mode]) continue;
      const double* const factor = x + packing_.offset(mode);
      double* const out = projected_.data() + small_.offset(mode);
      const std::size_t stride = packing_.stride(mode);
      if (data_.basis(mode).empty()) {
        std::copy_n(factor, packing_.size(mode), out);
      } else {
        kernels::dot_rows({factor, stride}, {data_.basis(mode).data(), stride},
                          {out, small_.stride(mode)}, packing_.rank(), small_.rows(mode), stride);
      }
      is_projected_[mode] = true;
    }
  }

  /// out = sign * U * block
  void expand(const double* block, std::size_t mode, double sign, kernels::Output out) {
    const std::size_t rank = packing_.rank();
    transpose(block, small_.stride(mode), rank, small_.rows(mode), by_row_.data(), rank, sign);
    kernels::combine_rows({by_row_.data(), rank}, {data_.basis(mode).data(), out.stride}, out, rank,
                          small_.rows(mode), out.stride);
  }

  /// The part of |model|^2 outside the bases: the product over modes of (inside + outside) Gram
  /// matrices less that of the inside ones, expanded so that nothing cancels.
  double squared_norm_outside(const double* x) {
    const std::size_t rank = packing_.rank();
    const std::size_t size = packing_.square_size();
    std::fill(squares_.begin(), squares_.end(), 0.0);
    double* const inside = squares_.data();
    double* const outside = inside + size;
    double* const all_inside = outside + size;
    double* const rest = all_inside + size;
    std::fill_n(all_inside, size, 1.0);
    const auto gram = [&](const double* block, std::size_t stride, double* out) {
      kernels::dot_rows({block, stride}, {block, stride}, {out, packing_.square_stride()}, rank,
                        rank, stride);
    };
    for (std::size_t mode = 0; mode < packing_.order(); ++mode) {
      const double* const block = projected_.data() + small_.offset(mode);
      gram(block, small_.stride(mode), inside);
      std::fill_n(outside, size, 0.0);
      if (!data_.basis(mode).empty()) {
        std::copy_n(x + packing_.offset(mode), packing_.size(mode), outside_.data());
        expand(block, mode, -1, {outside_.data(), packing_.stride(mode), true});
        gram(outside_.data(), packing_.stride(mode), outside);
      }
      for (std::size_t k = 0; k < size; ++k) {
        rest[k] = rest[k] * (inside[k] + outside[k]) + all_inside[k] * outside[k];
        all_inside[k] *= inside[k];
      }
    }
    return std::max(0.0, std::accumulate(rest, rest + size, 0.0));
  }

  const CompressedData& data_;
  const Packing& packing_;
  Packing small_;
  DenseContractor core_;
  Buffer projected_;
  std::vector<bool> is_projected_;
  Buffer core_mttkrp_;
  Buffer by_row_;
  Scratch<> outside_;
  Buffer squares_;
};

}  // namespace

CompressedData::CompressedData(const DenseData& data, const Shape& core_shape, const Crew& crew)
    : CompleteData(data.shape()),
      whole_(data),
      tucker_(compress(data, core_shape, crew)),
      core_(DenseView(tucker_.core.data(), core_shape, data.view().layout), 1),
      dropped_(1 - kernels::moments(core_.matrix(), 1, entry_count(core_shape)).sum_of_squares) {
  if (dropped_ < kLossless) dropped_ = 0;
}

std::optional<SketchPlan> CompressedData::plan(const DenseData& data, std::size_t rank) {
  const Shape core = compressed_shape(data.shape(), rank);
  if (core == data.shape()) return std::nullopt;
  const auto build = [&data, core](const Crew& crew) {
    auto compressed = std::make_unique<CompressedData>(data, core, crew);
    const double dropped = compressed->dropped();
    return Sketch{std::move(compressed), core, dropped};
  };
  return SketchPlan{costs(data, core, rank), build};
}

DataCosts CompressedData::costs(const DenseData& data, const Shape& core_shape, std::size_t rank) {
  const DenseView core(static_cast<const double*>(nullptr), core_shape, data.view().layout);
  DataCosts costs = DenseData(core, 1).costs(rank);
  for (std::size_t mode = 0; mode < core_shape.size(); ++mode) {
    if (core_shape[mode] == data.shape()[mode]) continue;
    costs.sweep_flops += 5 * static_cast<double>(rank * core_shape[mode] * data.shape()[mode]);
  }
  return costs;
}

DataCosts CompressedData::costs(std::size_t rank) const {
  return costs(whole_, core_.shape(), rank);
}

std::unique_ptr<Contractor> CompressedData::contractor(const Packing& packing,
                                                       const Crew& crew) const {
  return std::make_unique<CompressedContractor>(*this, packing, crew);
}

}  // namespace swarmfac::detail
