#pragma once

#include <cmath>
#include <limits>
#include <memory>
#include <optional>
#include <vector>

#include "core/src/data/data.hpp"
#include "core/src/data/normal_equations.hpp"
#include "core/src/objective/domain.hpp"
#include "core/src/objective/penalty.hpp"
#include "core/src/objective/tied_equations.hpp"

namespace swarmfac::detail {

struct Score {
  [[nodiscard]] double error() const { return std::sqrt(squared_error); }
  [[nodiscard]] bool is_finite() const { return std::isfinite(objective); }

  double objective = std::numeric_limits<double>::infinity();  ///< squared_error / 2 + penalty
  double squared_error = std::numeric_limits<double>::infinity();
};

/// The function that one worker minimises, at a point that it moves. Whatever a move leaves valid
/// is kept: Gram matrices, partial contractions and the MTTKRP of the mode that moved.
class Objective {
 public:
  /// Below this squared error the Gram matrices have too few digits left, and the residual is used.
  static constexpr double kGramFloor = 1e-10;

  Objective(const Data& data, const Domain& domain, const Penalty& penalty, const Crew& crew);

  [[nodiscard]] const Data& data() const { return data_; }
  [[nodiscard]] const Domain& domain() const { return domain_; }
  [[nodiscard]] const Penalty& penalty() const { return penalty_; }
  [[nodiscard]] const Packing& packing() const { return domain_.packing(); }
  [[nodiscard]] const Crew& crew() const { return crew_; }
  [[nodiscard]] std::unique_ptr<Curvature> curvature() { return misfit_->curvature(); }

  [[nodiscard]] const Buffer& point() const { return point_.state(); }
  [[nodiscard]] const double* factor(std::size_t mode) const { return point_.factor(mode); }
  /// Takes the factors that differ.
  void move_to(const double* x);
  /// A factor to change in place, before the next call. Its own equations stay valid.
  double* edit(std::size_t mode);
  /// Has the modes that share an edited factor follow it.
  void share(std::size_t mode);
  /// After edit(), has local equations taken afresh, as move_to() does.
  void drop_stale_equations();
  /// Drops all that is kept, so that what follows does not depend on what came before.
  void forget();
  /// Has the passes over the data taken in single precision, where the data can and for as long as
  /// the factors have ordinary sizes, or no longer.
  void set_precision(Precision precision);
  /// Whether no factor but that of `except` is so large or small as to leave the range of single
  /// precision.
  bool has_ordinary_sizes(std::optional<std::size_t> except = std::nullopt);
  /// How far single precision may move the last score's objective. 0 in full precision.
  [[nodiscard]] double rounding() const { return rounding_ * std::abs(1 - last_misfit_) / 2; }
  [[nodiscard]] bool is_rounded() const { return rounding_ > 0; }

  /// A'A, R x R with padded rows.
  const double* gram(std::size_t mode) { return point_.gram(mode); }
  /// With the penalties, and the modes that follow this one. They last until another mode is
  /// changed or asked for.
  NormalEquations equations(std::size_t mode);
  /// What the penalties add to P's diagonal, as of the last call of equations().
  [[nodiscard]] const double* penalty_curvature() const { return curvature_.data(); }

  /// Whether score() is only an estimate after edit(), until the next move_to().
  [[nodiscard]] bool is_local() const { return misfit_->is_local(); }
  /// The share of a factor's entry that one step should leave.
  [[nodiscard]] double least_kept() const { return misfit_->least_kept(); }
  /// Whether a whole step towards the equations' minimum may raise the objective.
  [[nodiscard]] bool may_overshoot() const { return least_kept() > 0 || domain_.has_ties(); }
  /// Each component's squared norm on the observed entries.
  std::vector<double> visible_energies() {
    forget();
    return misfit_->visible_energies();
  }

  Score score();
  /// From the residual itself, whatever its size.
  Score exact_score();
  /// For a whole state; zero in the modes that are not free.
  void gradient(double* out);
  /// |x - project(x - gradient)| / |x| with x balanced. In the orthant it is |min(A, G)| / |A|.
  double kkt_residual();

 private:
  const NormalEquations& data_equations(std::size_t mode);
  NormalEquations own_equations(std::size_t mode);
  Score with_penalty(double squared_error);

  const Data& data_;
  const Domain& domain_;
  const Penalty& penalty_;
  const Crew& crew_;
  Point point_;
  std::unique_ptr<Misfit> misfit_;
  std::vector<std::optional<NormalEquations>> current_;  ///< each mode's, while they hold
  Scratch<> penalised_m_;
  Scratch<> penalised_p_;
  Buffer slope_;
  Buffer curvature_;
  Buffer bending_;
  TiedEquations tied_;
  Buffer guard_curvature_;
  Buffer guard_kept_;
  double last_misfit_ = 0;
  double rounding_ = 0;
  bool has_equations_ = false;
  bool has_left_equations_ = false;  ///< the point has moved since some were taken
  Scratch<> block_;
};

}  // namespace swarmfac::detail
