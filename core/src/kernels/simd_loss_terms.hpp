// Included once for each instruction set, after hwy/highway.h.
#if defined(SWARMFAC_SIMD_LOSS_TERMS_HPP) == defined(HWY_TARGET_TOGGLE)
#ifdef SWARMFAC_SIMD_LOSS_TERMS_HPP
#undef SWARMFAC_SIMD_LOSS_TERMS_HPP
#else
#define SWARMFAC_SIMD_LOSS_TERMS_HPP
#endif

#include <hwy/contrib/math/math-inl.h>

#include <cmath>
#include <limits>

#include "core/src/kernels/loss_kernels.hpp"
#include "core/src/kernels/simd_common.hpp"

// A loss and its derivatives in m, entry by entry. With d = alpha + beta and
// B = ((x / m)^alpha - 1) / alpha:   f' = -m^(d - 1) B,   f'' = m^(d - 2) (1 + (1 - beta) B).

HWY_BEFORE_NAMESPACE();
namespace swarmfac::detail::kernels::HWY_NAMESPACE {

inline constexpr double kLeastLogArgument = 1e-300;

HWY_INLINE Vec logarithm(Vec value) {
  return hn::Log(Tag{}, hn::Min(hn::Max(value, splat(kLeastLogArgument)), splat(1e300)));
}

/// c t, within what an exponential can take.
HWY_INLINE Vec exponent(double c, Vec t) {
  return hn::Min(hn::Max(hn::Mul(splat(c), t), splat(-700)), splat(700));
}

static HWY_NOINLINE Vec exp_of(double c, Vec t) {
  return c == 0 ? splat(1) : hn::Exp(Tag{}, exponent(c, t));
}

/// (exp(c t) - 1) / c, which is t at c = 0.
static HWY_NOINLINE Vec box_cox(double c, Vec t) {
  return c == 0 ? t : hn::Mul(hn::Expm1(Tag{}, exponent(c, t)), splat(1 / c));
}

/// The divided difference of c -> box_cox(c, t) between p and q.
HWY_INLINE Vec box_cox_slope(double p, double q, Vec t) {
  if (std::max(std::abs(p), std::abs(q)) < 1e-6)
    return hn::Mul(hn::Mul(t, t), hn::MulAdd(splat((p + q) / 6), t, splat(0.5)));
  if (std::abs(p - q) > 0.5 * std::abs(p))
    return hn::Mul(hn::Sub(box_cox(p, t), box_cox(q, t)), splat(1 / (p - q)));
  return hn::Mul(hn::MulSub(exp_of(q, t), box_cox(p - q, t), box_cox(q, t)), splat(1 / p));
}

/// For m > 0.
HWY_INLINE Vec divergence(const Loss& loss, Vec x, Vec m) {
  const double degree = loss.alpha + loss.beta;
  const auto is_zero = hn::Eq(x, splat(0));
  const Vec size = exp_of(degree, logarithm(hn::IfThenElse(is_zero, m, x)));
  const Vec shape =
      box_cox_slope(degree, loss.beta, logarithm(hn::Div(m, hn::IfThenElse(is_zero, m, x))));
  const double at_zero = loss.allows_zero() ? 1 / (loss.alpha * degree) : 0;
  return hn::Mul(size, hn::IfThenElse(is_zero, splat(at_zero), shape));
}

/// f(x, m). Where m <= 0 it means nothing, except under squared error.
HWY_INLINE Vec loss_at(const LossRule& rule, Vec x, Vec m) {
  if (rule.loss.is_squared()) return hn::Mul(hn::Mul(hn::Sub(x, m), hn::Sub(x, m)), splat(0.5));
  m = hn::Max(m, splat(std::max(rule.least_model, kLeastLogArgument)));
  if (rule.loss != Loss::poisson()) return divergence(rule.loss, x, m);
  const Vec linear = rule.omits_model ? hn::Neg(x) : hn::Sub(m, x);
  return hn::MulAdd(x, logarithm(hn::Div(x, m)), linear);
}

/// Near m the loss is curvature * v^2 / 2 - target * v plus a constant.
struct Parabola {
  Vec curvature;
  Vec target;
};

HWY_INLINE Parabola parabola_at(const LossRule& rule, Vec x, Vec m) {
  const Loss& loss = rule.loss;
  if (loss.is_squared()) return {splat(1), x};
  m = hn::Max(m, splat(rule.least_model));
  const Vec inverse = hn::Div(splat(1), m);
  const Vec ratio = hn::Mul(x, inverse);
  if (loss == Loss::poisson())
    return {hn::Mul(ratio, inverse), hn::MulSub(splat(2), ratio, splat(rule.omits_model ? 0 : 1))};
  Vec b = loss.alpha == 1 ? hn::Sub(ratio, splat(1)) : box_cox(loss.alpha, logarithm(ratio));
  if (loss.allows_zero()) b = hn::IfThenElse(hn::Eq(x, splat(0)), splat(-1 / loss.alpha), b);
  const Vec bend = hn::Max(hn::MulAdd(splat(1 - loss.beta), b, splat(1)), hn::Min(ratio, splat(1)));
  const Vec power = exp_of(loss.alpha + loss.beta - 1, logarithm(m));
  return {hn::Mul(hn::Mul(power, inverse), bend), hn::Mul(power, hn::Add(bend, b))};
}

}  // namespace swarmfac::detail::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
