#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/src/data/normal_equations.hpp"
#include "core/src/model/point.hpp"

namespace swarmfac::detail {

enum class Precision { full, single };

/// R x R matrices with padded rows: see GramCurvature.
struct GramBlocks {
  const double* diagonals;  ///< for each mode
  const double* gammas;     ///< for each pair of modes, by pair_index()
};

/// Products with the misfit's Gauss-Newton matrix J'J, which couples the modes.
class Curvature {
 public:
  virtual ~Curvature() = default;

  /// Takes the point, which must then stay as it is. Only `modes` move. `blocks` has an R x R
  /// matrix with padded rows for each mode. Both must last as long as the products.
  virtual void linearise(std::span<const std::size_t> modes, const double* blocks) = 0;
  /// out = (J'J + blockdiag(blocks)) v. The other modes of v must be zero, and those of `out` mean
  /// nothing.
  virtual void multiply(const double* v, double* out) = 0;
  /// What linearise() has set, if that and the factors are all that the products need.
  [[nodiscard]] virtual std::optional<GramBlocks> gram_blocks() const { return std::nullopt; }
};

/// How far one worker's point is from the data: |X - model|^2 over the entries that count, or twice
/// another loss. It keeps partial results between calls, so it must be told of every change.
class Misfit {
 public:
  virtual ~Misfit() = default;

  virtual void changed(std::size_t mode) = 0;
  /// Half the misfit as a quadratic in each row of one factor. It lasts until another mode changes.
  virtual NormalEquations equations(std::size_t mode) = 0;
  /// The misfit from a mode's equations, with no pass over the data. It loses half the digits.
  virtual double estimate(std::size_t mode, const NormalEquations& normal) = 0;
  /// The misfit from the residual, accurate even where it is tiny.
  virtual double exact() = 0;
  /// Takes its passes for equations in single precision from now on, if it can, or no longer. Every
  /// mode must then be reported as changed. Returns how far rounding may move an estimate for a
  /// model of unit norm, which is 0 in full precision.
  virtual double set_precision(Precision /*precision*/) { return 0; }
  /// Whether equations and estimates are right only at the point where they were first taken, as
  /// with a loss that is not quadratic. changed() of every mode has them taken afresh.
  [[nodiscard]] virtual bool is_local() const { return false; }
  /// The share of a factor's entry that one step should leave, where the model must stay above 0.
  [[nodiscard]] virtual double least_kept() const { return 0; }
  /// Each component's squared norm on the entries that count.
  virtual std::vector<double> visible_energies() = 0;
  /// It refers to this misfit.
  virtual std::unique_ptr<Curvature> curvature() = 0;
};

}  // namespace swarmfac::detail
