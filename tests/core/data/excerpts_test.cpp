#include <gtest/gtest.h>

#include "core/src/model/row_lists.hpp"
#include "tests/support/workbench.hpp"

namespace swarmfac::testing {
namespace {

using detail::Buffer;
using detail::RowLists;

TEST(Excerpts, ANeighbourSharesAnEntryWithListedRowsOfAllOtherModes) {
  const SparseTensor tensor{
      {4, 4, 4}, {0, 0, 0, 0, 0, 1, 0, 2, 2, 1, 0, 0, 3, 3, 0}, {1, 2, 3, 4, 5}};
  const Workbench bench(tensor.view(), 1);
  EXPECT_EQ(bench.found.data->excerpts()->with_neighbours({{0}, {0}, {0}}),
            (RowLists{{0, 1}, {0}, {0, 1}}));
}

TEST(Excerpts, AModelWithinOneHasTheMisfitOfTheWholeTensor) {
  for (const double zeros : {0.1, 0.9}) {  // with a tree of fibres, and without
    const Array array = Array(random_model({9, 12, 10}, 3, 1)).overwrite(zeros, 0);
    const SparseTensor tensor = array.nonzeros();
    Workbench bench(tensor.view(), 2);
    const RowLists rows{{1, 4, 8}, {0, 2, 3, 11}, {2, 5, 6, 7, 9}};
    const auto excerpts = bench.found.data->excerpts();
    EXPECT_EQ(excerpts->cut(rows, 1, bench.crew), nullptr);
    const auto data = excerpts->cut(rows, 60, bench.crew);
    const detail::Domain domain({data->shape(), 2}, std::vector<detail::ModeSet>(3));
    const Buffer part = take_rows(bench.packing(), bench.random_state(2), rows, domain.packing());
    Buffer x(bench.packing().size());
    put_rows(domain.packing(), part, rows, bench.packing(), x);
    detail::Objective objective(*data, domain, bench.penalty, bench.crew);
    objective.move_to(part.data());
    EXPECT_NEAR(objective.score().error(), array.error_of(bench.model_of(x)), 1e-12);
    EXPECT_NEAR(objective.exact_score().error(), array.error_of(bench.model_of(x)), 1e-12);
  }
}

TEST(Excerpts, HeavyRowsHoldMostOfEveryComponentThatHasNotVanished) {
  const detail::Packing packing({70, 3}, 2);
  Buffer x(packing.size());
  x[packing.column(0, 0) + 2] = 1;
  x[packing.column(0, 0) + 69] = -3;
  x[packing.column(1, 0) + 1] = 2;
  x[packing.column(1, 1) + 2] = 5;
  EXPECT_EQ(heavy_rows(packing, x, 0.05, 0.01), (RowLists{{2, 69}, {1}}));
  EXPECT_EQ(heavy_rows(packing, x, 0.2, 0.15), (RowLists{{69}, {1}}));
  EXPECT_EQ(heavy_rows(packing, x, 0.2, 0.05), std::nullopt);
  EXPECT_EQ(heavy_rows(packing, Buffer(packing.size()), 0.2, 1), std::nullopt);
}

}  // namespace
}  // namespace swarmfac::testing
