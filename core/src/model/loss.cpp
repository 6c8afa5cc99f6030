#include "swarmfac/loss.hpp"

#include <fmt/format.h>

#include <cmath>
#include <limits>
#include <vector>

#include "core/src/runtime/number_text.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac {
namespace {

/// Beyond it, powers of ordinary data leave the range of a double.
constexpr double kLargestExponent = 10;

/// (exp(c t) - 1) / c, which is t at c = 0.
double box_cox(double c, double t) { return c == 0 ? t : std::expm1(c * t) / c; }

/// The divided difference of c -> box_cox(c, t) between p and q.
double box_cox_slope(double p, double q, double t) {
  if (std::max(std::abs(p), std::abs(q)) * std::abs(t) < 1e-3) {
    const double u = p * t;
    const double v = q * t;
    return t * t * (0.5 + (u + v) / 6 + (u * u + u * v + v * v) / 24);
  }
  if (std::abs(p - q) > 0.5 * std::abs(p)) return (box_cox(p, t) - box_cox(q, t)) / (p - q);
  return (std::exp(q * t) * box_cox(p - q, t) - box_cox(q, t)) / p;
}

/// None if any is not a finite number.
std::vector<double> numbers_after(std::string_view prefix, std::string_view text) {
  std::vector<double> numbers;
  if (!text.starts_with(prefix)) return numbers;
  for (std::size_t start = prefix.size(); start <= text.size();) {
    const std::size_t end = std::min(text.find(',', start), text.size());
    double value = 0;
    if (detail::read_number(text.substr(start, end - start), value) != std::errc{} ||
        !std::isfinite(value))
      return {};
    numbers.push_back(value);
    start = end + 1;
  }
  return numbers;
}

}  // namespace

// With t = log(m / x), f is x^(a + b) times a divided difference, which has all the limits.
double Loss::operator()(double x, double m) const {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  const double degree = alpha + beta;
  if (is_squared()) return (x - m) * (x - m) / 2;
  if (x < 0 || m < 0) return kInfinity;
  if (x == 0) return allows_zero() ? std::pow(m, degree) / (alpha * degree) : kInfinity;
  if (m == 0) return beta > 0 && degree > 0 ? std::pow(x, degree) / (beta * degree) : kInfinity;
  return std::pow(x, degree) * box_cox_slope(degree, beta, std::log(m / x));
}

Loss parse_loss(std::string_view text) {
  std::optional<Loss> loss;
  if (text == "squared") loss = Loss::squared();
  if (text == "poisson") loss = Loss::poisson();
  if (const auto b = numbers_after("beta:", text); b.size() == 1)
    loss = Loss::beta_divergence(b[0]);
  if (const auto ab = numbers_after("ab:", text); ab.size() == 2) loss = Loss{ab[0], ab[1]};
  if (!loss) {
    throw InputError(fmt::format(
        "loss is '{}', and it must be squared, poisson, beta:B or ab:A,B with numbers A and B",
        text));
  }
  if (std::max(std::abs(loss->alpha), std::abs(loss->beta)) > kLargestExponent) {
    throw InputError(fmt::format("loss is '{0}', and its exponents must be from -{1} to {1}", text,
                                 kLargestExponent));
  }
  return *loss;
}

std::string to_string(const Loss& loss) {
  if (loss.is_squared()) return "squared";
  if (loss == Loss::poisson()) return "poisson";
  // Rounding may keep 1 + beta from giving beta back, or from being what the user wrote.
  std::string text = fmt::format("beta:{:.12g}", loss.beta + 1);
  const std::vector<double> b = numbers_after("beta:", text);
  if (b.size() == 1 && Loss::beta_divergence(b[0]) == loss) return text;
  return fmt::format("ab:{},{}", loss.alpha, loss.beta);
}

}  // namespace swarmfac
