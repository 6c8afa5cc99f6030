#include "swarmfac/fit.hpp"

#include "swarm/src/fit/solve.hpp"
#include "swarm/src/rounds/threads.hpp"

namespace swarmfac {
namespace {

Result solve_here(const detail::Prepared& prepared, const Options& options, detail::Crew& crew,
                  const detail::Stopwatch& clock) {
  const detail::Problem problem(prepared, options);
  detail::ThreadEvaluator threads(problem, crew, clock);
  return detail::solve(problem, crew, clock, threads, threads);
}

}  // namespace

Result fit(const TensorView& tensor, const Options& options) {
  const detail::Stopwatch clock;
  validate(options, shape_of(tensor));
  Result result;
  detail::with_threads(options, [&](detail::Crew& crew) {
    result = solve_here(detail::Prepared(tensor, options, crew), options, crew, clock);
  });
  result.summary.seconds = clock.seconds();
  return result;
}

PreparedTensor::PreparedTensor(const TensorView& tensor, const Options& options) {
  validate(options, shape_of(tensor));
  detail::with_threads(options, [&](const detail::Crew& crew) {
    prepared_ = std::make_shared<detail::Prepared>(tensor, options, crew);
  });
}

Result fit(const PreparedTensor& tensor, const Options& options) {
  const detail::Stopwatch clock;
  validate(options, tensor.prepared_->found.data->shape());
  Result result;
  detail::with_threads(options, [&](detail::Crew& crew) {
    result = solve_here(*tensor.prepared_, options, crew, clock);
  });
  return result;
}

}  // namespace swarmfac
