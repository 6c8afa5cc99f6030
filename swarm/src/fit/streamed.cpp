#include "swarmfac/streamed.hpp"

#include <fmt/format.h>

#include "core/src/data/compressed/tucker.hpp"
#include "core/src/data/streamed/pass_survey.hpp"
#include "core/src/data/streamed/slab_stream.hpp"
#include "swarm/src/checkpoint/fingerprint.hpp"
#include "swarm/src/fit/solve.hpp"
#include "swarm/src/problem/memory_cap.hpp"
#include "swarm/src/problem/sketching.hpp"
#include "swarm/src/rounds/pass_evaluator.hpp"
#include "swarm/src/rounds/threads.hpp"

namespace swarmfac {
namespace {

/// Of the cap.
constexpr double kSlabsShare = 0.25;
/// A compression holds its core several times while it is made, and adds to all of it for each
/// slab.
constexpr double kCoreShare = 1.0 / 16;
constexpr double kMostCoreEntries = 1 << 23;
/// A core with one mode shortened is held once, and may take this many times that share.
constexpr double kOneModeRoom = 4;

/// The option that rules streaming out, or null. The other flows and a trace are there to be
/// watched at every step, and most steps of a streamed fit are not on the tensor.
const char* unstreamable_option(const Options& options) {
  const Dynamics& dynamics = options.dynamics;
  if (!options.loss.is_squared()) return "a loss other than squared";
  if (options.entry_weights) return "entry weights or uncertainties";
  if (options.trace_particle) return "trace_particle";
  if (dynamics.network != Network::continuous) return "a network other than continuous";
  if (dynamics.flow != Flow::projected) return "a flow other than projected";
  if (dynamics.stepper == Stepper::dopri5) return "the stepper dopri5";
  if (dynamics.coupling == Coupling::jacobi) return "the coupling jacobi";
  return nullptr;
}

/// Beside a member's three states, a descent in passes keeps five. The rest are one worker's, and
/// the bases of a compression while it is made.
double model_bytes(const Shape& shape, const Options& options) {
  const detail::Packing packing(shape, static_cast<std::size_t>(options.rank));
  return 8 * static_cast<double>(packing.size()) * (8.0 * options.population + 20);
}

}  // namespace

bool needs_streaming(const Shape& shape, ScalarType type, const Options& options) {
  const auto entries = static_cast<double>(entry_count(shape));
  const double bytes = entries * static_cast<double>(size_of(type));
  const double cap = detail::memory_cap(options);
  if (bytes > cap) return true;
  if (options.rank < 1 || unstreamable_option(options) != nullptr) return false;
  // A mask of the gaps, and the workers' products or a compression's first stage.
  const Shape core = detail::compressed_shape(shape, static_cast<std::size_t>(options.rank));
  double stage = 0;
  for (std::size_t mode = 0; mode < shape.size(); ++mode) {
    const double kept = static_cast<double>(core[mode]) / static_cast<double>(shape[mode]);
    if (kept < 1) stage = std::max(stage, 8 * entries * kept);
  }
  const double models = model_bytes(shape, options);
  return models < cap / 2 && bytes + entries + std::max(bytes / 4, stage) + models > cap;
}

Result fit(const SlabSource& tensor, const Options& options) {
  using namespace detail;
  const Stopwatch clock;
  const Shape& shape = tensor.shape();
  check_shape(shape);
  validate(options, shape);
  if (const char* const option = unstreamable_option(options)) {
    throw InputError(fmt::format(
        "a streamed tensor cannot be fitted with {}; that needs the {} tensor in memory, where it "
        "takes {}",
        option, to_string(shape),
        size_text(static_cast<double>(entry_count(shape) * size_of(tensor.type())))));
  }
  const double cap = memory_cap(options);
  const SlabStream slabs(tensor, kSlabsShare * cap);
  require_within_cap(
      slabs.bytes(1) + model_bytes(shape, options), options,
      fmt::format("a streamed fit of a {} tensor in slabs of {}, at rank {} with population {},",
                  to_string(shape), to_string(slabs.slab_shape()), options.rank,
                  options.population));
  const double room =
      std::min(kCoreShare * cap, (cap - slabs.bytes(1) - model_bytes(shape, options)) / 8);
  const CoreLimits limits{
      static_cast<std::size_t>(std::min(kMostCoreEntries, room / sizeof(double))),
      static_cast<std::size_t>(kOneModeRoom * room / sizeof(float))};

  Result result;
  with_threads(options, [&](Crew& crew) {
    Prepared prepared(survey_in_passes(slabs, limits, crew), slabs.bytes(crew.threads()),
                      [&](const Crew& readers) { return fingerprint(slabs, readers); });
    prepared.passes = [&] { return slabs.passes(); };
    prepared.sketch = make_sketch(prepared.found, options, crew);
    const Problem problem(prepared, options);
    ThreadEvaluator threads(problem, crew, clock);
    PassEvaluator passes(problem, crew, clock, threads);
    result = solve(problem, crew, clock, threads, passes);
  });
  return result;
}

}  // namespace swarmfac
