// Runs one method on one thread, and prints its error against iterations and CPU time as CSV.

#include <fmt/format.h>

#include <cerrno>
#include <cmath>
#include <csignal>
#include <ctime>
#include <system_error>

#include "bench/baselines/baselines.hpp"
#include "bench/src/settings.hpp"
#include "swarmfac/fit.hpp"
#include "swarmfac/io/model_file.hpp"
#include "swarmfac/io/tensor_file.hpp"

namespace swarmfac::bench {
namespace {

constexpr std::string_view kUsage =
    "swarmfac-bench-trace TENSOR start=MODEL [baseline=NAME] [cpu_seconds=S] [out=MODEL.npz] "
    "[OPTION=VALUE]...";

std::atomic<bool> out_of_time{false};

/// A limit in CPU time gives a method the same work on a busy machine as on an idle one.
void cancel_after(double seconds) {
  std::signal(SIGALRM, [](int) { out_of_time = true; });
  itimerspec when{};
  when.it_value.tv_sec = static_cast<time_t>(seconds);
  when.it_value.tv_nsec = 1 + static_cast<long>(std::fmod(seconds, 1) * 999999998);
  timer_t timer{};
  if (timer_create(CLOCK_THREAD_CPUTIME_ID, nullptr, &timer) != 0 ||
      timer_settime(timer, 0, &when, nullptr) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot limit the CPU time");
  }
}

/// One network's steps. The solver stamps them by the wall clock, so they are scaled to the CPU
/// time of the whole run.
BaselineResult trace_network(const TensorView& tensor, Options options) {
  options.trace_particle = 0;
  const double began = cpu_seconds();
  Result result = fit(tensor, options);
  const double scale = (cpu_seconds() - began) / result.summary.seconds;
  const std::vector<TrajectoryPoint>& steps = result.summary.trajectory;
  std::vector<TracePoint> trace;
  for (std::size_t step = 0, next = 0; step < steps.size(); ++step) {
    if (step < next && step + 1 < steps.size()) continue;
    trace.push_back(
        {static_cast<double>(step), scale * steps[step].seconds, steps[step].relative_error});
    next = next_recorded(step);
  }
  return {std::move(result.model), std::move(trace)};
}

/// The global best after each round. An iteration is one sweep of every particle.
BaselineResult trace_swarm(const TensorView& tensor, Options options) {
  std::vector<TracePoint> trace{{0, 0, relative_error(tensor, options.starts.front())}};
  const double began = cpu_seconds();
  options.callback = [&](const RoundRecord& round) {
    trace.push_back({round.sweeps / options.population, cpu_seconds() - began, round.error});
    return true;
  };
  Result result = fit(tensor, options);
  trace.push_back({trace.back().iteration, cpu_seconds() - began, result.summary.relative_error});
  return {std::move(result.model), std::move(trace)};
}

void run(int argc, char** argv) {
  Settings settings(argc, argv, kUsage);
  const std::optional<std::string> start = settings.take("start");
  const std::optional<std::string> baseline = settings.take("baseline");
  const std::optional<std::string> out = settings.take("out");
  const std::optional<double> budget = settings.take_positive("cpu_seconds");
  if (!start) throw InputError(fmt::format("start is missing\nusage: {}", kUsage));
  const io::TensorFile file = io::read_tensor(settings.tensor());
  const TensorView tensor = file.view();
  Options options = settings.options();
  options.starts = {io::read_model(*start).model};
  options.rank = static_cast<int>(options.starts.front().rank());
  options.threads = 1;
  options.cancel = &out_of_time;
  validate(options, shape_of(tensor));

  if (budget) cancel_after(*budget);
  BaselineResult result;
  if (baseline) {
    const auto* const dense = std::get_if<DenseView>(&tensor);
    if (dense == nullptr) throw InputError("the baselines need a dense tensor");
    Limits limits{.cancel = &out_of_time};
    limits.target_error = options.target_error.value_or(limits.target_error);
    result = run_baseline(*baseline, *dense, options.starts.front(), limits);
  } else {
    result = (options.population == 1 ? trace_network : trace_swarm)(tensor, options);
  }

  if (out) {
    io::ModelFile stored;
    stored.model = std::move(result.model);
    io::write_model(*out, stored);
  }
  fmt::print("iteration,seconds,error\n");
  for (const TracePoint& point : result.trace) {
    fmt::print("{:.7g},{:.6g},{:.10g}\n", point.iteration, point.seconds, point.error);
  }
}

}  // namespace
}  // namespace swarmfac::bench

int main(int argc, char** argv) {
  return swarmfac::bench::exit_status([&] { swarmfac::bench::run(argc, argv); });
}
