#include "core/src/data/incomplete/coded_mask.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <utility>

#include "core/src/data/dense/axis.hpp"
#include "core/src/kernels/gap_kernels.hpp"
#include "core/src/kernels/single_kernels.hpp"
#include "core/src/kernels/table_kernels.hpp"
#include "core/src/runtime/peers.hpp"

namespace swarmfac::detail {
namespace {

using kernels::kCodedWidth;

constexpr std::size_t kMostBits = 8;  ///< a code is a byte
/// A table should be read this many times as often as it is written.
constexpr std::size_t kReadsPerWrite = 8;
/// A lookup takes as long as this many operations of a dense product, for each pair.
constexpr double kFlopsPerLookup = 4;

/// One mode's products of the pairs from `first` on, row by row. The last pair is repeated to the
/// end.
template <class T>
void multiply_pairs(const Packing& packing, const double* x, std::size_t mode, std::size_t first,
                    T* out) {
  std::array<kernels::ColumnPair, kCodedWidth> columns;
  for (std::size_t k = 0, r = 0; k < kCodedWidth; ++k) {
    const std::size_t pair = std::min(first + k, pair_count(packing.rank()) - 1);
    while (pair_count(r + 1) <= pair) ++r;
    columns[k] = {x + packing.column(mode, r), x + packing.column(mode, pair - pair_count(r))};
  }
  kernels::tabulate_products(columns, packing.rows(mode), kernels::Grid<T>{out, kCodedWidth});
}

template <class T>
T unless_tiny(T value) {
  return std::is_same_v<T, float> && std::abs(value) < T{kernels::kLeastSingle} ? 0 : value;
}

/// The same for the Khatri-Rao product of `modes`. `spare` has room for one mode's.
template <class T>
void multiply_pairs(const Packing& packing, const double* x, std::span<const std::size_t> modes,
                    std::size_t first, T* spare, T* out) {
  if (modes.empty()) {
    std::fill_n(out, kCodedWidth, T{1});
    return;
  }
  multiply_pairs(packing, x, modes[0], first, out);
  std::size_t done = packing.rows(modes[0]);
  for (const std::size_t mode : modes.subspan(1)) {
    multiply_pairs(packing, x, mode, first, spare);
    const std::size_t rows = packing.rows(mode);
    for (std::size_t earlier = done; earlier-- > 0;) {
      std::array<T, kCodedWidth> factor;
      std::copy_n(out + earlier * kCodedWidth, kCodedWidth, factor.begin());
      T* const run = out + earlier * rows * kCodedWidth;
      for (std::size_t at = 0; at < rows * kCodedWidth; at += kCodedWidth) {
        for (std::size_t k = 0; k < kCodedWidth; ++k)
          run[at + k] = unless_tiny(factor[k] * spare[at + k]);
      }
    }
    done *= rows;
  }
}

}  // namespace

CodedMask::Plan::Plan(const Shape& shape, std::size_t mode, std::vector<std::size_t> inner_modes)
    : inner(std::move(inner_modes)), rows(shape[mode]) {
  inner_rows = rows_in(shape, inner);
  for (std::size_t other = 0; other < shape.size(); ++other) {
    if (other == mode || std::ranges::count(inner, other) > 0) continue;
    outer.push_back(other);
    outer_rows *= shape[other];
  }
  const auto affordable =
      static_cast<std::size_t>(std::bit_width(rows * outer_rows / kReadsPerWrite / 2));
  codes = ceil_div(inner_rows, std::clamp<std::size_t>(affordable, 2, kMostBits));
  bits = ceil_div(inner_rows, codes);
  block_codes = ceil_div(codes, ceil_div(codes, kernels::kMostCodedTables));
}

// Each outer row costs about two more for each block, and each product of pairs about four.
double CodedMask::Plan::lookups() const {
  return static_cast<double>(
      blocks() * (rows * outer_rows * (block_codes + 2) + 2 * (block_codes << bits)) +
      4 * (inner_rows + outer_rows));
}

// The inner modes are neighbours in the order of their lengths.
CodedMask::Plan CodedMask::Plan::cheapest(const Shape& shape, std::size_t mode) {
  std::vector<std::size_t> others;
  for (std::size_t other = 0; other < shape.size(); ++other) {
    if (other != mode) others.push_back(other);
  }
  std::ranges::stable_sort(others, {}, [&](std::size_t other) { return shape[other]; });
  Plan best(shape, mode, others);
  for (auto first = others.begin(); first != others.end(); ++first) {
    for (auto last = first; last != others.end(); ++last) {
      Plan plan(shape, mode, {first, last + 1});
      if (plan.lookups() < best.lookups()) best = std::move(plan);
    }
  }
  return best;
}

CodedMask::CodedMask(const std::int8_t* gaps, const DenseView& like, std::size_t mode,
                     const Crew& crew)
    : mode_(mode),
      longest_(std::ranges::max(like.shape)),
      plan_(Plan::cheapest(like.shape, mode)),
      codes_(plan_.blocks() * plan_.block_codes * plan_.rows * plan_.outer_rows) {
  const std::vector<std::size_t> inner = offsets_along(like, plan_.inner);
  const std::vector<std::size_t> outer = offsets_along(like, plan_.outer);
  const std::size_t stride = like.strides()[mode];
  const auto encode = [&](std::size_t begin, std::size_t end, std::size_t /*part*/) {
    for (std::size_t index = begin; index < end; ++index) {
      const std::size_t block = index / plan_.rows;
      const std::size_t row = index % plan_.rows;
      std::uint8_t* out = codes_of(block, row);
      for (const std::size_t offset : outer) {
        const std::int8_t* const fibre = gaps + row * stride + offset;
        for (std::size_t k = 0; k < plan_.block_codes; ++k) {
          const std::size_t first = (block * plan_.block_codes + k) * plan_.bits;
          int code = 0;
          for (std::size_t at = std::min(inner.size(), first + plan_.bits); at-- > first;)
            code = 2 * code + 1 - fibre[inner[at]];
          *out++ = static_cast<std::uint8_t>(code);
        }
      }
    }
  };
  crew.divide(plan_.blocks() * plan_.rows, 1, 30 * static_cast<double>(entry_count(like.shape)),
              encode);
}

std::uint8_t* CodedMask::codes_of(std::size_t block, std::size_t row) const {
  return codes_.data() + (block * plan_.rows + row) * plan_.outer_rows * plan_.block_codes;
}

double CodedMask::flops(std::size_t rank) const {
  return kFlopsPerLookup * plan_.lookups() * static_cast<double>(padded(pair_count(rank)));
}

std::size_t CodedMask::room_size() const {
  return kCodedWidth *
         (plan_.inner_rows + plan_.outer_rows + longest_ + (plan_.block_codes << plan_.bits));
}

template <class T>
void CodedMask::sum_slice(const Packing& packing, const double* x, std::size_t first_pair,
                          std::size_t begin, std::size_t end, void* room, double* out) const {
  T* const inner = static_cast<T*>(room);
  T* const outer = inner + kCodedWidth * plan_.inner_rows;
  T* const tables = outer + kCodedWidth * plan_.outer_rows;
  T* const spare = tables + kCodedWidth * (plan_.block_codes << plan_.bits);
  multiply_pairs(packing, x, plan_.inner, first_pair, spare, inner);
  multiply_pairs(packing, x, plan_.outer, first_pair, spare, outer);
  auto* const sums = static_cast<double*>(static_cast<void*>(spare));
  std::memset(sums, 0, sizeof(double) * kCodedWidth * (end - begin));
  const std::size_t pairs = std::min(kCodedWidth, pair_count(packing.rank()) - first_pair);
  for (std::size_t block = 0; block < plan_.blocks(); ++block) {
    for (std::size_t k = 0; k < plan_.block_codes; ++k) {
      const std::size_t first =
          std::min(plan_.inner_rows, (block * plan_.block_codes + k) * plan_.bits);
      kernels::sum_subsets(inner + kCodedWidth * first,
                           std::min(plan_.bits, plan_.inner_rows - first),
                           tables + kCodedWidth * (k << plan_.bits));
    }
    kernels::add_coded_rows(
        kernels::CodedRows<T>{codes_of(block, begin), plan_.block_codes, tables,
                              std::size_t{1} << plan_.bits, outer, plan_.outer_rows},
        end - begin, pairs, sums);
  }
  const std::size_t stride = packing.stride(mode_);
  transpose(sums, kCodedWidth, end - begin, pairs, out + first_pair * stride + begin, stride);
}

void CodedMask::row_matrices(const Packing& packing, const double* x, Precision precision,
                             const Crew& crew, const std::vector<Scratch<>>& rooms,
                             double* out) const {
  const std::size_t pairs = pair_count(packing.rank());
  const std::size_t stride = packing.stride(mode_);
  // Every part makes the tables for itself, which needs this many rows to pay.
  const std::size_t rows_per_part = ceil_div(std::size_t{2} << plan_.bits, plan_.outer_rows);
  const auto sum =
      precision == Precision::single ? &CodedMask::sum_slice<float> : &CodedMask::sum_slice<double>;
  spread(crew, plan_.rows, rows_per_part, flops(packing.rank()), {out, pairs, stride},
         [&](std::size_t begin, std::size_t end, std::size_t part) {
           for (std::size_t first = 0; first < pairs; first += kCodedWidth)
             (this->*sum)(packing, x, first, begin, end, rooms[part].data(), out);
         });
  for (std::size_t pair = 0; pair < pairs; ++pair)
    std::fill(out + pair * stride + plan_.rows, out + (pair + 1) * stride, 0.0);
}

}  // namespace swarmfac::detail
