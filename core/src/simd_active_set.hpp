// Included once for each instruction set, after hwy/highway.h.
#if defined(SWARMFAC_SIMD_ACTIVE_SET_HPP) == defined(HWY_TARGET_TOGGLE)
#ifdef SWARMFAC_SIMD_ACTIVE_SET_HPP
#undef SWARMFAC_SIMD_ACTIVE_SET_HPP
#else
#define SWARMFAC_SIMD_ACTIVE_SET_HPP
#endif

#include "core/src/kernels.hpp"
#include "core/src/packing.hpp"
#include "core/src/simd_common.hpp"

HWY_BEFORE_NAMESPACE();
namespace swarmfac::detail::kernels::HWY_NAMESPACE {

/// The factorisation lives on the stack, and its cost grows with the cube of the rank.
inline constexpr std::size_t kMaxActiveSetRank = 32;

/// Solves one row problem in each lane exactly on its entries that no bound holds, by an L D L'
/// factorisation of its own. Entries that cross a bound are pinned there and the rest solved again.
template <bool kPerRow>
class ActiveSetStep {
 public:
  ActiveSetStep(const RowProblems& problems, const SweepRule& rule, std::size_t row)
      : problems_(problems), rule_(rule), rank_(problems.rank), row_(row) {}

  /// Lanes in which the result is no better keep their values.
  void apply(double* factor) {
    for (std::size_t r = 0; r < rank_; ++r) point_[r] = load(factor + r * problems_.stride + row_);
    const Vec before = take_gradient();
    for (int pass = 0; pass < TUNE(NPASS, 2); ++pass) {
      factorise();
      const bool crossed = move();
      value_ = take_gradient();
      if (!crossed) break;
    }
    const auto is_better = hn::Lt(value_, before);
    for (std::size_t r = 0; r < rank_; ++r) {
      double* const place = factor + r * problems_.stride + row_;
      store(hn::IfThenElse(is_better, point_[r], load(place)), place);
    }
  }

 private:
  [[nodiscard]] HWY_INLINE Vec entry(std::size_t r, std::size_t s) const {
    return kPerRow ? load(problems_.p + pair_index(r, s) * problems_.stride + row_)
                   : splat(problems_.p[r * padded(rank_) + s]);
  }

  /// Returns twice the cost, a P a' - 2 m a'.
  Vec take_gradient() {
    Vec value = splat(0);
    for (std::size_t r = 0; r < rank_; ++r) {
      const Vec m = load(problems_.m + r * problems_.stride + row_);
      Vec sum = hn::Neg(m);
      for (std::size_t s = 0; s < rank_; ++s) sum = hn::MulAdd(entry(r, s), point_[s], sum);
      gradient_[r] = sum;
      value = hn::MulAdd(point_[r], hn::Sub(sum, m), value);
    }
    return value;
  }

  /// A held entry gets 1 / D = 0, which takes it out of the system. Row r of `lower_` holds L D.
  void factorise() {
    for (std::size_t j = 0; j < rank_; ++j) {
      const Vec* const own = lower_ + pair_count(j);
      Vec scaled[kMaxActiveSetRank];
      for (std::size_t k = 0; k < j; ++k) scaled[k] = hn::Mul(own[k], inverse_[k]);
      for (std::size_t i = j; i < rank_; ++i) {
        Vec* const other = lower_ + pair_count(i);
        Vec sum = entry(i, j);
        for (std::size_t k = 0; k < j; ++k) sum = hn::NegMulAdd(scaled[k], other[k], sum);
        other[j] = sum;
      }
      const auto is_free =
          hn::And(hn::Gt(point_[j], splat(rule_.lower)), hn::Lt(point_[j], splat(rule_.upper)));
      const Vec pivot =
          hn::Max(own[j], hn::MulAdd(splat(1e-10), entry(j, j), splat(rule_.proximal)));
      inverse_[j] = hn::IfThenElseZero(is_free, hn::Div(splat(1), pivot));
    }
  }

  /// Takes the Newton step, and returns whether any entry had to be stopped at a bound.
  bool move() {
    Vec* const step = gradient_;
    for (std::size_t i = 0; i < rank_; ++i) {
      const Vec* const row = lower_ + pair_count(i);
      Vec sum = step[i];
      for (std::size_t k = 0; k < i; ++k) sum = hn::NegMulAdd(row[k], step[k], sum);
      step[i] = hn::Mul(sum, inverse_[i]);
    }
    Vec overshoot = splat(0);
    for (std::size_t i = rank_; i-- > 0;) {
      Vec sum = splat(0);
      for (std::size_t k = rank_ - 1; k > i; --k) {
        sum = hn::MulAdd(lower_[pair_count(k) + i], step[k], sum);
      }
      step[i] = hn::NegMulAdd(sum, inverse_[i], step[i]);
      const Vec next = hn::Sub(point_[i], step[i]);
      point_[i] = hn::Min(hn::Max(next, splat(rule_.lower)), splat(rule_.upper));
      overshoot = hn::Max(overshoot, hn::Abs(hn::Sub(next, point_[i])));
    }
    return !hn::AllTrue(Tag{}, hn::Eq(overshoot, splat(0)));
  }

  const RowProblems& problems_;
  const SweepRule& rule_;
  std::size_t rank_;
  std::size_t row_;
  Vec value_;
  Vec point_[kMaxActiveSetRank];
  Vec gradient_[kMaxActiveSetRank];
  Vec inverse_[kMaxActiveSetRank];
  Vec lower_[pair_count(kMaxActiveSetRank)];
};

}  // namespace swarmfac::detail::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
