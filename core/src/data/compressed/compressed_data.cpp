#include "core/src/data/compressed/compressed_data.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace swarmfac::detail {
namespace {

/// A difference of unit norms below this is rounding.
constexpr double kLossless = 1e-13;
/// A model lies mostly along the bases' first directions, so their rounding does not average out.
/// It is of no account only beside a large misfit.
constexpr double kBasisRounding = 1e-7;
constexpr double kLeastDroppedForSingleBases = 3e-3;

class CompressedContractor final : public Contractor {
 public:
  CompressedContractor(const CompressedData& data, const Packing& packing, const Crew& crew)
      : data_(data),
        packing_(packing),
        crew_(crew),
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

  double set_precision(Precision precision) override {
    const double rounding = core_.set_precision(precision);
    in_single_ = precision == Precision::single && !data_.single_bases().empty();
    if (in_single_ && singles_.data() == nullptr)
      singles_ = Scratch<float>(2 * (packing_.largest_block() + kPad * packing_.rank()));
    return rounding + (in_single_ ? kBasisRounding : 0);
  }

  void mttkrp(const double* x, std::size_t mode, double* out) override {
    project_all(x, mode);
    if (data_.basis(mode).empty()) return core_.mttkrp(projected_.data(), mode, out);
    core_.mttkrp(projected_.data(), mode, core_mttkrp_.data());
    if (in_single_)
      return data_.single_bases()[mode].expand(core_mttkrp_.data(), packing_.rank(), crew_,
                                               singles_.data(), out);
    expand(core_mttkrp_.data(), mode, 1, {out, packing_.stride(mode)});
  }

  double squared_residual(const double* x) override {
    const bool was_single = std::exchange(in_single_, false);
    for (std::size_t mode = 0; was_single && mode < packing_.order(); ++mode) changed(mode);
    project_all(x, packing_.order());
    in_single_ = was_single;
    return data_.dropped() / data_.weight() + core_.squared_residual(projected_.data()) +
           squared_norm_outside(x);
  }

 private:
  [[nodiscard]] double basis_flops(std::size_t mode) const {
    return static_cast<double>(2 * packing_.size(mode) * small_.rows(mode));
  }

  void project_all(const double* x, std::size_t except) {
    for (std::size_t mode = 0; mode < packing_.order(); ++mode) {
      if (mode == except || is_projected_[mode]) continue;
      const double* const factor = x + packing_.offset(mode);
      double* const out = projected_.data() + small_.offset(mode);
      const std::size_t stride = packing_.stride(mode);
      if (data_.basis(mode).empty()) {
        std::copy_n(factor, packing_.size(mode), out);
      } else if (in_single_) {
        data_.single_bases()[mode].project(factor, packing_.rank(), crew_, singles_.data(), out);
      } else {
        crew_.divide(small_.rows(mode), 4, basis_flops(mode),
                     [&](std::size_t begin, std::size_t end, std::size_t /*part*/) {
                       kernels::dot_rows({factor, stride},
                                         {data_.basis(mode).data() + begin * stride, stride},
                                         {out + begin, small_.stride(mode)}, packing_.rank(),
                                         end - begin, stride);
                     });
      }
      is_projected_[mode] = true;
    }
  }

  /// out = sign * U * block
  void expand(const double* block, std::size_t mode, double sign, kernels::Output out) {
    const std::size_t rank = packing_.rank();
    transpose(block, small_.stride(mode), rank, small_.rows(mode), by_row_.data(), rank, sign);
    crew_.divide(out.stride, 4 * kPad, basis_flops(mode),
                 [&](std::size_t begin, std::size_t end, std::size_t /*part*/) {
                   kernels::combine_rows({by_row_.data(), rank},
                                         {data_.basis(mode).data() + begin, out.stride},
                                         {out.data + begin, out.stride, out.accumulate}, rank,
                                         small_.rows(mode), end - begin);
                 });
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
  const Crew& crew_;
  Packing small_;
  DenseContractor core_;
  Buffer projected_;
  std::vector<bool> is_projected_;
  Buffer core_mttkrp_;
  Buffer by_row_;
  Scratch<> outside_;
  Buffer squares_;
  bool in_single_ = false;  ///< the products with the bases
  Scratch<float> singles_;
};

}  // namespace

CompressedData::CompressedData(const DenseData& data, const Shape& core_shape, const Crew& crew)
    : CompressedData(data.shape(), compress(data, core_shape, crew), 1, std::nullopt) {}

CompressedData::CompressedData(Shape shape, Tucker tucker, double weight,
                               std::optional<double> unexplained)
    : CompleteData(std::move(shape), weight),
      tucker_(std::move(tucker)),
      core_(tucker_.core.view, 1) {
  const double kept =
      weight * kernels::moments(core_.matrix(), 1, entry_count(core_.shape())).sum_of_squares;
  dropped_ = unexplained.value_or(1 - kept);
  if (dropped_ < kLossless) dropped_ = 0;
  if (unexplained) largest_misfit_ = kept + dropped_;
  if (dropped_ < kLeastDroppedForSingleBases) return;
  for (std::size_t mode = 0; mode < core_.shape().size(); ++mode)
    single_bases_.emplace_back(basis(mode), this->shape()[mode]);
}

Sketch CompressedData::as_sketch(std::unique_ptr<CompressedData> data) {
  Sketch sketch{nullptr, data->core().shape(), data->dropped()};
  sketch.data = std::move(data);
  return sketch;
}

std::optional<SketchPlan> CompressedData::plan(const DenseData& data, std::size_t rank) {
  const Shape core = compressed_shape(data.shape(), rank);
  if (core == data.shape()) return std::nullopt;
  const auto build = [&data, core](const Point* /*anchor*/, const Crew& crew) {
    return as_sketch(std::make_unique<CompressedData>(data, core, crew));
  };
  return SketchPlan{costs(data.shape(), core, data.view().layout, rank), build};
}

DataCosts CompressedData::costs(const Shape& shape, const Shape& core_shape, Layout layout,
                                std::size_t rank) {
  const DenseView core(static_cast<const double*>(nullptr), core_shape, layout);
  DataCosts costs = DenseData(core, 1).costs(rank);
  for (std::size_t mode = 0; mode < core_shape.size(); ++mode) {
    if (core_shape[mode] == shape[mode]) continue;
    costs.sweep_flops += 5 * static_cast<double>(rank * core_shape[mode] * shape[mode]);
  }
  return costs;
}

DataCosts CompressedData::costs(std::size_t rank) const {
  return costs(shape(), core_.shape(), core_.view().layout, rank);
}

std::unique_ptr<Contractor> CompressedData::contractor(const Packing& packing,
                                                       const Crew& crew) const {
  return std::make_unique<CompressedContractor>(*this, packing, crew);
}

}  // namespace swarmfac::detail
