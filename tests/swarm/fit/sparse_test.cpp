#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "swarmfac/error.hpp"
#include "tests/support/fitting.hpp"

namespace swarmfac::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

/// Blocks of 3 x 3 x 3 equal entries, with values 2 to 6, among ones on a diagonal of 1,000.
SparseTensor blocks_on_a_diagonal() {
  SparseTensor tensor{{1000, 1000, 1000}, {}, {}};
  for (std::int64_t block = 0; block < 5; ++block) {
    for (std::int64_t k = 0; k < 27; ++k) {
      tensor.indices.insert(tensor.indices.end(),
                            {3 * block + k / 9, 3 * block + k / 3 % 3, 3 * block + k % 3});
      tensor.values.push_back(static_cast<double>(block + 2));
    }
  }
  for (std::int64_t k = 15; k < 1000; ++k) {
    tensor.indices.insert(tensor.indices.end(), {k, k, k});
    tensor.values.push_back(1);
  }
  return tensor;
}

TEST(SparseFit, TheHeaviestBlocksAreFoundOnExcerptsWithTheSameBitsOnAnyThreads) {
  const SparseTensor tensor = blocks_on_a_diagonal();
  Options options = with_rank(3);
  options.threads = 1;
  const Result one = fit(tensor.view(), options);
  EXPECT_NEAR(std::pow(one.summary.relative_error, 2), (985.0 + 27 * 13) / (985 + 27 * 90), 1e-10);
  EXPECT_LT(one.summary.kkt_residual, 1e-6);
  options.threads = 2;
  EXPECT_EQ(fit(tensor.view(), options).model.weights, one.model.weights);
  options.compression = Compression::off;
  const Summary whole = fit(tensor.view(), options).summary;
  EXPECT_NEAR(whole.relative_error, one.summary.relative_error, 1e-10);
  EXPECT_LT(one.summary.history.back().sweeps / one.summary.rounds,
            whole.history.back().sweeps / whole.rounds);
}

TEST(SparseFit, AListThatIsFairlyFullIsFittedAsTheDenseTensor) {
  for (const double absent : {0.0, kNan}) {
    const Array array =
        Array(random_model({50, 48, 46}, 2, 1)).add_noise(0.1).overwrite(0.6, absent);
    SparseTensor entries = array.nonzeros();
    entries.absent_is_missing = std::isnan(absent);
    const Result dense = fit(array.view(), with_rank(2));
    const Result listed = fit(entries.view(), with_rank(2));
    EXPECT_EQ(listed.summary.compressed_shape, (Shape{8, 8, 8}));
    EXPECT_EQ(listed.summary.missing_entries, dense.summary.missing_entries);
    EXPECT_NEAR(listed.summary.relative_error, array.error_of(listed.model), 1e-12);

    entries.values.push_back(entries.values.front() /= 2);
    entries.indices.insert(entries.indices.end(),
                           {entries.indices[0], entries.indices[1], entries.indices[2]});
    if (entries.absent_is_missing) {
      EXPECT_THAT([&] { fit(entries.view(), with_rank(2)); },
                  ThrowsMessage<InputError>(HasSubstr("listed once")));
    } else {
      EXPECT_EQ(fit(entries.view(), with_rank(2)).model, dense.model);
    }
  }
}

TEST(SparseFit, ACapOnMemoryCountsTheSortedCopiesOfTheEntries) {
  SparseTensor tensor{{40, 40, 40}, {}, {}};
  for (std::int64_t k = 0; k < 64000; k += 2) {
    tensor.indices.insert(tensor.indices.end(), {k / 1600, k / 40 % 40, k % 40});
    tensor.values.push_back(1);
  }
  Options options = with_rank(1);
  options.memory = 2 << 20;  // twice the list
  EXPECT_THAT([&] { fit(tensor.view(), options); },
              ThrowsMessage<InputError>(HasSubstr("3.66M, and memory is capped at 2M")));
  options.memory = 5 << 20;
  EXPECT_LT(fit(tensor.view(), options).summary.relative_error, 1e-9);

  // 120 bytes an entry, 24 to group it, and 8 + 9 for its weight.
  SparseView listed = tensor.view();
  listed.absent_is_missing = true;
  options.memory = 4 << 20;
  options.entry_weights = {DenseView(tensor.values.data(), {tensor.values.size()})};
  EXPECT_THAT([&] { fit(listed, options); }, ThrowsMessage<InputError>(HasSubstr("about 4.91M")));
}

}  // namespace
}  // namespace swarmfac::testing
