#include "core/src/data/incomplete/shared_gaps.hpp"

#include <limits>

#include "core/src/data/compressed/compressed_data.hpp"
#include "core/src/data/dense/axis.hpp"
#include "core/src/data/incomplete/even_modes.hpp"
#include "core/src/data/incomplete/outline.hpp"
#include "core/src/data/runs/run_products.hpp"

namespace swarmfac::detail {

struct SharedGaps::Parts {
  [[nodiscard]] double core_flops(std::size_t rank) const {
    return runs ? flops_on(runs->runs, runs->width, rank) : values->costs(rank).sweep_flops;
  }
  [[nodiscard]] double flops_on(const Runs& along, std::size_t width, std::size_t rank) const {
    return run_sweep_flops({rows_in(core_shape, along.shared_modes), along.rows, along.lines,
                            along.list.size(), width},
                           rank);
  }
  [[nodiscard]] std::unique_ptr<Mttkrps> core_products(const Packing& packing,
                                                       const Crew& crew) const {
    if (runs) return make_run_products(*runs, *values, packing, crew);
    return values->contractor(packing, crew);
  }

  Shape shape;
  const GappyData* held = nullptr;
  double weight = 1;
  double filled_share = 0;
  std::vector<double> filled_fibres;
  std::unique_ptr<GapPattern> pattern;
  Shape core_shape;      ///< with the even modes shortened
  Tucker tucker;         ///< without its core, if there are runs
  double core_norm = 0;  ///< squared
  std::optional<RunModel> runs;
  std::optional<DenseData> values;  ///< the core, or the runs' coefficients
};

namespace {

/// The MTTKRPs of a compression, times its weight, with the residuals of the tensor itself.
class BorrowedResiduals final : public BasisProducts {
 public:
  BorrowedResiduals(const SharedGaps::Parts& parts, const Bases& bases, const Packing& packing,
                    const Crew& crew)
      : BasisProducts(bases, parts.core_shape, packing, crew),
        parts_(parts),
        core_(parts.core_products(core_packing(), crew)) {}

  void mttkrp(const double* x, std::size_t mode, double* out) override {
    BasisProducts::mttkrp(x, mode, out);
    if (parts_.weight != 1)
      kernels::add_scaled(parts_.weight, out, 0, out, out, packing_.size(mode));
  }
  // Only a fit that is nearly exact asks, so the room for it is taken late.
  double squared_residual(const double* x) override {
    if (!residuals_) residuals_ = parts_.held->zero_filled(packing_, crew_);
    return residuals_->squared_residual(x);
  }

 private:
  Mttkrps& core() override { return *core_; }

  const SharedGaps::Parts& parts_;
  std::unique_ptr<Mttkrps> core_;
  std::unique_ptr<Contractor> residuals_;
};

class SharedGapsSketch final : public Data {
 public:
  SharedGapsSketch(std::shared_ptr<const SharedGaps::Parts> parts, const Shortfall& shortfall)
      : Data(parts->shape),
        parts_(std::move(parts)),
        bases_(parts_->tucker.bases, shape(), shortfall),
        largest_misfit_(shortfall.largest_misfit) {}

  [[nodiscard]] DataCosts costs(std::size_t rank) const override {
    DataCosts costs = parts_->pattern->costs(rank);
    costs.sweep_flops +=
        parts_->core_flops(rank) + Bases::sweep_flops(shape(), parts_->core_shape, rank);
    costs.contractor_bytes += parts_->values->costs(rank).contractor_bytes;
    return costs;
  }

  [[nodiscard]] std::unique_ptr<Misfit> misfit(Point& point, const Crew& crew) const override {
    auto values = std::make_unique<BorrowedResiduals>(*parts_, bases_, point.packing(), crew);
    return make_gappy_misfit(point, std::move(values), parts_->pattern->metric(point, crew),
                             largest_misfit_, parts_->held != nullptr);
  }

  [[nodiscard]] std::optional<std::vector<double>> seen_energies(const Packing& packing,
                                                                 const Buffer& x) const override {
    return parts_->pattern->seen_energies(packing, x);
  }

  [[nodiscard]] std::optional<SketchPlan> plan_sketch(std::size_t /*rank*/) const override {
    return std::nullopt;
  }

 private:
  std::shared_ptr<const SharedGaps::Parts> parts_;
  Bases bases_;
  double largest_misfit_;
};

std::size_t run_width(std::size_t rank) { return padded(compressed_rows(rank)); }

/// The even modes whose slices share the runs. Two modes must be left, for the runs and their
/// lines.
std::vector<std::size_t> sharing_modes(std::vector<std::size_t> even, std::size_t filled_mode,
                                       std::size_t order) {
  std::erase(even, filled_mode);
  even.resize(std::min(even.size(), std::max<std::size_t>(order, 3) - 3));
  even.insert(std::ranges::lower_bound(even, filled_mode), filled_mode);
  return even;
}

/// The modes of a core that runs would shorten. Their model is fitted with a square for each line,
/// which may take 16 MB or half of the core's bytes.
std::vector<std::size_t> long_modes(const Shape& shape, std::span<const std::size_t> shared,
                                    std::size_t rank) {
  constexpr std::size_t kMostColumns = std::numeric_limits<std::int32_t>::max();
  const std::size_t width = run_width(rank);
  const std::size_t room = std::max<std::size_t>(2'000'000, entry_count(shape) / 4);
  std::vector<std::size_t> modes;
  for (std::size_t mode = 0; mode < shape.size() && shape.size() > 2; ++mode) {
    const std::size_t lines = entry_count(shape) / rows_in(shape, shared) / shape[mode];
    if (std::ranges::count(shared, mode) == 0 && shape[mode] > width &&
        lines * width <= std::min(kMostColumns, room / width))
      modes.push_back(mode);
  }
  return modes;
}

/// Those of the mode that makes a sweep quickest, if that repays their model.
std::optional<Runs> choose_runs(const SharedGaps::Parts& parts,
                                const std::vector<std::int8_t>& is_empty, const DenseView& slice,
                                std::size_t filled_mode, std::size_t rank) {
  constexpr double kMostCost = 0.6;
  const std::vector<std::size_t> shared =
      sharing_modes(modes_with_equal_rows(is_empty, slice), filled_mode, slice.shape.size());
  DenseView core_slice = slice;
  core_slice.shape = parts.core_shape;
  for (const std::size_t mode : shared) core_slice.shape[mode] = 1;
  const std::vector<std::int8_t> marks = first_rows_of(is_empty, slice, core_slice.shape);
  const double rest = parts.pattern->costs(rank).sweep_flops +
                      static_cast<double>(20 * rank * Packing(parts.shape, rank).size());
  double least = kMostCost * (parts.core_flops(rank) + rest) - rest;
  std::optional<Runs> best;
  for (const std::size_t mode : long_modes(parts.core_shape, shared, rank)) {
    Runs runs(marks.data(), core_slice, shared, mode);
    const double flops = parts.flops_on(runs, run_width(rank), rank);
    if (flops >= least) continue;
    least = flops;
    best = std::move(runs);
  }
  return best;
}

}  // namespace

DataCosts SharedGaps::hoped_costs(const DenseView& view, const Filling& filling, std::size_t rank) {
  constexpr std::size_t kRunsPerLine = 2;
  const Shape core = with_short_modes(filling.core_shape, filling.likely_even_modes, rank);
  const std::vector<std::size_t> shared =
      sharing_modes(filling.likely_even_modes, filling.mode, core.size());
  const std::size_t slices = rows_in(core, shared);
  DataCosts costs = CompressedData::costs(view.shape, core, view.layout, rank);
  for (const std::size_t mode : long_modes(core, shared, rank)) {
    const std::size_t lines = entry_count(core) / slices / core[mode];
    const RunSizes sizes{slices, core[mode], lines, kRunsPerLine * lines, run_width(rank)};
    costs.sweep_flops = std::min(costs.sweep_flops, run_sweep_flops(sizes, rank) +
                                                        Bases::sweep_flops(view.shape, core, rank));
  }
  return costs;
}

SharedGaps::SharedGaps(const FilledSource& source, const Filling& filling, FilledTucker filled,
                       std::size_t rank, const Crew& crew) {
  const auto parts = std::make_shared<Parts>();
  parts_ = parts;
  DenseView slice(static_cast<const double*>(nullptr), source.data.shape(),
                  filled.tucker.core.view.layout);
  slice.shape[filling.mode] = 1;
  parts->shape = source.data.shape();
  parts->held = source.held;
  parts->weight = 1 / filling.gain;
  parts->filled_share = 1 - source.census.share_beside(filling.mode);
  parts->filled_fibres =
      empty_fibres_beside(source.census, filling.mode, filled.is_empty.data(), slice);
  std::vector<std::int8_t> traced = filled.is_empty;
  Outline outline = trace_outline(traced.data(), slice, traced.size(), crew).value_or(Outline{});
  outline.edges.shape = parts->shape;
  outline.is_summed[filling.mode] = true;
  parts->pattern = make_outline_pattern(outline, crew, parts->weight);
  parts->core_shape = filled.tucker.core.view.shape;
  parts->tucker = std::move(filled.tucker);
  parts->values.emplace(parts->tucker.core.view, 1);
  parts->core_norm = squared_norm(parts->tucker.core.view);
  if (auto runs = choose_runs(*parts, filled.is_empty, slice, filling.mode, rank))
    parts->runs = fit_run_model(parts->tucker.core.view, parts->core_norm, std::move(*runs),
                                run_width(rank), crew);
  if (!parts->runs) return;
  parts->values.emplace(parts->runs->coefficients.view, 1);
  parts->tucker.core = {};
}

Sketch SharedGaps::sketch(std::optional<double> unexplained) const {
  const std::optional<RunModel>& runs = parts_->runs;
  const double kept = runs ? runs->squared_norm : parts_->core_norm;
  if (runs && !unexplained)
    unexplained = 1 - parts_->weight * (parts_->core_norm - runs->squared_error);
  const Shortfall shortfall(parts_->weight * kept, unexplained);
  Sketch sketch{std::make_unique<SharedGapsSketch>(parts_, shortfall), parts_->core_shape,
                shortfall.dropped};
  if (runs) sketch.core_shape[runs->runs.mode] = runs->width;
  sketch.filled_share = parts_->filled_share;
  sketch.filled_fibres = parts_->filled_fibres;
  sketch.weight_beside_gaps = parts_->weight;
  return sketch;
}

}  // namespace swarmfac::detail
