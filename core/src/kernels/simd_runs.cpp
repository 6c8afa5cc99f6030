#include <algorithm>

#include "core/src/kernels/run_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/src/kernels/simd_runs.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/src/kernels/simd_common.hpp"

HWY_BEFORE_NAMESPACE();
namespace swarmfac::detail::kernels::HWY_NAMESPACE {
namespace {

/// Row j of `sums` is the sum of b[i] V[i] over i < j.
void take_running_sums(const RunBasis basis, const double* b, double* sums) {
  const double* row = basis.values;
  std::fill_n(sums, basis.width, 0.0);
  for (std::size_t j = 0; j < basis.rows; ++j, row += basis.width, sums += basis.width) {
    const Vec weight = splat(b[j]);
    for (std::size_t q = 0; q < basis.width; q += kLanes)
      store(hn::MulAdd(weight, load(row + q), load(sums + q)), sums + basis.width + q);
  }
}

HWY_INLINE Vec sum_over(const Run& run, const double* sums, std::size_t width) {
  return hn::Sub(load(sums + run.end * width), load(sums + run.begin * width));
}

}  // namespace

void project_on_runs(const RunBasis& basis, const double* b, const double* weights, double* room,
                     double* h) {
  const std::size_t width = basis.width;
  take_running_sums(basis, b, room);
  std::fill_n(h, basis.lines * width, 0.0);
  for (const Run run : basis.runs) {
    const Vec weight = splat(weights[run.line]);
    double* const line = h + run.line * width;
    for (std::size_t q = 0; q < width; q += kLanes)
      store(hn::MulAdd(weight, sum_over(run, room + q, width), load(line + q)), line + q);
  }
}

void sum_runs_by_line(const RunBasis& basis, const double* b, const double* d, double* room,
                      double* out) {
  const std::size_t width = basis.width;
  take_running_sums(basis, b, room);
  std::fill_n(out, basis.lines, 0.0);
  for (const Run run : basis.runs) {
    Vec sum = hn::Zero(Tag{});
    for (std::size_t q = 0; q < width; q += kLanes)
      sum = hn::MulAdd(load(d + run.line * width + q), sum_over(run, room + q, width), sum);
    out[run.line] += sum_of(sum);
  }
}

void sum_runs_by_row(const RunBasis& basis, const double* weights, const double* d, double* room,
                     double* out) {
  const std::size_t width = basis.width;
  std::fill_n(room, basis.room_size(), 0.0);
  for (const Run run : basis.runs) {
    const Vec weight = splat(weights[run.line]);
    double* const begin = room + run.begin * width;
    double* const end = room + run.end * width;
    for (std::size_t q = 0; q < width; q += kLanes) {
      const Vec term = hn::Mul(weight, load(d + run.line * width + q));
      store(hn::Add(load(begin + q), term), begin + q);
      store(hn::Sub(load(end + q), term), end + q);
    }
  }
  const double* row = basis.values;
  for (std::size_t j = 0, rows = basis.rows; j < rows; ++j, row += width, room += width) {
    Vec sum = hn::Zero(Tag{});
    for (std::size_t q = 0; q < width; q += kLanes) {
      const Vec running = load(room + q);
      sum = hn::MulAdd(running, load(row + q), sum);
      store(hn::Add(running, load(room + width + q)), room + width + q);
    }
    out[j] = sum_of(sum);
  }
}

}  // namespace swarmfac::detail::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace swarmfac::detail::kernels {

HWY_EXPORT(project_on_runs);
HWY_EXPORT(sum_runs_by_line);
HWY_EXPORT(sum_runs_by_row);

void project_on_runs(const RunBasis& basis, const double* b, const double* weights, double* room,
                     double* h) {
  HWY_DYNAMIC_DISPATCH(project_on_runs)(basis, b, weights, room, h);
}

void sum_runs_by_line(const RunBasis& basis, const double* b, const double* d, double* room,
                      double* out) {
  HWY_DYNAMIC_DISPATCH(sum_runs_by_line)(basis, b, d, room, out);
}

void sum_runs_by_row(const RunBasis& basis, const double* weights, const double* d, double* room,
                     double* out) {
  HWY_DYNAMIC_DISPATCH(sum_runs_by_row)(basis, weights, d, room, out);
}

}  // namespace swarmfac::detail::kernels
#endif
