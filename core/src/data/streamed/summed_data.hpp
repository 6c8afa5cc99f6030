#pragma once

#include "core/src/data/data.hpp"

namespace swarmfac::detail {

/// The misfit of one data, plus that of another whose rows share their P, plus a constant.
class SummedData final : public Data {
 public:
  /// Both must outlive it, and be quadratic in each factor.
  SummedData(const Data& any, const Data& even, double constant)
      : Data(any.shape()), any_(any), even_(even), constant_(constant) {}

  [[nodiscard]] DataCosts costs(std::size_t rank) const override;
  [[nodiscard]] std::unique_ptr<Misfit> misfit(Point& point, const Crew& crew) const override;
  [[nodiscard]] std::optional<SketchPlan> plan_sketch(std::size_t /*rank*/) const override {
    return std::nullopt;
  }

 private:
  const Data& any_;
  const Data& even_;
  double constant_;
};

}  // namespace swarmfac::detail
