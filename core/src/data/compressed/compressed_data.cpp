#include "core/src/data/compressed/compressed_data.hpp"

#include <utility>

#include "core/src/data/compressed/weakest_direction.hpp"

namespace swarmfac::detail {
namespace {

class CompressedContractor final : public BasisProducts {
 public:
  CompressedContractor(const CompressedData& data, const Packing& packing, const Crew& crew)
      : BasisProducts(data.bases(), data.core().shape(), packing, crew),
        data_(data),
        core_(data.core(), core_packing(), crew) {}

  double squared_residual(const double* x) override {
    return data_.dropped() / data_.weight() + squared_distance(core_, x);
  }

 private:
  Mttkrps& core() override { return core_; }

  const CompressedData& data_;
  DenseContractor core_;
};

}  // namespace

CompressedData::CompressedData(const DenseData& data, const Shape& core_shape, const Crew& crew)
    : CompressedData(data.shape(), compress(data, core_shape, crew), 1, std::nullopt) {}

CompressedData::CompressedData(Shape shape, Tucker tucker, double weight,
                               std::optional<double> unexplained)
    : CompleteData(std::move(shape), weight),
      values_(std::move(tucker.core)),
      core_(values_.view, 1),
      shortfall_(weight * squared_norm(values_.view), unexplained),
      bases_(std::move(tucker.bases), this->shape(), shortfall_) {}

Sketch CompressedData::as_sketch(std::unique_ptr<CompressedData> data) {
  Sketch sketch{nullptr, data->core().shape(), data->dropped()};
  sketch.weakest_direction = [own = data.get()] {
    return own->weight() * weakest_direction(own->core().view(), own->shape());
  };
  sketch.data = std::move(data);
  return sketch;
}

std::optional<SketchPlan> CompressedData::plan(const DenseData& data, std::size_t rank) {
  const Shape core = compressed_shape(data.shape(), rank);
  if (core == data.shape()) return std::nullopt;
  const auto build = [&data, core](const Point* /*anchor*/, const Crew& crew) {
    return as_sketch(std::make_unique<CompressedData>(data, core, crew));
  };
  return SketchPlan{costs(data.shape(), core, data.view().layout, rank), build};
}

DataCosts CompressedData::costs(const Shape& shape, const Shape& core_shape, Layout layout,
                                std::size_t rank) {
  const DenseView core(static_cast<const double*>(nullptr), core_shape, layout);
  DataCosts costs = DenseData(core, 1).costs(rank);
  costs.sweep_flops += Bases::sweep_flops(shape, core_shape, rank);
  return costs;
}

DataCosts CompressedData::costs(std::size_t rank) const {
  return costs(shape(), core_.shape(), core_.view().layout, rank);
}

std::unique_ptr<Contractor> CompressedData::contractor(const Packing& packing,
                                                       const Crew& crew) const {
  return std::make_unique<CompressedContractor>(*this, packing, crew);
}

}  // namespace swarmfac::detail
