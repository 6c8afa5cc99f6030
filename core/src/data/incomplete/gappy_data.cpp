#include "core/src/data/incomplete/gappy_data.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "core/src/model/blocks.hpp"
#include "core/src/model/khatri_rao.hpp"

namespace swarmfac::detail {
namespace {

DenseView with_mask(DenseView view, const std::uint8_t* observed) {
  view.observed = observed;
  return view;
}

/// A listed gap costs about as much as this many entries of the mask, for each pair of modes.
constexpr std::size_t kEntriesPerGap = 8;

std::unique_ptr<const SparseData> list_gaps(const DenseView& mask, std::size_t missing) {
  const std::size_t count = entry_count(mask.shape);
  const std::size_t order = mask.shape.size();
  if (missing * kEntriesPerGap * order * (order - 1) > count) return nullptr;
  SparseTensor gaps{mask.shape, {}, std::vector<double>(missing, 1.0)};
  gaps.indices.reserve(missing * order);
  const Shape strides = mask.strides();
  const auto* const first = static_cast<const std::uint8_t*>(mask.data);
  const auto next_gap = [&](const std::uint8_t* from) {
    return static_cast<const std::uint8_t*>(std::memchr(from, 0, first + count - from));
  };
  for (const std::uint8_t* gap = next_gap(first); gap != nullptr; gap = next_gap(gap + 1)) {
    for (std::size_t mode = 0; mode < order; ++mode) {
      gaps.indices.push_back(
          static_cast<std::int64_t>((gap - first) / strides[mode] % mask.shape[mode]));
    }
  }
  return std::make_unique<SparseData>(gaps.view(), 1);
}

/// J'J v under a mask. With the model as a matrix S F', J v is dS F' + S dF'. It is built a tile at
/// a time, masked, and contracted into both branches while it is in the cache.
class MaskedGaussNewton final : public Curvature {
 public:
  MaskedGaussNewton(const DenseData& mask, const Point& point, const Packing& packing,
                    const Crew& crew)
      : mask_(mask),
        point_(point),
        matrix_(mask.matricisation()),
        packing_(packing),
        slow_(packing, matrix_.slow, crew),
        fast_(packing, matrix_.fast, crew),
        slow_stride_(slow_.partial().stride),
        slow_products_(3 * packing.rank() * slow_stride_),
        slow_by_row_(packing.rank() * matrix_.rows),
        panels_(3 * packing.rank() * kStride),
        tile_(kTileRows * kStride) {}

  void linearise(std::span<const std::size_t> /*modes*/, const double* blocks) override {
    blocks_ = blocks;
  }

  void multiply(const double* v, double* out) override {
    const double* const x = point_.data();
    const std::size_t rank = packing_.rank();
    double* const slow_change = slow_products_.data();
    double* const slow = slow_change + rank * slow_stride_;
    khatri_rao_derivative(packing_, x, v, matrix_.slow, 0, matrix_.rows,
                          {slow_change, slow_stride_}, slow + rank * slow_stride_);
    khatri_rao(packing_, x, matrix_.slow, 0, matrix_.rows, {slow, slow_stride_});
    transpose(slow, slow_stride_, rank, matrix_.rows, slow_by_row_.data(), rank);
    for (std::size_t col = 0; col < matrix_.cols; col += kWidth) {
      const std::size_t end = std::min(matrix_.cols, col + kWidth);
      double* const fast_change = panels_.data() + rank * kStride;
      khatri_rao(packing_, x, matrix_.fast, col, end, {panels_.data(), kStride});
      khatri_rao_derivative(packing_, x, v, matrix_.fast, col, end, {fast_change, kStride},
                            fast_change + rank * kStride);
      for (std::size_t row = 0; row < matrix_.rows; row += kTileRows) {
        add_tile(row, std::min(kTileRows, matrix_.rows - row), col, end - col);
      }
    }
    for (std::size_t mode = 0; mode < packing_.order(); ++mode) {
      (slow_.holds(mode) ? slow_ : fast_).mttkrp(x, mode, out + packing_.offset(mode));
    }
    multiply_blocks(packing_, blocks_, v, out, 0, rank, true);
  }

 private:
  static constexpr std::size_t kTileRows = 12;
  static constexpr std::size_t kWidth = 192;
  static constexpr std::size_t kStride = kWidth + kPad;

  void add_tile(std::size_t row, std::size_t rows, std::size_t col, std::size_t width) {
    const std::size_t rank = packing_.rank();
    double* const tile = tile_.data();
    kernels::combine_rows({slow_products_.data() + row, slow_stride_}, {panels_.data(), kStride},
                          {tile, kStride}, rows, 2 * rank, padded(width));
    for (std::size_t k = 0; k < rows; ++k) {
      kernels::apply_mask(static_cast<const std::uint8_t*>(mask_.matrix().from(row + k, col).data),
                          tile + k * kStride, width);
    }
    kernels::dot_rows({panels_.data(), kStride}, {tile, kStride},
                      {slow_.partial().data + row, slow_stride_, col > 0}, rank, rows,
                      padded(width));
    kernels::combine_rows({slow_by_row_.data() + row * rank, rank}, {tile, kStride},
                          {fast_.partial().data + col, fast_.partial().stride, row > 0}, rank, rows,
                          padded(width));
  }

  const DenseData& mask_;
  const Point& point_;
  const double* blocks_ = nullptr;
  const Matricisation& matrix_;
  const Packing& packing_;
  Branch slow_;
  Branch fast_;
  std::size_t slow_stride_;
  Scratch<> slow_products_;  ///< dS, S and spare room
  Scratch<> slow_by_row_;
  Scratch<> panels_;  ///< F, dF and spare room
  Scratch<> tile_;
};

class GappyMisfit final : public Misfit {
 public:
  GappyMisfit(const GappyData& data, const Point& point, const Packing& packing, const Crew& crew)
      : data_(data),
        point_(point),
        crew_(crew),
        packing_(packing),
        pair_packing_(packing.shape(), pair_count(packing.rank())),
        pairs_(pair_packing_.size()),
        pairs_are_current_(packing.order(), false),
        values_(data.values(), packing, crew),
        weights_(data.weights().contractor(pair_packing_, crew)),
        pair_sums_(data.gaps() == nullptr ? 0 : packing.order() * pair_packing_.rank()),
        m_(packing.size()),
        p_(pair_packing_.size()),
        product_(packing.largest_block()) {}

  void changed(std::size_t mode) override {
    values_.changed(mode);
    weights_->changed(mode);
    pairs_are_current_[mode] = false;
  }

  NormalEquations equations(std::size_t mode) override {
    double* const m = m_.data() + packing_.offset(mode);
    double* const p = p_.data() + pair_packing_.offset(mode);
    values_.mttkrp(point_.data(), mode, m);
    for (std::size_t other = 0; other < packing_.order(); ++other) {
      if (other != mode && !pairs_are_current_[other]) multiply_pairs(point_.data(), other);
    }
    weights_->mttkrp(pairs_.data(), mode, p);
    if (!pair_sums_.empty()) subtract_from_complete(mode, p);
    return {packing_, mode, m, p, true};
  }

  // 1 - 2 <M, A> + <A P, A>
  double estimate(std::size_t mode, const NormalEquations& normal) override {
    const double* const factor = point_.factor(mode);
    normal.multiply(factor, product_.data());
    return 1 - 2 * kernels::dot(normal.m, factor, normal.size()) +
           kernels::dot(product_.data(), factor, normal.size());
  }

  double exact() override { return values_.squared_residual(point_.data()); }

  std::unique_ptr<Curvature> curvature() override {
    return std::make_unique<MaskedGaussNewton>(data_.mask(), point_, packing_, crew_);
  }

 private:
  void multiply_pairs(const double* x, std::size_t mode) {
    for (std::size_t r = 0; r < packing_.rank(); ++r) {
      for (std::size_t s = 0; s <= r; ++s) {
        kernels::multiply(x + packing_.column(mode, r), x + packing_.column(mode, s),
                          pairs_.data() + pair_packing_.column(mode, pair_index(r, s)),
                          packing_.stride(mode));
        if (pair_sums_.empty()) continue;
        pair_sums_[mode * pair_packing_.rank() + pair_index(r, s)] = kernels::dot(
            x + packing_.column(mode, r), x + packing_.column(mode, s), packing_.stride(mode));
      }
    }
    pairs_are_current_[mode] = true;
  }

  /// What is left at the level of rounding belongs to a row with nothing observed.
  void subtract_from_complete(std::size_t mode, double* out) const {
    for (std::size_t pair = 0; pair < pair_packing_.rank(); ++pair) {
      double complete = 1;
      for (std::size_t other = 0; other < packing_.order(); ++other) {
        if (other != mode) complete *= pair_sums_[other * pair_packing_.rank() + pair];
      }
      double* const column = out + pair * packing_.stride(mode);
      for (std::size_t row = 0; row < packing_.rows(mode); ++row) {
        const double left = complete - column[row];
        column[row] = std::abs(left) > 1e-14 * std::abs(complete) ? left : 0;
      }
    }
  }

  const GappyData& data_;
  const Point& point_;
  const Crew& crew_;
  const Packing& packing_;
  Packing pair_packing_;
  Buffer pairs_;
  std::vector<bool> pairs_are_current_;
  DenseContractor values_;
  std::unique_ptr<Contractor> weights_;
  std::vector<double> pair_sums_;  ///< each mode's Gram matrix, where the gaps are listed
  Buffer m_;
  Buffer p_;
  Scratch<> product_;
};

}  // namespace

GappyData::GappyData(DenseTensor filled, Scratch<std::uint8_t> observed, std::size_t missing,
                     double scale)
    : Data(filled.view.shape),
      filled_(std::move(filled)),
      observed_(std::move(observed)),
      values_(with_mask(filled_.view, observed_.data()), scale),
      mask_(DenseView(observed_.data(), shape(), filled_.view.layout), 1),
      gaps_(list_gaps(mask_.view(), missing)) {}

DataCosts GappyData::costs(std::size_t rank) const {
  const DataCosts values = values_.costs(rank);
  const DataCosts mask = weights().costs(pair_count(rank));
  const auto pair_entries = static_cast<double>(Packing(shape(), pair_count(rank)).size());
  return {.sweep_flops = values.sweep_flops + mask.sweep_flops,
          .gauss_newton_flops = 2.5 * values.sweep_flops,
          .contractor_bytes =
              2 * values.contractor_bytes + mask.contractor_bytes + 3 * 8 * pair_entries};
}

std::unique_ptr<Misfit> GappyData::misfit(Point& point, const Crew& crew) const {
  return std::make_unique<GappyMisfit>(*this, point, point.packing(), crew);
}

}  // namespace swarmfac::detail
