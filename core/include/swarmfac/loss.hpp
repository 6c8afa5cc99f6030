#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "swarmfac/model.hpp"

namespace swarmfac {

/// The loss f(x, m) between an entry x and its model m. All are alpha-beta divergences (Cichocki,
/// Cruces and Amari 2011):
///
///     f = -(x^a m^b - a / (a + b) x^(a + b) - b / (a + b) m^(a + b)) / (a b),
///
/// with its limits where a, b or a + b is 0.
struct Loss {
  /// (x - m)^2 / 2
  static constexpr Loss squared() { return {1, 1}; }
  /// x log(x / m) - x + m
  static constexpr Loss poisson() { return {1, 0}; }
  /// 2 is squared error, 1 Poisson and 0 Itakura-Saito.
  static constexpr Loss beta_divergence(double beta) { return {1, beta - 1}; }

  [[nodiscard]] bool is_squared() const { return *this == squared(); }
  /// Whether f is finite at x = 0. Only squared error allows x < 0.
  [[nodiscard]] bool allows_zero() const { return alpha > 0 && alpha + beta > 0; }
  /// f(x, m), which may be infinite.
  [[nodiscard]] double operator()(double x, double m) const;
  bool operator==(const Loss&) const = default;

  double alpha = 1;
  double beta = 1;
};

/// From "squared", "poisson", "beta:B" or "ab:A,B". Throws InputError otherwise.
Loss parse_loss(std::string_view text);

/// The simplest text that parse_loss() turns into this loss.
std::string to_string(const Loss& loss);

/// How much each entry counts in the loss. The values stay in the caller's memory. They have the
/// shape of a dense tensor, in any layout, or one for each entry of a sparse tensor whose absent
/// entries are missing. Where the tensor has a gap, they are not read.
struct EntryWeights {
  enum class Kind {
    weight,       ///< w >= 0; a weight of 0 is a gap
    uncertainty,  ///< a standard deviation s > 0, for w = 1 / s^2; infinity is a gap
  };

  DenseView values;
  Kind kind = Kind::weight;
};

/// The sum of w f(x, m) over the observed entries.
double loss_value(const TensorView& tensor, const Model& model, const Loss& loss,
                  const std::optional<EntryWeights>& weights = std::nullopt);

}  // namespace swarmfac
