#include "bench/baselines/row_solvers.hpp"

#include <algorithm>
#include <vector>

#include "core/src/kernels/cholesky.hpp"

namespace swarmfac::bench {
namespace {

using detail::Buffer;
using detail::NormalEquations;
using detail::padded;

/// As a share of P's mean diagonal.
constexpr double kProximal = 1e-12;

/// One row's complementarity problem: a >= 0, y = a P - m >= 0, and a y = 0 entry by entry.
class Pivoting {
 public:
  explicit Pivoting(const NormalEquations& normal)
      : normal_(normal),
        delta_(kProximal * normal.mean_diagonal),
        is_free_(normal.rank),
        rhs_(normal.rank),
        solution_(padded(normal.rank)),
        matrix_(normal.rank * padded(normal.rank)) {}

  /// Leaves the row as it is if rounding defeats the pivoting.
  void solve(std::size_t row, double* factor) {
    const std::size_t rank = normal_.rank;
    for (std::size_t r = 0; r < rank; ++r) {
      const double value = factor[r * normal_.stride + row];
      is_free_[r] = value > 0;
      rhs_[r] = normal_.m[r * normal_.stride + row] + delta_ * value;
    }
    std::size_t fewest = rank + 1;
    int chances = 0;
    for (std::size_t pivot = 0; pivot < 100 + 10 * rank && solve_free_entries(); ++pivot) {
      find_violations();
      if (violations_.empty()) {
        for (std::size_t r = 0; r < rank; ++r) factor[r * normal_.stride + row] = 0;
        for (std::size_t k = 0; k < free_.size(); ++k) {
          factor[free_[k] * normal_.stride + row] = solution_[k];
        }
        return;
      }
      // Exchanging all violations can cycle. Exchanging only the last one cannot.
      chances = violations_.size() < fewest ? 3 : chances - 1;
      fewest = std::min(fewest, violations_.size());
      if (chances < 0) violations_.erase(violations_.begin(), violations_.end() - 1);
      for (const std::size_t r : violations_) is_free_[r].flip();
    }
  }

 private:
  bool solve_free_entries() {
    free_.clear();
    for (std::size_t r = 0; r < normal_.rank; ++r) {
      if (is_free_[r]) free_.push_back(r);
    }
    const std::size_t count = free_.size();
    std::fill_n(matrix_.data(), count * padded(count), 0.0);
    std::ranges::fill(solution_, 0.0);
    for (std::size_t k = 0; k < count; ++k) {
      double* const entries = matrix_.data() + k * padded(count);
      for (std::size_t l = 0; l < count; ++l) entries[l] = normal_.entry(0, free_[k], free_[l]);
      entries[k] += delta_;
      solution_[k] = rhs_[free_[k]];
    }
    return count == 0 || detail::solve_positive_definite(matrix_.data(), count, solution_.data());
  }

  void find_violations() {
    violations_.clear();
    std::size_t position = 0;
    for (std::size_t r = 0; r < normal_.rank; ++r) {
      if (is_free_[r]) {
        if (solution_[position++] < 0) violations_.push_back(r);
        continue;
      }
      double product = 0;
      for (std::size_t k = 0; k < free_.size(); ++k) {
        product += solution_[k] * normal_.entry(0, r, free_[k]);
      }
      if (product * (1 + 1e-14) < rhs_[r]) violations_.push_back(r);
    }
  }

  const NormalEquations& normal_;
  double delta_;
  std::vector<bool> is_free_;
  std::vector<std::size_t> free_;
  std::vector<std::size_t> violations_;
  Buffer rhs_;
  Buffer solution_;
  Buffer matrix_;
};

/// factor -= G (P + delta I)^-1, unless P cannot be factorised.
bool take_newton_step(const NormalEquations& normal, double* factor) {
  const std::size_t stride = padded(normal.rank);
  Buffer matrix(normal.p, normal.p + normal.rank * stride);
  for (std::size_t r = 0; r < normal.rank; ++r) {
    matrix[r * stride + r] += kProximal * normal.mean_diagonal;
  }
  Buffer inverse(matrix.size());
  if (!detail::invert_positive_definite(matrix.data(), normal.rank, inverse.data())) return false;
  Buffer gradient(normal.size());
  Buffer step(normal.size());
  normal.gradient(factor, gradient.data());
  detail::kernels::combine_rows({inverse.data(), stride}, {gradient.data(), normal.stride},
                                {step.data(), normal.stride}, normal.rank, normal.rank,
                                normal.stride);
  detail::kernels::add_scaled(1, factor, -1, step.data(), factor, normal.size());
  return true;
}

}  // namespace

void solve_unconstrained(const NormalEquations& normal, double* factor) {
  take_newton_step(normal, factor);
}

void solve_nonnegative(const NormalEquations& normal, double* factor) {
  // One shared factorisation settles every row in which no constraint is active.
  Buffer unconstrained(factor, factor + normal.size());
  const bool is_solved = take_newton_step(normal, unconstrained.data());
  Pivoting pivoting(normal);
  for (std::size_t row = 0; row < normal.rows; ++row) {
    bool is_feasible = is_solved;
    for (std::size_t k = row; k < normal.size(); k += normal.stride) {
      is_feasible = is_feasible && unconstrained[k] >= 0;
    }
    if (is_feasible) {
      for (std::size_t k = row; k < normal.size(); k += normal.stride) factor[k] = unconstrained[k];
    } else {
      pivoting.solve(row, factor);
    }
  }
}

}  // namespace swarmfac::bench
