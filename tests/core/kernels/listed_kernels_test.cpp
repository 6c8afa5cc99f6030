#include <gtest/gtest.h>

#include "core/src/kernels/pairs.hpp"
#include "core/src/kernels/sparse_kernels.hpp"
#include "tests/core/kernels/every_target.hpp"

namespace swarmfac::detail::kernels {
namespace {

class ListedKernels : public testing::OnEveryTarget {
 protected:
  // Rows of 1 entry, none, several batches, and one too long to be asked for.
  template <class T>
  void check(std::size_t rank, std::size_t modes, double tolerance) {
    constexpr std::size_t kTableRows = 7;
    constexpr double kUnwritten = 99;
    const std::vector<std::size_t> starts{0, 1, 1, 198, 400};
    const std::vector<double> entries = values(starts.back());
    std::vector<std::uint32_t> others;
    for (std::size_t k = 0; k < modes * entries.size(); ++k)
      others.push_back(static_cast<std::uint32_t>(k * k / 3 % kTableRows));
    const std::size_t stride = padded(rank, kLine / sizeof(T));
    const std::vector<double> drawn = values(kTableRows * stride);
    const std::vector<T> table(drawn.begin(), drawn.end());
    std::vector<double> m(4 * rank, kUnwritten), p(4 * pair_count(rank), kUnwritten);
    std::vector<double> room(listed_room(rank));
    write_listed_equations({starts.data(), others.data(), modes, entries.data()},
                           Grid<const T>{table.data(), stride}, 0, 4,
                           {m.data(), p.data(), rank, 4, 1, 200}, room.data());
    const auto z = [&](std::size_t entry, std::size_t r) {
      double product = r == rank ? entries[entry] : 1;
      for (std::size_t k = 0; r < rank && k < modes; ++k)
        product *= table[others[entry * modes + k] * stride + r];
      return product;
    };
    const auto expect_sums = [&](const double* found, std::size_t r, std::size_t s) {
      for (const std::size_t row : {0, 2}) {
        double sum = 0;
        double size = 0;
        for (std::size_t entry = starts[row]; entry < starts[row + 1]; ++entry) {
          sum += z(entry, r) * z(entry, s);
          size += std::abs(z(entry, r) * z(entry, s));
        }
        ASSERT_NEAR(found[row], sum, tolerance * size) << rank << " " << modes;
      }
      ASSERT_EQ(found[1] + found[3], 2 * kUnwritten);
    };
    for (std::size_t r = 0; r < rank; ++r) {
      expect_sums(&m[4 * r], r, rank);
      for (std::size_t s = 0; s <= r; ++s) expect_sums(&p[4 * pair_index(r, s)], r, s);
    }
  }
};

TEST_P(ListedKernels, GiveEachRowsEquationsInEitherPrecision) {
  for (const std::size_t rank : {1, 3, 8, 10, 16, 17, 35, 50}) {
    for (const std::size_t modes : {1, 2, 3}) {
      check<double>(rank, modes, 1e-14);
      check<float>(rank, modes, 2e-6);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(EveryTarget, ListedKernels, ::testing::ValuesIn(testing::every_target()),
                         ListedKernels::name);

}  // namespace
}  // namespace swarmfac::detail::kernels
