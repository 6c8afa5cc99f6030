#include "core/src/data/losses/tuple_table.hpp"
#include "core/src/model/blocks.hpp"

namespace swarmfac::detail {
namespace {

/// J' diag(w f'') J. A pass gives the product for each tuple of a group, and the chain rule takes
/// it to the group's modes.
class LossCurvature final : public Curvature {
 public:
  LossCurvature(const LossData& data, const Point& point, TupleTable& table, const Crew& crew)
      : data_(data),
        entries_(data.entries()),
        packing_(point.packing()),
        table_(table),
        crew_(crew),
        direction_(packing_, crew, entries_.spare_rows()),
        products_(packing_, crew, entries_.spare_rows()),
        work_(2 * table.stride()) {}

  void linearise(std::span<const std::size_t> /*modes*/, const double* blocks) override {
    blocks_ = blocks;
    table_.refresh();
  }

  void multiply(const double* v, double* out) override {
    for (std::size_t mode = 0; mode < packing_.order(); ++mode) direction_.changed(mode);
    direction_.refresh_all_but(v, packing_.order());
    for (const ModeGroup& group : entries_.groups()) differentiate(group);
    std::fill_n(out, packing_.size(), 0.0);
    for (std::size_t index = 0; index < entries_.groups().size(); ++index) {
      const ModeGroup& group = entries_.groups()[index];
      entries_.for_tuples(index, crew_, data_.pass_flops(packing_.rank()),
                          [&](std::size_t tuple, std::size_t part) {
                            const std::size_t row = group.first_row + tuple;
                            kernels::multiply_loss(table_.context(part),
                                                   table_.list(index, tuple, part), table_.row(row),
                                                   direction_.row(row), direction_.row(0),
                                                   products_.row(row));
                          });
      for (std::size_t own = 0; own < group.modes; ++own) collect(group, own, out);
    }
    multiply_blocks(packing_, crew_, blocks_, v, out, true);
  }

 private:
  /// The direction in which each tuple's product moves.
  void differentiate(const ModeGroup& group) {
    const std::size_t stride = table_.stride();
    for (std::size_t tuple = 0; group.modes > 1 && tuple < group.tuples(); ++tuple) {
      const std::uint32_t* const members = group.members.data() + tuple * group.modes;
      double* const change = direction_.row(group.first_row + tuple);
      std::copy_n(direction_.row(members[0]), stride, change);
      std::copy_n(table_.row(members[0]), stride, work_.data());
      for (std::size_t k = 1; k < group.modes; ++k) {
        kernels::multiply(change, table_.row(members[k]), change, stride);
        kernels::multiply_add(work_.data(), direction_.row(members[k]), change, stride);
        kernels::multiply(work_.data(), table_.row(members[k]), work_.data(), stride);
      }
    }
  }

  void collect(const ModeGroup& group, std::size_t own, double* out) {
    const std::size_t mode = group.first_mode + own;
    for (std::size_t tuple = 0; tuple < group.tuples(); ++tuple) {
      const std::uint32_t* const members = group.members.data() + tuple * group.modes;
      const double* term = products_.row(group.first_row + tuple);
      for (std::size_t k = 0; k < group.modes; ++k) {
        if (k == own) continue;
        kernels::multiply(term, table_.row(members[k]), work_.data(), table_.stride());
        term = work_.data();
      }
      double* const row = out + packing_.offset(mode) + members[own] - direction_.first_row(mode);
      for (std::size_t r = 0; r < packing_.rank(); ++r)
        row[r * packing_.stride(mode)] += data_.gain() * term[r];
    }
  }

  const LossData& data_;
  const GroupedEntries& entries_;
  const Packing& packing_;
  TupleTable& table_;
  const Crew& crew_;
  FactorTable direction_;
  FactorTable products_;
  Buffer work_;
  const double* blocks_ = nullptr;
};

}  // namespace

std::unique_ptr<Curvature> make_loss_curvature(const LossData& data, const Point& point,
                                               TupleTable& table, const Crew& crew) {
  return std::make_unique<LossCurvature>(data, point, table, crew);
}

}  // namespace swarmfac::detail
