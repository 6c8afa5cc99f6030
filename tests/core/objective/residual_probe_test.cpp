#include "core/src/objective/residual_probe.hpp"

#include <gtest/gtest.h>

#include "tests/support/workbench.hpp"

namespace swarmfac::testing {
namespace {

/// Three strong components and a weak one, and the probe's find beside the strong ones.
void expect_probe_completes(double missing, double weak_weight) {
  const Shape shape{30, 25, 20};
  Model planted = random_model(shape, 4, 2, 0.3);
  planted.weights[3] = weak_weight;
  const Array array = Array(planted).overwrite(missing, std::nan(""));
  std::vector<detail::ModeSet> sets(3);
  if (weak_weight < 0) sets[1].lower = -std::numeric_limits<double>::infinity();
  const Workbench bench(array.view(), 3, {}, {}, {}, sets);
  Model strong = select_components(planted, std::vector<std::size_t>{0, 1, 2});
  strong.weights.assign(3, 1 / bench.found.norm);
  balance(strong);
  const detail::Buffer x = bench.packing().pack(strong);

  detail::Random random(1);
  detail::ResidualProbe probe(*bench.found.data, bench.domain, x, 1e-9, detail::Precision::full,
                              random, bench.crew);
  for (int sweep = 0; sweep < 12; ++sweep) probe.sweep();
  const detail::ResidualProbe::Find find = probe.best();

  const double before = array.error_of(bench.model_of(x));
  Model whole = detail::Packing(shape, 4).unpack(bench.packing().joined(x, find.component));
  whole.weights.assign(4, bench.found.norm);
  const double left = std::pow(array.error_of(whole) / before, 2);
  EXPECT_NEAR(find.gain / (before * before), 1 - left, 1e-3);
  // With scattered gaps all rows share one curvature, which is only roughly theirs.
  EXPECT_LT(left, missing > 0 ? 0.05 : 1e-4);
}

TEST(ResidualProbe, FindsTheComponentThatAModelLacks) { expect_probe_completes(0, 0.01); }

TEST(ResidualProbe, CountsOnlyTheObservedEntries) { expect_probe_completes(0.4, 0.01); }

TEST(ResidualProbe, TakesANegativeComponentWhereAModeIsFree) { expect_probe_completes(0, -0.01); }

TEST(ResidualProbe, FindsNothingUnderAModelThatIsTooHigh) {
  Model planted = random_model({12, 10, 8}, 2, 1);
  const Array array(planted);
  const Workbench bench(array.view(), 2);
  planted.weights.assign(2, 2 / bench.found.norm);
  balance(planted);
  detail::Random random(1);
  detail::ResidualProbe probe(*bench.found.data, bench.domain, bench.packing().pack(planted), 1e-6,
                              detail::Precision::full, random, bench.crew);
  probe.sweep();
  EXPECT_EQ(probe.best().gain, 0);
}

}  // namespace
}  // namespace swarmfac::testing
