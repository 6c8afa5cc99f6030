// Included once for each instruction set, after hwy/highway.h.
#if defined(SWARMFAC_SIMD_ACTIVE_SET_HPP) == defined(HWY_TARGET_TOGGLE)
#ifdef SWARMFAC_SIMD_ACTIVE_SET_HPP
#undef SWARMFAC_SIMD_ACTIVE_SET_HPP
#else
#define SWARMFAC_SIMD_ACTIVE_SET_HPP
#endif

#include "core/src/kernels/kernels.hpp"
#include "core/src/kernels/pairs.hpp"
#include "core/src/kernels/simd_common.hpp"

HWY_BEFORE_NAMESPACE();
namespace swarmfac::detail::kernels::HWY_NAMESPACE {

/// The factorisation lives on the stack, and its cost grows with the cube of the rank.
inline constexpr std::size_t kMaxActiveSetRank = 32;
inline constexpr int kMostPasses = 3;

template <class T>
constexpr std::size_t square_stride(std::size_t rank) {
  return padded(rank, kLine / sizeof(T));
}

template <bool kPerRow, class T>
HWY_INLINE VecOf<T> lower_bound(const BasicRowProblems<T>& problems, const SweepRule& rule,
                                std::size_t r, std::size_t row) {
  if (!kPerRow || problems.floor == nullptr) return splat_as<T>(rule.lower);
  return hn::Max(splat_as<T>(rule.lower), load_as_is(problems.floor + r * problems.stride + row));
}

/// Solves one row problem in each lane exactly on its entries that no bound holds, by an L D L'
/// factorisation of its own. A step stops at the first bound, and the rest is solved again.
template <bool kPerRow, class T>
class ActiveSetStep {
 public:
  ActiveSetStep(const BasicRowProblems<T>& problems, const SweepRule& rule, std::size_t row)
      : problems_(problems), rule_(rule), rank_(problems.rank), row_(row) {}

  void apply(T* factor) {
    T* const first = factor + row_;
    for (std::size_t r = 0; r < rank_; ++r) point_[r] = load_as_is(first + r * problems_.stride);
    take_gradient();
    for (int pass = 0; pass < kMostPasses; ++pass) {
      solve();
      const VecOf<T> length = longest_step();
      // A hair further puts the entry that blocks the step on its bound despite rounding.
      const VecOf<T> reach = hn::Mul(length, splat_as<T>(1 + kHair));
      for (std::size_t r = 0; r < rank_; ++r) {
        point_[r] = clamped(r, hn::NegMulAdd(reach, step_[r], point_[r]));
        gradient_[r] = hn::NegMulAdd(length, gradient_[r], gradient_[r]);  // on the free entries
      }
      if (hn::AllTrue(hn::ScalableTag<T>{}, hn::Eq(length, splat_as<T>(1)))) break;
    }
    for (std::size_t r = 0; r < rank_; ++r) store(point_[r], first + r * problems_.stride);
  }

 private:
  static constexpr bool kIsSingle = std::is_same_v<T, float>;
  static constexpr double kHair = kIsSingle ? 1e-6 : 1e-14;
  static constexpr double kLeastPivot = kIsSingle ? 1e-5 : 1e-10;  ///< as a share of the diagonal

  [[nodiscard]] HWY_INLINE VecOf<T> entry(std::size_t r, std::size_t s) const {
    if constexpr (!kPerRow) return splat_as_is(problems_.p[r * square_stride<T>(rank_) + s]);
    const VecOf<T> stored = load_as_is(problems_.p + pair_index(r, s) * problems_.stride + row_);
    const bool has_extra = r == s && problems_.extra_diagonal != nullptr;
    return has_extra ? hn::Add(stored, splat_as<T>(problems_.extra_diagonal[r])) : stored;
  }

  [[nodiscard]] HWY_INLINE VecOf<T> least(std::size_t r) const {
    return lower_bound<kPerRow>(problems_, rule_, r, row_);
  }

  [[nodiscard]] HWY_INLINE VecOf<T> clamped(std::size_t r, VecOf<T> value) const {
    return hn::Min(hn::Max(value, least(r)), splat_as<T>(rule_.upper));
  }

  void take_gradient() {
    for (std::size_t r = 0; r < rank_; ++r) {
      VecOf<T> sum = hn::Neg(load_as_is(problems_.m + r * problems_.stride + row_));
      for (std::size_t s = 0; s < rank_; ++s) sum = hn::MulAdd(entry(r, s), point_[s], sum);
      gradient_[r] = sum;
    }
  }

  /// Column j of L D, from row i on. Several rows go together, and share the loads of `scaled`.
  template <std::size_t kRows>
  HWY_INLINE void eliminate(std::size_t j, std::size_t i, const VecOf<T>* scaled) {
    for (; i + kRows <= rank_; i += kRows) {
      VecOf<T> sums[kRows];
      SWARMFAC_UNROLL for (std::size_t c = 0; c < kRows; ++c) sums[c] = entry(i + c, j);
      for (std::size_t k = 0; k < j; ++k) {
        SWARMFAC_UNROLL for (std::size_t c = 0; c < kRows; ++c) sums[c] =
            hn::NegMulAdd(scaled[k], lower_[pair_count(i + c) + k], sums[c]);
      }
      SWARMFAC_UNROLL for (std::size_t c = 0; c < kRows; ++c) lower_[pair_count(i + c) + j] =
          sums[c];
    }
    if constexpr (kRows > 1) eliminate<kRows / 2>(j, i, scaled);
  }

  /// A held entry gets 1 / D = 0, which takes it out of the system. Row r of `lower_` holds L D.
  void factorise() {
    for (std::size_t j = 0; j < rank_; ++j) {
      const VecOf<T>* const own = lower_ + pair_count(j);
      VecOf<T> scaled[kMaxActiveSetRank];
      for (std::size_t k = 0; k < j; ++k) scaled[k] = hn::Mul(own[k], inverse_[k]);
      eliminate<4>(j, j, scaled);
      const auto is_free =
          hn::And(hn::Gt(point_[j], least(j)), hn::Lt(point_[j], splat_as<T>(rule_.upper)));
      const VecOf<T> pivot = hn::Max(
          own[j], hn::MulAdd(splat_as<T>(kLeastPivot), entry(j, j), splat_as<T>(rule_.proximal)));
      inverse_[j] = hn::IfThenElseZero(is_free, hn::Div(splat_as<T>(1), pivot));
    }
  }

  /// Sets step_ to P^-1 g on the free entries.
  void solve() {
    factorise();
    for (std::size_t i = 0; i < rank_; ++i) {
      const VecOf<T>* const row = lower_ + pair_count(i);
      VecOf<T> sum = gradient_[i];
      for (std::size_t k = 0; k < i; ++k) sum = hn::NegMulAdd(row[k], step_[k], sum);
      step_[i] = hn::Mul(sum, inverse_[i]);
    }
    for (std::size_t i = rank_; i-- > 0;) {
      VecOf<T> sum = splat_as<T>(0);
      for (std::size_t k = rank_ - 1; k > i; --k) {
        sum = hn::MulAdd(lower_[pair_count(k) + i], step_[k], sum);
      }
      step_[i] = hn::NegMulAdd(sum, inverse_[i], step_[i]);
    }
  }

  /// The share of the step, up to 1, that stays within the bounds.
  [[nodiscard]] VecOf<T> longest_step() const {
    VecOf<T> length = splat_as<T>(1);
    for (std::size_t r = 0; r < rank_; ++r) {
      const VecOf<T> next = hn::Sub(point_[r], step_[r]);
      const auto is_inside = hn::Eq(next, clamped(r, next));
      if (hn::AllTrue(hn::ScalableTag<T>{}, is_inside)) continue;
      const VecOf<T> share = hn::Div(hn::Sub(point_[r], clamped(r, next)),
                                     hn::IfThenElse(is_inside, splat_as<T>(1), step_[r]));
      length = hn::IfThenElse(is_inside, length, hn::Min(length, share));
    }
    return length;
  }

  const BasicRowProblems<T>& problems_;
  const SweepRule& rule_;
  std::size_t rank_;
  std::size_t row_;
  VecOf<T> step_[kMaxActiveSetRank];
  VecOf<T> point_[kMaxActiveSetRank];
  VecOf<T> gradient_[kMaxActiveSetRank];
  VecOf<T> inverse_[kMaxActiveSetRank];
  VecOf<T> lower_[pair_count(kMaxActiveSetRank)];
};

}  // namespace swarmfac::detail::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
