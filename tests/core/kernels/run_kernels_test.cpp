#include "core/src/kernels/run_kernels.hpp"

#include <gtest/gtest.h>

#include <array>

#include "tests/core/kernels/every_target.hpp"

namespace swarmfac::detail::kernels {
namespace {

using RunKernels = testing::OnEveryTarget;

// A whole line, two runs with one of a single row, an empty line, and a run to the last row.
TEST_P(RunKernels, MatchSumsOverEachRun) {
  constexpr std::size_t kRows = 11;
  constexpr std::size_t kLines = 4;
  constexpr std::array<kernels::Run, 4> kRuns{{{0, 0, 11}, {1, 0, 1}, {1, 3, 8}, {3, 8, 11}}};
  for (const std::size_t width : {8, 24}) {
    const std::vector<double> v = values(kRows * width);
    const std::vector<double> b = values(kRows);
    const std::vector<double> weights = values(kLines);
    const std::vector<double> d = values(kLines * width);
    const RunBasis basis{v.data(), kRows, width, kRuns, kLines};
    std::vector<double> room = values(basis.room_size());
    std::vector<double> h = values(d.size());
    std::vector<double> by_line = values(kLines);
    std::vector<double> by_row = values(kRows);
    project_on_runs(basis, b.data(), weights.data(), room.data(), h.data());
    sum_runs_by_line(basis, b.data(), d.data(), room.data(), by_line.data());
    sum_runs_by_row(basis, weights.data(), d.data(), room.data(), by_row.data());
    for (const auto& [line, begin, end] : kRuns) {
      for (std::size_t at = begin * width; at < end * width; ++at) {
        const std::size_t j = at / width;
        const std::size_t k = line * width + at % width;
        h[k] -= weights[line] * b[j] * v[at];
        by_line[line] -= b[j] * v[at] * d[k];
        by_row[j] -= weights[line] * v[at] * d[k];
      }
    }
    for (const std::vector<double>& differences : {h, by_line, by_row}) {
      for (const double difference : differences) ASSERT_NEAR(difference, 0, 1e-10);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(EveryTarget, RunKernels, ::testing::ValuesIn(testing::every_target()),
                         RunKernels::name);

}  // namespace
}  // namespace swarmfac::detail::kernels
