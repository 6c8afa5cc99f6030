#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "core/src/data/excerpts.hpp"
#include "core/src/data/misfit.hpp"
#include "core/src/runtime/crew.hpp"

namespace swarmfac::detail {

/// What a kind of data costs at one rank.
struct DataCosts {
  double sweep_flops = 0;         ///< the normal equations of all modes
  double gauss_newton_flops = 0;  ///< what Curvature::multiply spends on the data
  double contractor_bytes = 0;    ///< one worker's
  bool rounds_in_place = false;   ///< single precision needs no copy of the data
};

/// A smaller stand-in for the data, on which a search is quicker and nearly right.
struct Sketch {
  std::unique_ptr<const Data> data;
  Shape core_shape;
  /// The share of |X|^2 that it lacks, and counts as error that no model explains.
  double dropped = 0;
  /// Its gaps are filled from one model, whose basin it may widen.
  bool is_anchored = false;
  /// Of the entries that it stands for, those that are filled. Weights count as a mask like them.
  double filled_share = 0;
  /// For each mode, about the share of its fibres that are filled whole. Empty for none.
  std::vector<double> filled_fibres{};
  /// If it keeps some gaps as gaps: what each of the other entries weighs in its misfit.
  std::optional<double> weight_beside_gaps{};
  /// If it has a complete core: computes that core's weakest_direction(), in units of the misfit.
  std::function<double()> weakest_direction{};
};

/// A sketch before it is built.
struct SketchPlan {
  DataCosts costs;  ///< at best
  /// The anchor may be null.
  std::function<Sketch(const Point* anchor, const Crew&)> build;
  /// Whether it is only rough unless it is built around an anchor: a model that fits the data well.
  bool wants_anchor = false;
  /// Whether it takes about as long to build as a descent on the data.
  bool is_dear = false;
};

/// The tensor behind a fit, scaled to unit norm: where its entries are, which of them count, and by
/// what loss. One copy serves all particles, and nothing above it asks which kind it is.
class Data {
 public:
  explicit Data(Shape shape) : shape_(std::move(shape)) {}
  virtual ~Data() = default;

  [[nodiscard]] const Shape& shape() const { return shape_; }
  [[nodiscard]] virtual DataCosts costs(std::size_t rank) const = 0;
  [[nodiscard]] virtual std::unique_ptr<Misfit> misfit(Point& point, const Crew& crew) const = 0;
  /// How to sketch it for models up to this rank, if there is a way.
  [[nodiscard]] virtual std::optional<SketchPlan> plan_sketch(std::size_t rank) const = 0;
  /// Null unless parts of it can stand for the whole.
  [[nodiscard]] virtual std::unique_ptr<Excerpts> excerpts() const { return nullptr; }
  /// Each component's squared norm on the observed entries, where gaps can hide most of one and no
  /// pass over the values is needed to tell.
  [[nodiscard]] virtual std::optional<std::vector<double>> seen_energies(
      const Packing& /*packing*/, const Buffer& /*x*/) const {
    return std::nullopt;
  }
  /// Whether components tend to keep to a few rows, and so seldom move far from where they form.
  [[nodiscard]] virtual bool has_local_components() const { return false; }

 private:
  Shape shape_;
};

}  // namespace swarmfac::detail
