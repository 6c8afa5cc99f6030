#include "core/src/model/khatri_rao.hpp"

#include <algorithm>
#include <array>

#include "core/src/kernels/single_kernels.hpp"

namespace swarmfac::detail {
namespace {

using Sources = std::array<const double*, kMaxOrder>;

/// Mode modes[k] is read from the state sources[k]. The rows come in batches that differ in the
/// last two modes alone, each a Kronecker product of two pieces of columns.
template <class T>
void build(const Packing& packing, const Sources& sources, std::span<const std::size_t> modes,
           std::size_t begin, std::size_t end, kernels::Grid<T> out) {
  constexpr std::size_t kMaxRuns = 128;
  const std::size_t last = modes.size() - 1;
  const std::size_t inner_rows = packing.rows(modes[last]);
  std::array<std::size_t, kMaxOrder> index;
  std::array<double, kMaxRuns> weights;
  for (std::size_t row = begin; row < end;) {
    for (std::size_t k = modes.size(), rest = row; k-- > 0; rest /= packing.rows(modes[k])) {
      index[k] = rest % packing.rows(modes[k]);
    }
    const std::size_t length = std::min(inner_rows - index[last], end - row);
    std::size_t runs = 1;
    if (last > 0 && length == inner_rows) {
      runs = std::min(
          {(end - row) / length, packing.rows(modes[last - 1]) - index[last - 1], kMaxRuns});
    }
    for (std::size_t r = 0; r < packing.rank(); ++r) {
      const auto at = [&](std::size_t k) {
        return sources[k] + packing.column(modes[k], r) + index[k];
      };
      const double* outer = weights.data();
      if (last == 1) {
        outer = at(0);
      } else {
        double slow = 1;
        for (std::size_t k = 0; k + 1 < last; ++k) slow *= *at(k);
        for (std::size_t run = 0; run < runs; ++run) {
          weights[run] = last == 0 ? 1 : slow * at(last - 1)[run];
        }
      }
      kernels::kronecker(outer, runs, at(last), length, out.data + r * out.stride + row - begin);
    }
    row += runs * length;
  }
  for (std::size_t r = 0; r < packing.rank(); ++r) {
    std::fill_n(out.data + r * out.stride + end - begin, kLine / sizeof(T), T{});
  }
}

}  // namespace

void khatri_rao(const Packing& packing, const double* x, std::span<const std::size_t> modes,
                std::size_t begin, std::size_t end, kernels::Output out) {
  Sources sources;
  std::fill_n(sources.begin(), modes.size(), x);
  build<double>(packing, sources, modes, begin, end, {out.data, out.stride});
}

void khatri_rao_singles(const Packing& packing, const double* x, std::span<const std::size_t> modes,
                        std::size_t begin, std::size_t end, kernels::Grid<float> out) {
  Sources sources;
  std::fill_n(sources.begin(), modes.size(), x);
  build(packing, sources, modes, begin, end, out);
}

void khatri_rao_derivative(const Packing& packing, const double* x, const double* v,
                           std::span<const std::size_t> modes, std::size_t begin, std::size_t end,
                           kernels::Output out, double* spare) {
  Sources sources;
  for (std::size_t moved = 0; moved < modes.size(); ++moved) {
    std::fill_n(sources.begin(), modes.size(), x);
    sources[moved] = v;
    build<double>(packing, sources, modes, begin, end, {moved == 0 ? out.data : spare, out.stride});
    for (std::size_t r = 0; moved > 0 && r < packing.rank(); ++r) {
      double* const column = out.data + r * out.stride;
      kernels::add_scaled(1, column, 1, spare + r * out.stride, column, padded(end - begin));
    }
  }
}

}  // namespace swarmfac::detail
