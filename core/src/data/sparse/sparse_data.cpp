#include "core/src/data/sparse/sparse_data.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/src/data/sparse/sparse_excerpts.hpp"

namespace swarmfac::detail {
namespace {

/// Whether the values are few enough to hold again, and an MTTKRP of unit columns is well above
/// kLeastSingle. Its terms are about 1 / sqrt(entries times the other modes' rows).
bool suits_single_precision(const SparseView& entries) {
  constexpr double kMostEntries = 1e7;
  constexpr double kLeastTerm = 1e3 * kernels::kLeastSingle;
  const auto count = static_cast<double>(entries.values.size());
  double product = count / static_cast<double>(std::ranges::min(entries.shape));
  for (const std::size_t rows : entries.shape) product *= static_cast<double>(rows);
  return count <= kMostEntries && kLeastTerm * kLeastTerm * product < 1;
}

#ifdef __SIZEOF_FLOAT128__
__extension__ using Widest = __float128;
#else
using Widest = long double;
#endif

/// The MTTKRPs in one precision.
template <class T>
class SparseProducts {
 public:
  SparseProducts(const SparseData& data, const Packing& packing, const Crew& crew)
      : data_(data),
        tree_(data.tree()),
        packing_(packing),
        crew_(crew),
        table_(packing, crew, tree_ == nullptr ? 0 : tree_->spare_rows()) {}

  BasicFactorTable<T>& table() { return table_; }

  void changed(std::size_t mode) {
    table_.changed(mode);
    if (tree_ != nullptr && contracted_side_ != tree_->side_of(mode)) contracted_side_.reset();
  }

  void mttkrp(const double* x, std::size_t mode, double* out) {
    table_.refresh_all_but(x, mode);
    if (tree_ != nullptr && contracted_side_ != tree_->side_of(mode)) {
      contracted_side_ = tree_->side_of(mode);
      tree_->contract(tree_->side_of(mode), packing_, x, crew_, table_);
    }
    const EntryRows& rows = tree_ == nullptr ? data_.rows(mode) : tree_->rows(mode);
    rows.sum_entries(crew_, table_.view(), packing_.rank(),
                     {.columns = out, .stride = packing_.stride(mode)});
  }

 private:
  const SparseData& data_;
  const FibreTree* tree_;
  const Packing& packing_;
  const Crew& crew_;
  BasicFactorTable<T> table_;
  std::optional<std::size_t> contracted_side_;
};

class SparseContractor final : public Contractor {
 public:
  SparseContractor(const SparseData& data, const Packing& packing, const Crew& crew)
      : data_(data),
        packing_(packing),
        crew_(crew),
        full_(data, packing, crew),
        table_(full_.table()) {}

  void changed(std::size_t mode) override {
    full_.changed(mode);
    if (single_) single_->changed(mode);
  }

  // Up to a rank of kPad, a row of either table fills one cache line.
  double set_precision(Precision precision) override {
    constexpr double kRounding = 1e-7;
    constexpr double kMostTableBytes = 32e6;
    is_single_ = precision == Precision::single && packing_.rank() > kPad &&
                 data_.costs(packing_.rank()).contractor_bytes < kMostTableBytes &&
                 data_.provide_singles();
    if (is_single_ && !single_) single_.emplace(data_, packing_, crew_);
    return is_single_ ? kRounding : 0;
  }

  void mttkrp(const double* x, std::size_t mode, double* out) override {
    if (is_single_ && single_) return single_->mttkrp(x, mode, out);
    full_.mttkrp(x, mode, out);
  }

  double squared_residual(const double* x) override {
    Buffer m(packing_.size(0));
    full_.mttkrp(x, 0, m.data());
    const double rough = data_.squared_norm() - 2 * kernels::dot(m.data(), x, packing_.size(0)) +
                         squared_model_norm<double>(x);
    return rough > 1e-6 ? rough : std::max(0.0, static_cast<double>(widest_residual(x)));
  }

 private:
  template <class Real>
  Real squared_model_norm(const double* x) const {
    Real sum = 0;
    const std::size_t rank = packing_.rank();
    for (std::size_t r = 0; r < rank; ++r) {
      for (std::size_t s = 0; s <= r; ++s) {
        Real product = r == s ? 1 : 2;
        for (std::size_t mode = 0; mode < packing_.order(); ++mode) {
          const double* a = x + packing_.column(mode, r);
          const double* b = x + packing_.column(mode, s);
          Real dot = 0;
          for (std::size_t i = 0; i < packing_.rows(mode); ++i) dot += Real{a[i]} * b[i];
          product *= dot;
        }
        sum += product;
      }
    }
    return sum;
  }

  /// |model|^2 + sum over entries of x (x - 2 model). The zeros are too many to visit, so where the
  /// terms cancel they are summed in a wider type.
  Widest widest_residual(const double* x) {
    table_.refresh_all_but(x, packing_.order());
    std::vector<Widest> row_sums(packing_.rows(0));
    const EntryRows& rows = data_.rows(0);
    rows.divide(crew_, 8 * rows.flops(packing_.rank()),
                [&](std::size_t begin, std::size_t end, std::size_t /*part*/) {
                  for (std::size_t row = begin; row < end; ++row)
                    row_sums[row] = row_terms(rows.view(), row);
                });
    return std::accumulate(row_sums.begin(), row_sums.end(),
                           data_.left_out() + squared_model_norm<Widest>(x));
  }

  Widest row_terms(const kernels::SparseRows& rows, std::size_t row) {
    Widest sum = 0;
    for (std::size_t entry = rows.starts[row]; entry < rows.starts[row + 1]; ++entry) {
      Widest model = 0;
      for (std::size_t r = 0; r < packing_.rank(); ++r) {
        Widest term = table_.row(row)[r];
        for (std::size_t other = 0; other < rows.other_modes; ++other) {
          term *= table_.row(rows.others[entry * rows.other_modes + other])[r];
        }
        model += term;
      }
      sum += rows.values[entry] * (rows.values[entry] - 2 * model);
    }
    return sum;
  }

  const SparseData& data_;
  const Packing& packing_;
  const Crew& crew_;
  SparseProducts<double> full_;
  FactorTable& table_;
  std::optional<SparseProducts<float>> single_;
  bool is_single_ = false;
};

}  // namespace

SparseData::SparseData(const SparseView& entries, double scale, const Crew& crew, double left_out)
    : CompleteData(entries.shape),
      tree_(FibreTree::build(entries, scale, crew)),
      modes_(sort_by_each_mode(entries, scale, tree_ ? 1 : shape().size(), crew)),
      left_out_(left_out),
      squared_norm_(left_out +
                    kernels::moments({entries.values.data(), 0}, scale, entries.values.size())
                        .sum_of_squares),
      suits_singles_(suits_single_precision(entries)) {}

bool SparseData::provide_singles() const {
  if (!suits_singles_) return false;
  std::call_once(singles_made_, [&] {
    if (tree_) return tree_->keep_singles();
    for (const EntryRows& rows : modes_) rows.keep_singles();
  });
  return true;
}

std::unique_ptr<Excerpts> SparseData::excerpts() const {
  return std::make_unique<SparseExcerpts>(*this);
}

DataCosts SparseData::costs(std::size_t rank) const {
  const std::size_t rows = stacked_rows(shape()).back() + (tree_ ? tree_->spare_rows() : 0);
  const auto table = static_cast<double>(rows * padded(rank));
  double flops = tree_ ? tree_->sweep_flops(rank) : 50 * table;
  for (const EntryRows& entries : modes_) flops += tree_ ? 0 : entries.flops(rank);
  return {.sweep_flops = flops, .contractor_bytes = 8 * table};
}

DataCosts SparseData::costs(const Shape& shape, std::size_t entries, std::size_t rank) {
  const auto table = static_cast<double>(stacked_rows(shape).back() * padded(rank));
  double flops = 50 * table;
  for (const std::size_t rows : shape)
    flops += EntryRows::flops(entries * (shape.size() - 1), rows, rank);
  return {.sweep_flops = flops, .contractor_bytes = 8 * table};
}

std::unique_ptr<Contractor> SparseData::contractor(const Packing& packing, const Crew& crew) const {
  return std::make_unique<SparseContractor>(*this, packing, crew);
}

}  // namespace swarmfac::detail
