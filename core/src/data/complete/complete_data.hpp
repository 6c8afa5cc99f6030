#pragma once

#include "core/src/data/data.hpp"

namespace swarmfac::detail {

/// One worker's MTTKRPs with a tensor. It keeps partial results between calls, so it must be told
/// of every factor that changes. `x` is a packed state, and `out` one mode's block of it.
class Mttkrps {
 public:
  virtual ~Mttkrps() = default;

  virtual void changed(std::size_t mode) = 0;
  virtual void mttkrp(const double* x, std::size_t mode, double* out) = 0;
  /// As Misfit::set_precision().
  virtual double set_precision(Precision /*precision*/) { return 0; }
};

class Contractor : public Mttkrps {
 public:
  /// |X - model|^2, accurate even where it is tiny.
  virtual double squared_residual(const double* x) = 0;
};

/// Data in which every entry counts alike, under squared error. The Gram matrices give all but the
/// MTTKRP, so a way to store such a tensor needs only a Contractor.
class CompleteData : public Data {
 public:
  /// The misfit is `weight` times the squared residual.
  explicit CompleteData(Shape shape, double weight = 1) : Data(std::move(shape)), weight_(weight) {}

  [[nodiscard]] double weight() const { return weight_; }
  /// That of the zero model.
  [[nodiscard]] virtual double largest_misfit() const { return 1; }

  [[nodiscard]] virtual std::unique_ptr<Contractor> contractor(const Packing& packing,
                                                               const Crew& crew) const = 0;

  [[nodiscard]] std::unique_ptr<Misfit> misfit(Point& point, const Crew& crew) const final;
  [[nodiscard]] std::optional<SketchPlan> plan_sketch(std::size_t /*rank*/) const override {
    return std::nullopt;
  }

 private:
  double weight_;
};

}  // namespace swarmfac::detail
