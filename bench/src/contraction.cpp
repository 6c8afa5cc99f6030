// The two tensor passes of a sweep on one core, against OpenBLAS dgemm for the same products.

#include <benchmark/benchmark.h>
#include <cblas.h>
#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "core/src/data/dense/dense_data.hpp"
#include "core/src/runtime/random.hpp"

namespace swarmfac::bench {
namespace {

using detail::Buffer;

constexpr const char* kRate = "GFLOP/s";
constexpr const char* kPeak = "peak";

/// One pass: it keeps the slow modes (the rows of the matricised tensor) or the fast ones.
struct Pass {
  [[nodiscard]] std::string name() const {
    return fmt::format("{}/{}/{}", label, layout == Layout::c ? "C" : "F", slow ? "slow" : "fast");
  }

  std::string label;
  Shape shape;
  std::size_t rank;
  Layout layout;
  bool slow;
};

std::vector<Pass> all_passes() {
  const std::vector<std::tuple<const char*, Shape, std::size_t>> cases{
      {"jasper", {198, 100, 100}, 4},
      {"coil20", {1440, 32, 32}, 10},
      {"cuprite", {120, 120, 180}, 12},
      {"cube70", {70, 70, 70}, 75}};
  std::vector<Pass> passes;
  for (const auto& [label, shape, rank] : cases) {
    for (const Layout layout : {Layout::c, Layout::fortran}) {
      if (layout == Layout::fortran &&
          std::ranges::equal(shape, Shape(shape.rbegin(), shape.rend()))) {
        continue;  // the same bytes as in C order
      }
      for (const bool slow : {true, false}) passes.push_back({label, shape, rank, layout, slow});
    }
  }
  return passes;
}

Buffer random_values(std::size_t count) {
  detail::Random random(count);
  Buffer values(count);
  for (double& value : values) value = random.uniform();
  return values;
}

/// On huge pages, as the program's readers and NumPy hold a tensor.
detail::Scratch<> random_tensor(std::size_t count) {
  detail::Scratch<> tensor(count);
  std::ranges::copy(random_values(count), tensor.data());
  return tensor;
}

void time_product(benchmark::State& state, double flops, const std::function<void()>& product) {
  product();  // faults the pages in
  while (state.KeepRunning()) {
    product();
    benchmark::ClobberMemory();
  }
  state.counters[kRate] = {flops * 1e-9, benchmark::Counter::kIsIterationInvariantRate};
}

/// Ours includes forming the Khatri-Rao operand and finishing one mode's MTTKRP from the product.
void ours(benchmark::State& state, const Pass& pass) {
  const detail::Scratch<> values = random_tensor(entry_count(pass.shape));
  const detail::DenseData data(DenseView(values.data(), pass.shape, pass.layout), 1);
  const detail::Packing packing(pass.shape, pass.rank);
  const detail::Crew crew(1);
  detail::DenseContractor contractor(data, packing, crew);
  Buffer x = random_values(packing.size());
  x = packing.pack(packing.unpack(x));  // zeroes the padding
  Buffer out(packing.largest_block());
  const detail::Matricisation& matrix = data.matricisation();
  const std::size_t kept = (pass.slow ? matrix.slow : matrix.fast).front();
  const std::size_t summed = (pass.slow ? matrix.fast : matrix.slow).front();
  time_product(state, 2.0 * static_cast<double>(entry_count(pass.shape) * pass.rank), [&] {
    contractor.changed(summed);
    contractor.mttkrp(x.data(), kept, out.data());
  });
}

/// dgemm is handed the Khatri-Rao operand. It and the result may each lie by row or by column.
void dgemm(benchmark::State& state, const Pass& pass, bool operand_by_row, bool result_by_row) {
  const detail::Matricisation matrix(pass.shape, pass.layout);
  const auto cols = static_cast<int>(matrix.cols);
  const auto kept = static_cast<int>(pass.slow ? matrix.rows : matrix.cols);
  const auto depth = static_cast<int>(pass.slow ? matrix.cols : matrix.rows);
  const auto rank = static_cast<int>(pass.rank);
  const detail::Scratch<> tensor = random_tensor(matrix.rows * matrix.cols);
  const Buffer operand = random_values(pass.rank * depth);
  Buffer result(pass.rank * kept);
  const auto transposed = [](bool yes) { return yes ? CblasTrans : CblasNoTrans; };
  time_product(state, 2.0 * static_cast<double>(entry_count(pass.shape) * pass.rank), [&] {
    cblas_dgemm(result_by_row ? CblasRowMajor : CblasColMajor,
                transposed(result_by_row != pass.slow), transposed(result_by_row != operand_by_row),
                kept, rank, depth, 1, tensor.data(), cols, operand.data(),
                operand_by_row ? rank : depth, 0, result.data(), result_by_row ? rank : kept);
  });
}

/// The rate of a pass that would cost no more than reading the tensor once.
void read_only(benchmark::State& state, const Pass& pass) {
  const std::size_t count = entry_count(pass.shape);
  const detail::Scratch<> tensor = random_tensor(count);
  time_product(state, 2.0 * static_cast<double>(count * pass.rank), [&] {
    benchmark::DoNotOptimize(
        cblas_ddot(static_cast<int>(count / 2), tensor.data(), 1, tensor.data() + count / 2, 1));
  });
}

void square_dgemm(benchmark::State& state, int side) {
  const Buffer a = random_values(static_cast<std::size_t>(side) * side);
  Buffer c(a.size());
  time_product(state, 2.0 * static_cast<double>(a.size()) * side, [&] {
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, side, side, side, 1, a.data(), side,
                a.data(), side, 0, c.data(), side);
  });
}

void register_benchmarks(const std::vector<Pass>& passes) {
  const auto add = [](const std::string& name, auto function, auto... arguments) {
    benchmark::RegisterBenchmark(name.c_str(), function, arguments...)
        ->Unit(benchmark::kMicrosecond);
  };
  for (const Pass& pass : passes) {
    add(pass.name() + "/swarmfac/mttkrp", ours, pass);
    if (pass.slow && pass.layout == Layout::c) add(pass.label + "/read/ddot", read_only, pass);
    for (const bool operand_by_row : {true, false}) {
      for (const bool result_by_row : {true, false}) {
        add(fmt::format("{}/dgemm/{}_to_{}", pass.name(), operand_by_row ? "rows" : "cols",
                        result_by_row ? "rows" : "cols"),
            dgemm, pass, operand_by_row, result_by_row);
      }
    }
  }
  for (const int side : {384, 768, 1152}) {
    add(fmt::format("{}/dgemm/{}", kPeak, side), square_dgemm, side);
  }
}

/// Also keeps the best rate of each family: a name up to its last slash.
class BestRates final : public benchmark::ConsoleReporter {
 public:
  BestRates() : ConsoleReporter(OO_Tabular) {}

  void ReportRuns(const std::vector<Run>& runs) override {
    if (runs.front().run_type != Run::RT_Iteration) ConsoleReporter::ReportRuns(runs);
    for (const Run& run : runs) {
      if (run.run_type != Run::RT_Iteration) continue;
      const std::string& name = run.run_name.function_name;
      double& best = best_[name.substr(0, name.rfind('/'))];
      best = std::max(best, run.counters.at(kRate).value);
    }
  }

  /// Leaves a dash for whatever a filter left out.
  void print_table(const std::vector<Pass>& passes) {
    const auto cell = [](double value, double unit, const char* format) -> std::string {
      return value > 0 && unit > 0 ? fmt::format(fmt::runtime(format), value / unit) : "-";
    };
    const double peak = best_[fmt::format("{}/dgemm", kPeak)];
    fmt::print(
        "\n| pass | rank | swarmfac, GFLOP/s | best dgemm, GFLOP/s | ratio | of peak | "
        "reading alone, GFLOP/s |\n");
    fmt::print("|---|--:|--:|--:|--:|--:|--:|\n");
    for (const Pass& pass : passes) {
      const double mine = best_[pass.name() + "/swarmfac"];
      const double theirs = best_[pass.name() + "/dgemm"];
      if (mine == 0 && theirs == 0) continue;
      fmt::print("| {} | {} | {} | {} | {} | {} | {} |\n", pass.name(), pass.rank,
                 cell(mine, 1, "{:.1f}"), cell(theirs, 1, "{:.1f}"), cell(mine, theirs, "{:.2f}"),
                 cell(100 * mine, peak, "{:.0f}%"), cell(best_[pass.label + "/read"], 1, "{:.1f}"));
    }
    fmt::print("\nSquare dgemm peak: {} GFLOP/s. Kernels: swarmfac {}, OpenBLAS {}.\n",
               cell(peak, 1, "{:.1f}"), detail::kernels::target_name(), openblas_get_corename());
  }

 private:
  std::map<std::string, double> best_;
};

}  // namespace
}  // namespace swarmfac::bench

int main(int argc, char** argv) {
  using namespace swarmfac;
  // Many short runs in a random order, so that a neighbour's load hits both sides alike. These come
  // first, so that the user's own flags win.
  std::vector<std::string> defaults{"--benchmark_min_time=0.02", "--benchmark_repetitions=15",
                                    "--benchmark_enable_random_interleaving=true"};
  std::vector<char*> arguments(argv, argv + argc);
  for (std::string& flag : defaults) arguments.insert(arguments.begin() + 1, flag.data());
  int count = static_cast<int>(arguments.size());
  benchmark::Initialize(&count, arguments.data());
  if (benchmark::ReportUnrecognizedArguments(count, arguments.data())) return 2;

  openblas_set_num_threads(1);
  benchmark::AddCustomContext("openblas", openblas_get_config());
  benchmark::AddCustomContext("openblas_kernel", openblas_get_corename());
  benchmark::AddCustomContext("swarmfac_kernel", detail::kernels::target_name());
  const std::vector<bench::Pass> passes = bench::all_passes();
  bench::register_benchmarks(passes);
  bench::BestRates reporter;
  if (benchmark::RunSpecifiedBenchmarks(&reporter) == 0) return 2;
  reporter.print_table(passes);
  benchmark::Shutdown();
  return 0;
}
