#include "core/src/data/runs/run_products.hpp"

#include <utility>

#include "core/src/model/khatri_rao.hpp"

namespace swarmfac::detail {
namespace {

/// A step along a row of V takes as long as this many operations of a dense product, per entry.
constexpr double kFlopsPerStep = 8;

double kernel_flops(std::size_t rows, std::size_t runs, std::size_t width) {
  return kFlopsPerStep * static_cast<double>(width * (rows + 2 * runs));
}

/// The coefficients are a matrix, whose factors are the shared modes' Khatri-Rao product and H. For
/// each line, H holds the runs' factor projected on V, times the line's rows of the further
/// factors. The matrix's MTTKRP for H then serves all modes but the shared ones.
class RunProducts final : public Mttkrps {
 public:
  RunProducts(const RunModel& model, const DenseData& coefficients, const Packing& packing,
              const Crew& crew)
      : runs_(model.runs),
        basis_(runs_.basis(model.basis.data(), model.width)),
        packing_(packing),
        crew_(crew),
        flat_(coefficients.shape(), packing.rank()),
        matrix_(coefficients, flat_, crew),
        factors_(flat_.size()),
        line_stride_(padded(runs_.lines) + kPad),
        line_weights_(packing.rank() * line_stride_),
        branch_(packing, runs_.line_modes, crew),
        by_slice_(packing.rank() * (flat_.stride(0) + kPad)),
        shared_branch_(packing, runs_.shared_modes, crew) {
    for (std::size_t part = 0; part < std::min(crew.threads(), packing.rank()); ++part)
      rooms_.emplace_back(basis_.room_size());
  }

  void changed(std::size_t mode) override {
    const bool is_shared = shared_branch_.holds(mode);
    matrix_.changed(is_shared ? 0 : 1);
    has_by_line_ &= !is_shared;
    has_branch_ &= branch_.holds(mode);
    has_shared_branch_ &= is_shared;
  }
  double set_precision(Precision precision) override { return matrix_.set_precision(precision); }

  void mttkrp(const double* x, std::size_t mode, double* out) override {
    if (shared_branch_.holds(mode)) {
      if (!has_shared_branch_) contract_lines(x);
      return shared_branch_.mttkrp(x, mode, out);
    }
    if (mode == runs_.mode) return sum_by_row(x, out);
    if (!has_branch_) sum_by_line(x);
    branch_.mttkrp(x, mode, out);
  }

 private:
  /// Calls body(r, room).
  template <class Body>
  void for_components(const Body& body) {
    crew_.divide(packing_.rank(), 1,
                 kernel_flops(runs_.rows, runs_.list.size(), packing_.rank() * basis_.width),
                 [&](std::size_t begin, std::size_t end, std::size_t part) {
                   for (std::size_t r = begin; r < end; ++r) body(r, rooms_[part].data());
                 });
  }

  double* by_line(std::size_t r) { return factors_.data() + flat_.column(1, r); }

  kernels::Input weigh_lines(const double* x) {
    khatri_rao(packing_, x, runs_.line_modes, 0, runs_.lines, {line_weights_.data(), line_stride_});
    return {line_weights_.data(), line_stride_};
  }

  void copy_slices(kernels::Input in, kernels::Output out) const {
    for (std::size_t r = 0; r < packing_.rank(); ++r)
      std::copy_n(in.data + r * in.stride, flat_.rows(0), out.data + r * out.stride);
  }

  void contract_lines(const double* x) {
    const kernels::Input weights = weigh_lines(x);
    for_components([&](std::size_t r, double* room) {
      kernels::project_on_runs(basis_, x + packing_.column(runs_.mode, r),
                               weights.data + r * weights.stride, room, by_line(r));
    });
    matrix_.mttkrp(factors_.data(), 0, by_slice_.data());
    copy_slices({by_slice_.data(), flat_.stride(0)}, shared_branch_.partial());
    has_shared_branch_ = true;
    has_by_line_ = false;
  }

  void contract_slices(const double* x) {
    if (std::exchange(has_by_line_, true)) return;
    const std::size_t stride = flat_.stride(0) + kPad;
    khatri_rao(packing_, x, runs_.shared_modes, 0, flat_.rows(0), {by_slice_.data(), stride});
    copy_slices({by_slice_.data(), stride}, {factors_.data(), flat_.stride(0)});
    matrix_.mttkrp(factors_.data(), 1, by_line(0));
  }

  void sum_by_row(const double* x, double* out) {
    contract_slices(x);
    const kernels::Input weights = weigh_lines(x);
    const std::size_t stride = packing_.stride(runs_.mode);
    for_components([&](std::size_t r, double* room) {
      kernels::sum_runs_by_row(basis_, weights.data + r * weights.stride, by_line(r), room,
                               out + r * stride);
      std::fill(out + r * stride + runs_.rows, out + (r + 1) * stride, 0.0);
    });
  }

  void sum_by_line(const double* x) {
    contract_slices(x);
    const kernels::Output sums = branch_.partial();
    for_components([&](std::size_t r, double* room) {
      kernels::sum_runs_by_line(basis_, x + packing_.column(runs_.mode, r), by_line(r), room,
                                sums.data + r * sums.stride);
    });
    has_branch_ = true;
  }

  const Runs& runs_;
  kernels::RunBasis basis_;
  const Packing& packing_;
  const Crew& crew_;
  Packing flat_;
  DenseContractor matrix_;
  Buffer factors_;  ///< the matrix's, or in H's place its MTTKRP
  std::size_t line_stride_;
  Buffer line_weights_;
  Branch branch_;
  Buffer by_slice_;
  Branch shared_branch_;
  std::vector<Scratch<>> rooms_;  ///< one for each thread
  bool has_by_line_ = false;
  bool has_branch_ = false;
  bool has_shared_branch_ = false;
};

}  // namespace

double run_sweep_flops(const RunSizes& sizes, std::size_t rank) {
  const DenseView matrix(static_cast<const float*>(nullptr),
                         {sizes.slices, sizes.lines * sizes.width});
  return DenseData(matrix, 1).costs(rank).sweep_flops +
         3 * kernel_flops(sizes.rows, sizes.runs, rank * sizes.width);
}

std::unique_ptr<Mttkrps> make_run_products(const RunModel& model, const DenseData& coefficients,
                                           const Packing& packing, const Crew& crew) {
  return std::make_unique<RunProducts>(model, coefficients, packing, crew);
}

}  // namespace swarmfac::detail
