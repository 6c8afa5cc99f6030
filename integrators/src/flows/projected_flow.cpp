#include <algorithm>

#include "integrators/src/flows/column_sweeps.hpp"
#include "integrators/src/flows/flow.hpp"

namespace swarmfac::detail {
namespace {

/// delta, as a share of P's mean diagonal. It holds a column in place while its component is zero.
constexpr double kProximal = 1e-13;

/// The projection of the Newton point in the metric P is the minimum of the row problems over the
/// mode's set. Coordinate descent approaches it from the present factor, so a factor is its own
/// target exactly where it is a KKT point. One sweep gives the HALS flow.
class ProjectedFlow final : public FlowField {
 public:
  ProjectedFlow(const Objective& objective, Sweeps sweeps)
      : objective_(objective),
        domain_(objective.domain()),
        crew_(objective.crew()),
        sweeps_(sweeps),
        columns_(domain_),
        work_(domain_.packing().rank()),
        before_(domain_.packing().largest_block()) {}

  void aim(const NormalEquations& normal, std::size_t mode, double /*time*/,
           double* factor) override {
    const ModeSet& set = domain_.set(mode);
    const double proximal = std::max(kProximal, normal.least_damping) * normal.mean_diagonal;
    if (set.has_plain_rows() && set.held.empty()) {
      const kernels::SweepRule rule{set.lower,    set.upper,       proximal,
                                    sweeps_.most, sweeps_.settled, objective_.is_rounded()};
      const auto flops = static_cast<double>(4 * normal.rank * normal.size()) * sweeps_.most;
      crew_.divide(normal.stride, kernels::kSweepRows, flops,
                   [&](std::size_t begin, std::size_t end, std::size_t /*part*/) {
                     kernels::sweep_coordinates(normal, rule, begin, end, factor);
                   });
      domain_.clear_padding(mode, factor);
      return;
    }
    domain_.project(mode, factor);
    std::copy_n(factor, normal.size(), before_.data());
    for (int sweep = 0; sweep < sweeps_.most; ++sweep) {
      if (set.kind != ModeSet::Kind::simplex_rows) {
        columns_.sweep(normal, mode, proximal, factor);
        continue;
      }
      for (std::size_t row = 0; row < normal.rows; ++row)
        sweep_pairs(normal, proximal, row, factor);
    }
    if (normal.floor != nullptr) stop_at_floor(normal, mode, factor);
  }

 private:
  static double gradient(const NormalEquations& normal, std::size_t row, std::size_t r,
                         const double* factor) {
    double sum = -normal.m[r * normal.stride + row];
    for (std::size_t s = 0; s < normal.rank; ++s) {
      sum += normal.entry(row, r, s) * factor[s * normal.stride + row];
    }
    return sum;
  }

  /// Shortens the whole move, which keeps sums and shapes.
  void stop_at_floor(const NormalEquations& normal, std::size_t mode, double* factor) const {
    const double* const before = before_.data();
    double share = 1;
    for (std::size_t k = 0; k < normal.size(); ++k) {
      if (factor[k] < normal.floor[k] && normal.floor[k] < before[k])
        share = std::min(share, (before[k] - normal.floor[k]) / (before[k] - factor[k]));
    }
    if (share == 1) return;
    kernels::add_scaled(share, factor, 1 - share, before, factor, normal.size());
    domain_.project(mode, factor);
  }

  /// A row's sum must hold, so its entries trade in pairs.
  void sweep_pairs(const NormalEquations& normal, double proximal, std::size_t row,
                   double* factor) {
    for (std::size_t r = 0; r < normal.rank; ++r) work_[r] = gradient(normal, row, r, factor);
    for (std::size_t r = 0; r < normal.rank; ++r) {
      for (std::size_t s = 0; s < r; ++s) {
        double& gains = factor[r * normal.stride + row];
        double& loses = factor[s * normal.stride + row];
        const double curvature =
            normal.entry(row, r, r) + normal.entry(row, s, s) - 2 * normal.entry(row, r, s);
        const double amount =
            std::min(std::max((work_[s] - work_[r]) / (curvature + proximal), -gains), loses);
        if (amount == 0) continue;
        gains += amount;
        loses -= amount;
        for (std::size_t k = 0; k < normal.rank; ++k) {
          work_[k] += amount * (normal.entry(row, k, r) - normal.entry(row, k, s));
        }
      }
    }
  }

  const Objective& objective_;
  const Domain& domain_;
  const Crew& crew_;
  Sweeps sweeps_;
  ColumnSweeps columns_;
  std::vector<double> work_;
  Scratch<> before_;
};

}  // namespace

std::unique_ptr<FlowField> make_projected_flow(const Objective& objective, Sweeps sweeps) {
  return std::make_unique<ProjectedFlow>(objective, sweeps);
}

}  // namespace swarmfac::detail
