#include <gtest/gtest.h>

#include "tests/support/fitting.hpp"
#include "tests/support/gaps.hpp"

namespace swarmfac::testing {
namespace {

Options in_full_precision(Options options) {
  options.compression = Compression::off;
  return options;
}

TEST(RoundedSearch, EndsWhereFullPrecisionDoesAndReportsExactErrors) {
  for (const std::optional<Gaps> gaps : {std::optional<Gaps>(), {Gaps::scattered}, {Gaps::block}}) {
    Array array = Array(random_model({27, 33, 30}, 4, 1, 0.3)).add_noise(0.1);
    if (gaps) cut(array, *gaps);
    Options options = with_rank(4);
    const Result rounded = fit(array.view(), options);
    const Result full = fit(array.view(), in_full_precision(options));
    EXPECT_NEAR(rounded.summary.relative_error / full.summary.relative_error, 1, 1e-8);
    EXPECT_LT(array.kkt_of(rounded.model), 1e-5);

    options.callback = [](const RoundRecord& /*record*/) { return false; };
    const Result stopped = fit(array.view(), options);
    EXPECT_NEAR(stopped.summary.history.back().error, array.error_of(stopped.model), 1e-12);
  }
}

TEST(RoundedSearch, FindsAComponentFarBelowItsRounding) {
  Model planted = random_model({27, 33, 30}, 3, 1, 0.3);
  planted.weights = {1, 1e-2, 1e-5};
  const Array array(planted);
  EXPECT_LT(array.error_of(fit(array.view(), with_rank(3)).model), 1e-9);
}

// A random start has next to nothing in common with so few entries, and the first sweep shrinks it
// far out of the range of single precision.
TEST(RoundedSearch, KeepsItsComponentsOnAVerySparseTensor) {
  constexpr std::int64_t kEntries = 9;
  for (const std::size_t order : {4, 6, 12}) {
    SparseTensor sparse{Shape(order, 1000), {}, {}};
    for (std::int64_t entry = 0; entry < kEntries; ++entry) {
      sparse.indices.insert(sparse.indices.end(), order, 100 * entry);
      sparse.values.push_back(1);
    }
    for (std::int64_t row = 1; row < 1000; row += row % 100 == 99 ? 2 : 1) {
      sparse.indices.insert(sparse.indices.end(), order, row);
      sparse.values.push_back(0.01);
    }
    Options options = with_rank(kEntries);
    options.rounds = 1;
    options.population = 1;
    const double full = fit(sparse.view(), in_full_precision(options)).summary.relative_error;
    EXPECT_LT(full, 0.9);
    EXPECT_NEAR(fit(sparse.view(), options).summary.relative_error, full, 1e-3) << order;
  }
}

}  // namespace
}  // namespace swarmfac::testing
