#include "core/src/data/sparse/factor_table.hpp"

#include <array>
#include <utility>

namespace swarmfac::detail {
namespace {

void copy_rows(kernels::Input factor, std::size_t rank, std::size_t rows,
               kernels::Grid<double> out) {
  transpose(factor.data, factor.stride, rank, rows, out.data, out.stride);
}

void copy_rows(kernels::Input factor, std::size_t rank, std::size_t rows,
               kernels::Grid<float> out) {
  constexpr std::size_t kBatch = 128;
  constexpr std::size_t kColumns = 32;
  std::array<float, kColumns * kBatch> batch;
  for (std::size_t row = 0; row < rows; row += kBatch) {
    for (std::size_t r = 0; r < rank; r += kColumns) {
      const std::size_t count = std::min(kBatch, rows - row);
      const std::size_t columns = std::min(kColumns, rank - r);
      kernels::narrow({factor.data + r * factor.stride + row, factor.stride}, columns, count,
                      {batch.data(), kBatch});
      kernels::transpose_singles({batch.data(), kBatch}, columns, count,
                                 {out.data + row * out.stride + r, out.stride});
    }
  }
}

}  // namespace

std::vector<std::size_t> stacked_rows(const Shape& shape) {
  std::vector<std::size_t> first{0};
  for (const std::size_t rows : shape) first.push_back(first.back() + rows);
  return first;
}

std::vector<EntryRows> sort_by_each_mode(const SparseView& entries, double scale, std::size_t modes,
                                         const Crew& crew) {
  const std::size_t order = entries.shape.size();
  const std::vector<std::size_t> first = stacked_rows(entries.shape);
  const auto index = [&](std::size_t entry, std::size_t mode) {
    return static_cast<std::size_t>(entries.indices[entry * order + mode]);
  };
  std::vector<EntryRows> sorted(modes);
  crew.for_each(modes, 200 * static_cast<double>(modes * entries.values.size()),
                [&](std::size_t mode) {
                  const auto describe = [&](std::size_t entry, std::uint32_t* others) {
                    for (std::size_t other = 0; other < order; ++other) {
                      if (other != mode)
                        *others++ = static_cast<std::uint32_t>(first[other] + index(entry, other));
                    }
                    return scale * entries.values[entry];
                  };
                  sorted[mode] = {crew,
                                  entries.shape[mode],
                                  entries.values.size(),
                                  order - 1,
                                  [&](std::size_t entry) { return index(entry, mode); },
                                  describe};
                });
  return sorted;
}

template <class T>
BasicFactorTable<T>::BasicFactorTable(const Packing& packing, const Crew& crew,
                                      std::size_t spare_rows)
    : packing_(packing),
      crew_(crew),
      first_rows_(stacked_rows(packing.shape())),
      stride_(padded(packing.rank(), kLine / sizeof(T))),
      table_((first_rows_.back() + spare_rows) * stride_),
      is_current_(packing.order(), false),
      uncleared_((first_rows_.back() + spare_rows) * stride_) {}

template <class T>
void BasicFactorTable<T>::refresh(const double* x, std::size_t mode) {
  if (is_current_[mode]) return;
  std::fill_n(table_.data(), std::exchange(uncleared_, 0), T{});
  crew_.divide(packing_.rows(mode), kPad, 30 * static_cast<double>(packing_.size(mode)),
               [&](std::size_t begin, std::size_t end, std::size_t /*part*/) {
                 copy_rows({x + packing_.offset(mode) + begin, packing_.stride(mode)},
                           packing_.rank(), end - begin, {row(first_rows_[mode] + begin), stride_});
               });
  is_current_[mode] = true;
}

template <class T>
void BasicFactorTable<T>::refresh_all_but(const double* x, std::size_t except) {
  for (std::size_t mode = 0; mode < packing_.order(); ++mode) {
    if (mode != except) refresh(x, mode);
  }
}

template class BasicFactorTable<double>;
template class BasicFactorTable<float>;

}  // namespace swarmfac::detail
