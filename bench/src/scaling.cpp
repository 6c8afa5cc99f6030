// The swarm over populations and threads, on any tensor that the program reads.

#include <benchmark/benchmark.h>
#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <string>

#include "bench/src/settings.hpp"
#include "swarmfac/fit.hpp"
#include "swarmfac/io/tensor_file.hpp"

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace swarmfac::bench {
namespace {

constexpr std::string_view kUsage =
    "swarmfac-bench-scaling TENSOR rank=R target_error=E [seeds=N] [max_population=Q] "
    "[threads=MOST] [OPTION=VALUE]... [--benchmark_FLAG]...";

/// The work of one particle in a timed round. It is too little for any particle to come to rest.
constexpr int kTimedSweeps = 10;

/// Returns freed memory to the system, and starts the kernel's high-water mark afresh.
void reset_peak_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
  std::ofstream("/proc/self/clear_refs") << "5";
}

/// Resident bytes, or 0 where there is no /proc.
double peak_memory() {
  std::ifstream status("/proc/self/status");
  double kilobytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:") status >> kilobytes;
  }
  return 1024 * kilobytes;
}

/// Runs a fit in each iteration, with a new seed, and counts what both benchmarks report.
/// `measure` returns the seconds that the iteration stands for.
void repeat_fits(benchmark::State& state, const TensorView& tensor, Options options,
                 const std::function<double(const Summary&)>& measure) {
  options.population = static_cast<int>(state.range(0));
  options.threads = static_cast<int>(state.range(1));
  double idle = 0;
  double available = 0;
  reset_peak_memory();
  while (state.KeepRunning()) {
    const Summary summary = fit(tensor, options).summary;
    ++options.seed;
    state.SetIterationTime(measure(summary));
    idle += summary.barrier_idle_seconds;
    available += summary.threads * summary.seconds;
  }
  state.counters["population"] = options.population;
  state.counters["workers"] = static_cast<double>(state.range(1));  // "threads" is the library's
  state.counters["barrier_share"] = idle / available;
  state.counters["peak_bytes"] = peak_memory();
}

/// One round with its barrier, at a fixed work for each particle. The first round is not timed,
/// since it has no swarm move and allocates the workers.
void time_round(benchmark::State& state, const TensorView& tensor, Options options) {
  options.target_error = 0;
  options.time_limit.reset();
  options.rounds = 2;
  options.round_sweeps = kTimedSweeps;
  options.polish = false;
  double sweeps = 0;
  repeat_fits(state, tensor, options, [&](const Summary& summary) {
    const RoundRecord& first = summary.history.front();
    const RoundRecord& last = summary.history.back();
    sweeps += last.sweeps - first.sweeps;
    return summary.rounds > 1 ? last.seconds - first.seconds : first.seconds;
  });
  state.counters["sweeps"] = {sweeps, benchmark::Counter::kAvgIterations};
}

/// Whole fits. The time to the target is that of all fits, failures included, for each success.
void time_to_target(benchmark::State& state, const TensorView& tensor, const Options& options) {
  double successes = 0;
  double seconds = 0;
  repeat_fits(state, tensor, options, [&](const Summary& summary) {
    successes += summary.stop_reason == StopReason::target_error ? 1 : 0;
    seconds += summary.seconds;
    return summary.seconds;
  });
  state.counters["success_rate"] = {successes, benchmark::Counter::kAvgIterations};
  if (successes > 0) state.counters["seconds_to_target"] = seconds / successes;
}

/// 1, 2, 4 and so on, and `most` itself.
std::vector<std::int64_t> doublings(std::int64_t most) {
  std::vector<std::int64_t> values;
  for (std::int64_t value = 1; value < most; value *= 2) values.push_back(value);
  values.push_back(std::max<std::int64_t>(most, 1));
  return values;
}

void run(int argc, char** argv) {
  Settings settings(argc, argv, kUsage);
  const auto seeds = static_cast<std::int64_t>(settings.take_positive("seeds").value_or(5));
  const auto most = static_cast<int>(settings.take_positive("max_population").value_or(256));
  const Options options = settings.options();
  if (!options.target_error) {
    throw InputError(fmt::format("target_error is missing\nusage: {}", kUsage));
  }
  const io::TensorFile file = io::read_tensor(settings.tensor());
  const TensorView tensor = file.view();
  Options probe = options;  // one short fit checks the input, and counts the usable cores
  probe.rounds = probe.round_sweeps = probe.population = 1;
  probe.polish = false;
  const int threads = fit(tensor, probe).summary.threads;

  const auto add = [&](const char* name, auto function) {
    return benchmark::RegisterBenchmark(name, function, tensor, options)
        ->ArgsProduct({doublings(most), doublings(threads)})
        ->ArgNames({"population", "threads"})
        ->UseManualTime()
        ->Unit(benchmark::kMillisecond);
  };
  add("round", time_round);
  add("target", time_to_target)->Iterations(std::max<std::int64_t>(seeds, 1))->Repetitions(1);
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}

}  // namespace
}  // namespace swarmfac::bench

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  return swarmfac::bench::exit_status([&] { swarmfac::bench::run(argc, argv); });
}
