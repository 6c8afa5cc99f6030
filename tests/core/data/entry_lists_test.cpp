#include <gtest/gtest.h>

#include "core/src/data/sparse/entry_rows.hpp"
#include "core/src/data/survey.hpp"
#include "core/src/data/survey_steps.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac::testing {
namespace {

/// A diagonal that is long enough for four threads to share.
class LongList : public ::testing::Test {
 protected:
  static constexpr std::size_t kEntries = 100000;

  LongList() {
    crew.run_particles(2, 1e12, [](std::size_t /*index*/) {});
    for (std::size_t entry = 0; entry < kEntries; ++entry)
      tensor.indices.insert(tensor.indices.end(), 2, static_cast<std::int64_t>(entry));
  }

  detail::Crew crew{4};
  SparseTensor tensor{{kEntries, kEntries}, {}, std::vector(kEntries, 1.0)};
};

TEST_F(LongList, TheFirstBadEntryIsNamed) {
  tensor.indices[2 * 30000 + 1] = -1;
  tensor.indices[2 * 90000 + 1] = kEntries;
  try {
    check_entries(tensor.view(), crew);
    FAIL();
  } catch (const InputError& error) {
    EXPECT_STREQ(error.what(), "entry 30000 has index -1 in mode 1, outside 0 to 99999");
  }
}

TEST_F(LongList, ARepeatIsMergedWhereTwoThreadsMeet) {
  EXPECT_FALSE(merge_repeats(tensor.view(), crew));
  tensor.indices[kEntries] = tensor.indices[kEntries + 1] = kEntries / 2 - 1;
  const SparseTensor merged = merge_repeats(tensor.view(), crew).value_or(tensor);
  EXPECT_EQ(merged.values.size(), kEntries - 1);
  EXPECT_EQ(merged.values[kEntries / 2 - 1], 2);
}

TEST_F(LongList, EachRowKeepsItsEntriesInOrder) {
  constexpr std::size_t kRows = 10;
  const detail::EntryRows sorted(
      crew, kRows, kEntries, 1, [](std::size_t entry) { return entry % kRows; },
      [](std::size_t entry, std::uint32_t* others) {
        *others = static_cast<std::uint32_t>(entry);
        return -static_cast<double>(entry);
      });
  const auto view = sorted.view();
  for (std::size_t entry = 0; entry < kEntries; ++entry) {
    const std::size_t place = view.starts[entry % kRows] + entry / kRows;
    ASSERT_EQ(view.others[place], entry);
    ASSERT_EQ(view.values[place], -static_cast<double>(entry));
  }
}

}  // namespace
}  // namespace swarmfac::testing
