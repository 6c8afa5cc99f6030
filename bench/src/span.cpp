// Runs one fit on one thread, and prints its work and its critical path in seconds.

#include <fmt/format.h>

#include "bench/src/settings.hpp"
#include "swarm/src/fit/solve.hpp"
#include "swarmfac/io/tensor_file.hpp"

int main(int argc, char** argv) {
  using namespace swarmfac;
  return bench::exit_status([&] {
    const bench::Settings settings(argc, argv,
                                   "swarmfac-bench-span TENSOR rank=R [OPTION=VALUE]...");
    const Options options = settings.options();
    const io::TensorFile file = io::read_tensor(settings.tensor());
    validate(options, shape_of(file.view()));
    const detail::Stopwatch clock;
    detail::SpanMeter meter;
    detail::Crew crew(1);
    crew.measure_with(meter);
    const detail::Prepared prepared(file.view(), options, crew);
    const detail::Problem problem(prepared, options);
    detail::ThreadEvaluator threads(problem, crew, clock);
    const Result result = detail::solve(problem, crew, clock, threads, threads);
    fmt::print("{{\"span\": {}, \"work\": {}, \"relative_error\": {}}}\n", meter.span(),
               meter.work(), result.summary.relative_error);
  });
}
