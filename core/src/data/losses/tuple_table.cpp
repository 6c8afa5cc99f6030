#include "core/src/data/losses/tuple_table.hpp"

namespace swarmfac::detail {

TupleTable::TupleTable(const LossData& data, const Point& point, const Crew& crew)
    : data_(data),
      point_(point),
      crew_(crew),
      table_(point.packing(), crew, data.entries().spare_rows()),
      is_current_(data.entries().groups().size(), false),
      lists_(crew.threads()),
      rooms_(crew.threads() * kernels::LossContext::room_size(point.packing().rank())) {}

void TupleTable::changed(std::size_t mode) {
  table_.changed(mode);
  is_current_[data_.entries().group_of(mode)] = false;
}

void TupleTable::refresh() {
  table_.refresh_all_but(point_.data(), point_.packing().order());
  for (std::size_t index = 0; index < is_current_.size(); ++index) {
    const ModeGroup& group = data_.entries().groups()[index];
    if (group.modes == 1 || is_current_[index]) continue;
    is_current_[index] = true;
    const kernels::SparseRows members{nullptr, group.members.data(), group.modes, nullptr};
    crew_.divide(group.tuples(), 1, static_cast<double>(8 * group.members.size() * stride()),
                 [&](std::size_t begin, std::size_t end, std::size_t /*part*/) {
                   kernels::gather_entries(members, table_.view(), begin, end,
                                           {table_.row(group.first_row + begin), stride()});
                 });
  }
}

kernels::LossContext TupleTable::context(std::size_t part) {
  const std::size_t rank = point_.packing().rank();
  return {data_.rule(), table_.view(), rank,
          rooms_.data() + part * kernels::LossContext::room_size(rank)};
}

}  // namespace swarmfac::detail
