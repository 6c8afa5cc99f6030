#include <algorithm>

#include "core/src/kernels/loss_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/src/kernels/simd_losses.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/src/kernels/simd_common.hpp"
#include "core/src/kernels/simd_loss_terms.hpp"

HWY_BEFORE_NAMESPACE();
namespace swarmfac::detail::kernels::HWY_NAMESPACE {
namespace {

/// Up to kLossBatch entries of a list, with their z and their models.
class Batch {
 public:
  Batch(const LossContext& context, const EntryList& list, std::size_t first, const double* u)
      : count(std::min(kLossBatch, list.count - first)),
        context_(context),
        vectors_(ceil_div(context.rank, kLanes)),
        values_(list.values + first),
        weights_(list.weights == nullptr ? nullptr : list.weights + first) {
    const std::uint32_t* const others = list.others + first * list.per_entry;
    list.per_entry == 1 ? point_at(others) : multiply(others, list.per_entry);
    constexpr decltype(&Batch::take_models<0>) kByVectors[] = {
        &Batch::take_models<0>, &Batch::take_models<1>, &Batch::take_models<2>,
        &Batch::take_models<3>};
    (this->*kByVectors[vectors_ <= 3 ? vectors_ : 0])(u);
  }

  /// Lanes past the end weigh nothing.
  [[nodiscard]] HWY_INLINE Vec weighted(std::size_t e, Vec value) const {
    if (weights_ != nullptr) value = hn::Mul(value, load(weights_ + e));
    return e + kLanes <= count ? value : hn::IfThenElseZero(hn::FirstN(Tag{}, count - e), value);
  }

  [[nodiscard]] Vec losses() const {
    const LossRule rule = context_.rule;
    Vec sum = splat(0);
    for (std::size_t e = 0; e < count; e += kLanes)
      sum = hn::Add(sum, weighted(e, loss_at(rule, load(values_ + e), load(model + e))));
    return sum;
  }

  /// The vectors know no infinity, and no m <= 0. This sets such entries right.
  [[nodiscard]] double limits() {
    double sum = 0;
    for (std::size_t e = 0; e < count; ++e) {
      if (model[e] > 0) continue;
      sum += (weights_ == nullptr ? 1 : weights_[e]) * context_.rule.loss(values_[e], model[e]);
      model[e] = values_[e];
    }
    return sum;
  }

  /// Sets `curvature` and `target`, and returns the terms of u H u'.
  Vec take_parabolas() {
    const LossRule rule = context_.rule;
    Vec energy = splat(0);
    for (std::size_t e = 0; e < count; e += kLanes) {
      const Vec m = load(model + e);
      const Parabola parabola = parabola_at(rule, load(values_ + e), m);
      const Vec h = weighted(e, parabola.curvature);
      store(h, curvature + e);
      store(weighted(e, parabola.target), target + e);
      energy = hn::MulAdd(hn::Mul(h, m), m, energy);
    }
    return energy;
  }

  std::size_t count;
  const double* z[kLossBatch];
  double model[kLossBatch + kLanes];
  double curvature[kLossBatch];
  double target[kLossBatch];

 private:
  void point_at(const std::uint32_t* others) {
    const Input table = context_.table;
    for (std::size_t e = 0, end = count; e < end; ++e) z[e] = table.data + others[e] * table.stride;
  }

  void multiply(const std::uint32_t* others, std::size_t per_entry) {
    const Input table = context_.table;
    const std::size_t width = vectors_ * kLanes;
    for (std::size_t e = 0, end = count; e < end; ++e, others += per_entry) {
      double* const product = context_.room + e * table.stride;
      const double* left = table.data + others[0] * table.stride;
      for (std::size_t other = 1; other < per_entry; ++other, left = product) {
        const double* const right = table.data + others[other] * table.stride;
        for (std::size_t j = 0; j < width; j += kLanes)
          store(hn::Mul(load(left + j), load(right + j)), product + j);
      }
      z[e] = product;
    }
  }

  /// kVectors is the length of z, or 0 for any.
  template <std::size_t kVectors>
  void take_models(const double* HWY_RESTRICT u) {
    const std::size_t vectors = kVectors > 0 ? kVectors : vectors_;
    for (std::size_t e = 0, end = count; e < end; ++e) {
      Vec sum = hn::Mul(load(z[e]), load(u));
      SWARMFAC_UNROLL for (std::size_t v = 1; v < vectors; ++v) sum =
          hn::MulAdd(load(z[e] + v * kLanes), load(u + v * kLanes), sum);
      model[e] = sum_of(sum);
    }
    store(splat(1), model + count);
  }

  const LossContext& context_;
  std::size_t vectors_;
  const double* values_;
  const double* weights_;
};

/// The sums of a list: R rows of H, right up to the diagonal, and then t.
struct Square {
  explicit Square(const LossContext& context)
      : rank(context.rank),
        stride(context.table.stride),
        rows(context.room + kLossBatch * stride),
        targets(rows + stride * stride) {}

  // Each row's last vector runs into the next row's place, which is written after it.
  void pack(double* out) const {
    for (std::size_t r = 0; r < rank; ++r) {
      if (pair_count(r) + r + kLanes > expansion_size(rank)) {
        std::copy_n(rows + r * stride, r + 1, out + pair_count(r));
        continue;
      }
      for (std::size_t j = 0; j <= r; j += kLanes)
        store(load(rows + r * stride + j), out + pair_count(r) + j);
    }
    std::copy_n(targets, rank, out + pair_count(rank));
  }

  std::size_t rank;
  std::size_t stride;
  double* rows;
  double* targets;
};

/// out[r][j] = the sum of scale z[row + r] z[col + j]. With kRows = 0, out[j] is that of
/// scale z[col + j].
template <std::size_t kRows, std::size_t kVectors>
void sum_block(const Batch& batch, const double* scales, std::size_t row, std::size_t col,
               Output out) {
  constexpr std::size_t kSums = std::max<std::size_t>(kRows, 1);
  Vec sums[kSums][kVectors];
  SWARMFAC_UNROLL for (std::size_t k = 0; k < kSums * kVectors; ++k) {
    const double* const place = out.data + k / kVectors * out.stride + k % kVectors * kLanes;
    sums[k / kVectors][k % kVectors] = out.accumulate ? load(place) : splat(0);
  }
  for (std::size_t e = 0, end = batch.count; e < end; ++e) {
    const double* const z = batch.z[e];
    const Vec scale = splat(scales[e]);
    Vec columns[kVectors];
    SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) {
      columns[v] = load(z + col + v * kLanes);
      if constexpr (kRows >= kVectors) columns[v] = hn::Mul(scale, columns[v]);
    }
    SWARMFAC_UNROLL for (std::size_t r = 0; r < kSums; ++r) {
      Vec factor = kRows == 0 ? scale : splat(z[row + r]);
      if constexpr (kRows > 0 && kRows < kVectors) factor = hn::Mul(scale, factor);
      SWARMFAC_UNROLL for (std::size_t v = 0; v < kVectors; ++v) sums[r][v] =
          hn::MulAdd(factor, columns[v], sums[r][v]);
    }
  }
  SWARMFAC_UNROLL for (std::size_t k = 0; k < kSums * kVectors; ++k)
      store(sums[k / kVectors][k % kVectors],
            out.data + k / kVectors * out.stride + k % kVectors * kLanes);
}

template <std::size_t kRows>
HWY_INLINE void sum_blocks(const Batch& batch, const double* scales, std::size_t row,
                           std::size_t width, Output out) {
  constexpr decltype(&sum_block<kRows, 1>) kByVectors[] = {sum_block<kRows, 1>, sum_block<kRows, 2>,
                                                           sum_block<kRows, 3>};
  for (std::size_t col = 0; col < width; col += 3 * kLanes) {
    kByVectors[std::min<std::size_t>(2, (width - col - 1) / kLanes)](
        batch, scales, row, col, {out.data + col, out.stride, out.accumulate});
  }
}

}  // namespace

double expand_loss(const LossContext& context, const EntryList& list, const double* u,
                   double* out) {
  const std::size_t rank = context.rank;
  if (list.count == 0) {
    std::fill_n(out, expansion_size(rank), 0.0);
    return 0;
  }
  const Square square(context);
  Vec energy = splat(0);
  for (std::size_t first = 0; first < list.count; first += kLossBatch) {
    Batch batch(context, list, first, u);
    energy = hn::Add(energy, batch.take_parabolas());
    for (std::size_t row = 0; row < rank; row += 4) {
      const Output block{square.rows + row * square.stride, square.stride, first > 0};
      (rank - row > 2 ? sum_blocks<4> : sum_blocks<2>)(batch, batch.curvature, row,
                                                       std::min(row + 4, rank), block);
    }
    sum_blocks<0>(batch, batch.target, 0, rank, {square.targets, 0, first > 0});
  }
  square.pack(out);
  return sum_of(energy);
}

double sum_loss(const LossContext& context, const EntryList& list, const double* u) {
  const bool takes_limits = context.rule.least_model == 0 && !context.rule.loss.is_squared();
  Vec sum = splat(0);
  double limits = 0;
  for (std::size_t first = 0; first < list.count; first += kLossBatch) {
    Batch batch(context, list, first, u);
    if (takes_limits) limits += batch.limits();
    sum = hn::Add(sum, batch.losses());
  }
  return sum_of(sum) + limits;
}

void multiply_loss(const LossContext& context, const EntryList& list, const double* u,
                   const double* du, const double* direction, double* out) {
  const std::size_t stride = context.table.stride;
  const double* const table = context.table.data;
  std::fill_n(out, stride, 0.0);
  for (std::size_t first = 0; first < list.count; first += kLossBatch) {
    Batch batch(context, list, first, u);
    batch.take_parabolas();
    for (std::size_t e = 0; e < batch.count; ++e) {
      const std::uint32_t* const others = list.others + (first + e) * list.per_entry;
      Vec sum = splat(0);
      for (std::size_t j = 0; j < context.rank; j += kLanes) {
        Vec product = load(u + j);
        Vec change = load(du + j);
        for (std::size_t other = 0; other < list.per_entry; ++other) {
          const std::size_t at = others[other] * stride + j;
          change = hn::MulAdd(product, load(direction + at), hn::Mul(change, load(table + at)));
          product = hn::Mul(product, load(table + at));
        }
        sum = hn::Add(sum, change);
      }
      batch.curvature[e] *= sum_of(sum);
    }
    sum_blocks<0>(batch, batch.curvature, 0, context.rank, {out, 0, true});
  }
}

void fold_expansions(const LossContext& context, const ExpansionList& list, double* out) {
  const std::size_t rank = context.rank;
  const Input table = context.table;
  const Square square(context);
  std::fill(square.rows, square.targets + square.stride, 0.0);
  for (std::size_t k = 0; k < list.count; ++k) {
    const double* const expansion = list.expansions.data + list.chosen[k] * list.expansions.stride;
    const std::uint32_t* const members = list.members + list.chosen[k] * list.modes;
    const std::size_t first = list.own == 0 ? 1 : 0;
    const double* o = table.data + members[first] * table.stride;
    for (std::size_t mode = first + 1; mode < list.modes; ++mode) {
      if (mode == list.own) continue;
      const double* const factor = table.data + members[mode] * table.stride;
      for (std::size_t j = 0; j < rank; j += kLanes)
        store(hn::Mul(load(o + j), load(factor + j)), context.room + j);
      o = context.room;
    }
    for (std::size_t j = 0; j < rank; j += kLanes) {
      const Vec column = load(o + j);
      double* sums = square.rows + j * square.stride + j;
      const double* h = expansion + pair_count(j) + j;
      for (std::size_t r = j; r < rank; sums += square.stride, h += ++r)
        store(hn::MulAdd(hn::Mul(load(h), splat(o[r])), column, load(sums)), sums);
      store(hn::MulAdd(load(expansion + pair_count(rank) + j), column, load(square.targets + j)),
            square.targets + j);
    }
  }
  square.pack(out);
}

}  // namespace swarmfac::detail::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace swarmfac::detail::kernels {

HWY_EXPORT(expand_loss);
HWY_EXPORT(sum_loss);
HWY_EXPORT(multiply_loss);
HWY_EXPORT(fold_expansions);

double expand_loss(const LossContext& context, const EntryList& list, const double* u,
                   double* out) {
  return HWY_DYNAMIC_DISPATCH(expand_loss)(context, list, u, out);
}

double sum_loss(const LossContext& context, const EntryList& list, const double* u) {
  return HWY_DYNAMIC_DISPATCH(sum_loss)(context, list, u);
}

void multiply_loss(const LossContext& context, const EntryList& list, const double* u,
                   const double* du, const double* direction, double* out) {
  HWY_DYNAMIC_DISPATCH(multiply_loss)(context, list, u, du, direction, out);
}

void fold_expansions(const LossContext& context, const ExpansionList& list, double* out) {
  HWY_DYNAMIC_DISPATCH(fold_expansions)(context, list, out);
}

}  // namespace swarmfac::detail::kernels
#endif
