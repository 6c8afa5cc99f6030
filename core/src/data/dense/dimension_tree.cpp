#include "core/src/data/dense/dimension_tree.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

#include "core/src/data/dense/axis.hpp"
#include "core/src/model/khatri_rao.hpp"

namespace swarmfac::detail {

// Work beside the two passes grows with rows + cols. Rows weigh more, since every one ends in a
// sum across lanes, and rows that are too short for a few vectors are avoided.
Matricisation::Matricisation(const Shape& shape, Layout layout) {
  std::vector<std::size_t> modes(shape.size());
  std::iota(modes.begin(), modes.end(), 0);
  if (layout == Layout::fortran) std::reverse(modes.begin(), modes.end());
  const std::size_t entries = entry_count(shape);
  double least = std::numeric_limits<double>::infinity();
  std::size_t leading = 1;
  for (auto cut = modes.begin() + 1; cut != modes.end(); ++cut) {
    leading *= shape[*(cut - 1)];
    const std::size_t trailing = entries / leading;
    const double cost = (trailing < 2 * kPad ? 64.0 : 4.0) * static_cast<double>(leading) +
                        static_cast<double>(trailing);
    if (cost < least) {
      least = cost;
      slow.assign(modes.begin(), cut);
      fast.assign(cut, modes.end());
      rows = leading;
      cols = trailing;
    }
  }
}

Matricisation::Matricisation(const Shape& shape, Layout layout, const Shape& like)
    : Matricisation(like, layout) {
  rows = rows_in(shape, slow);
  cols = entry_count(shape) / rows;
}

template <class T>
BasicBranch<T>::BasicBranch(const Packing& packing, std::vector<std::size_t> modes,
                            const Crew& crew)
    : packing_(packing),
      crew_(crew),
      modes_(std::move(modes)),
      stride_(padded(length(modes_) + kPad, kLine / sizeof(T))),
      partial_(packing.rank() * stride_) {
  // Sums over padded widths run past a column's end, where they must meet finite values.
  const std::size_t used = length(modes_);
  for (std::size_t r = 0; r < packing.rank(); ++r) {
    std::fill_n(partial_.data() + r * stride_ + used, stride_ - used, T{});
  }
  if (modes_.size() > 2) {
    const std::span<const std::size_t> all(modes_);
    const std::size_t tail = padded(length(all.subspan(1))) + kPad;
    before_ = Scratch<>(packing.rank() * (padded(length(all.first(all.size() - 1))) + kPad));
    after_ = Scratch<>(packing.rank() * tail);
    slab_size_ = tail;
    slabs_.resize(std::min(crew.threads(), packing.rank()) * tail);
  }
}

template <class T>
bool BasicBranch<T>::holds(std::size_t mode) const {
  return std::find(modes_.begin(), modes_.end(), mode) != modes_.end();
}

template <class T>
std::size_t BasicBranch<T>::length(std::span<const std::size_t> modes) const {
  return rows_in(packing_.shape(), modes);
}

template <class T>
kernels::Input BasicBranch<T>::product(const double* x, std::span<const std::size_t> modes,
                                       double* space) const {
  if (modes.empty()) return {nullptr, 0};
  if (modes.size() == 1) return {x + packing_.offset(modes[0]), packing_.stride(modes[0])};
  const std::size_t stride = padded(length(modes)) + kPad;
  khatri_rao(packing_, x, modes, 0, length(modes), {space, stride});
  return {space, stride};
}

// Column r of the partial result is an array (before, mode, after).
template <class T>
void BasicBranch<T>::mttkrp(const double* x, std::size_t mode, double* out) {
  const auto place = std::find(modes_.begin(), modes_.end(), mode);
  const std::span<const std::size_t> before(modes_.begin(), place);
  const std::span<const std::size_t> after(place + 1, modes_.end());
  const kernels::Input before_product = product(x, before, before_.data());
  const kernels::Input after_product = product(x, after, after_.data());
  const std::size_t rows = packing_.rows(mode);
  const std::size_t depth = length(before);
  const std::size_t width = length(after);
  const auto contract = [&](std::size_t r, double* spare) {
    double* const column = out + r * packing_.stride(mode);
    const T* const partial = partial_.data() + r * stride_;
    kernels::Rows slab(partial, rows * width);
    if (!before.empty()) {
      double* const sums = after.empty() ? column : spare;
      kernels::combine_rows({before_product.data + r * before_product.stride, 1}, slab, {sums, 0},
                            1, depth, padded(rows * width));
      slab = {sums, 0};
    }
    slab.stride = width;
    if (!after.empty()) {
      kernels::dot_rows({after_product.data + r * after_product.stride, 0}, slab, {column, 0}, 1,
                        rows, padded(width));
    } else if (before.empty()) {
      std::copy_n(partial, rows, column);
    }
    std::fill(column + rows, column + packing_.stride(mode), 0.0);
  };
  // Each entry is read once and used once, which takes as long as ten or so operations in a pass.
  crew_.divide(packing_.rank(), 1, static_cast<double>(10 * packing_.rank() * stride_),
               [&](std::size_t begin, std::size_t end, std::size_t part) {
                 for (std::size_t r = begin; r < end; ++r) {
                   contract(r, slabs_.data() + part * slab_size_);
                 }
               });
}

template class BasicBranch<double>;
template class BasicBranch<float>;

}  // namespace swarmfac::detail
