#include "core/src/data/streamed/stand_in.hpp"

#include <utility>

#include "core/src/data/streamed/anchored_data.hpp"
#include "core/src/data/streamed/damped_data.hpp"
#include "core/src/data/streamed/summed_data.hpp"

namespace swarmfac::detail {
namespace {

/// A sketch with gaps only estimates its misfit, which is too rough beside a smaller one.
constexpr double kLeastMisfitWithGaps = 1e-9;
/// It holds what the gaps hide from the sketch.
constexpr double kPullInGaps = 1e-5;

}  // namespace

// A sketch with gaps is added as it is to a stand-in for all that it misses.
StandIn::StandIn(const Packing& packing, const Buffer& anchor, const Measurement& measured,
                 const Data* sketch, double pull, double damping, const Crew& crew) {
  const auto add_damped = [&](const Measurement& at_anchor, const CompleteData* base,
                              double own_pull) {
    auto anchored =
        std::make_unique<AnchoredData>(packing, anchor, at_anchor, base, own_pull, crew);
    auto damped = std::make_unique<DampedData>(*anchored, anchor, damping);
    parts_.push_back(std::move(anchored));
    parts_.push_back(std::move(damped));
  };
  const auto* const complete = dynamic_cast<const CompleteData*>(sketch);
  if (complete != nullptr || sketch == nullptr || measured.misfit < kLeastMisfitWithGaps) {
    add_damped(measured, complete, complete != nullptr ? 0 : pull);
    return;
  }
  Measurement missed = measure_on(*sketch, packing, anchor.data(), false, crew);
  double* const gradient = missed.gradient.data();
  kernels::add_scaled(1, measured.gradient.data(), -1, gradient, gradient, packing.size());
  const double own = std::exchange(missed.misfit, measured.misfit);
  add_damped(missed, nullptr, kPullInGaps);
  parts_.push_back(std::make_unique<SummedData>(*sketch, data(), -own));
}

}  // namespace swarmfac::detail
