#include "core/src/data/sparse/sparse_data.hpp"

#include <algorithm>
#include <numeric>

namespace swarmfac::detail {
namespace {

#ifdef __SIZEOF_FLOAT128__
__extension__ using Widest = __float128;
#else
using Widest = long double;
#endif

/// An entry's factor rows come from all over memory, which costs about this many flops.
constexpr double kFlopsPerAccess = 100;

class SparseContractor final : public Contractor {
 public:
  SparseContractor(const SparseData& data, const Packing& packing, const Crew& crew)
      : data_(data),
        packing_(packing),
        crew_(crew),
        stride_(padded(packing.rank(), kernels::kSparsePad)),
        table_(data.first_row(packing.order()) * stride_),
        table_is_current_(packing.order(), false) {}

  void changed(std::size_t mode) override { table_is_current_[mode] = false; }

  void mttkrp(const double* x, std::size_t mode, double* out) override {
    refresh_table(x, mode);
    const kernels::SparseRows rows = data_.rows(mode);
    const std::size_t count = packing_.rows(mode);
    const std::size_t entries = data_.entry_count();
    // Parts share the entries evenly, and each takes the rows that start among its own.
    const auto first_row_from = [&](std::size_t entry) -> std::size_t {
      return std::lower_bound(rows.starts, rows.starts + count, entry) - rows.starts;
    };
    const auto contract = [&](std::size_t begin, std::size_t end, std::size_t /*part*/) {
      kernels::sparse_mttkrp(rows, {table_.data(), stride_}, packing_.rank(), first_row_from(begin),
                             end == entries ? count : first_row_from(end),
                             {out, packing_.stride(mode)});
    };
    crew_.divide(entries, 1, kFlopsPerAccess * static_cast<double>(entries), contract);
  }

  double squared_residual(const double* x) override {
    refresh_table(x, packing_.order());
    const auto rough = static_cast<double>(residual_in<double>(x));
    return rough > 1e-6 ? rough : std::max(0.0, static_cast<double>(residual_in<Widest>(x)));
  }

 private:
  /// The kernel reads the factors row by row.
  void refresh_table(const double* x, std::size_t except) {
    for (std::size_t mode = 0; mode < packing_.order(); ++mode) {
      if (mode == except || table_is_current_[mode]) continue;
      transpose(x + packing_.offset(mode), packing_.stride(mode), packing_.rank(),
                packing_.rows(mode), table_.data() + data_.first_row(mode) * stride_, stride_);
      table_is_current_[mode] = true;
    }
  }

  /// |model|^2 + sum over entries of x (x - 2 model). The zeros are too many to visit, so where the
  /// terms cancel they are summed in a wider type.
  template <class Real>
  Real residual_in(const double* x) {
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
    const kernels::SparseRows rows = data_.rows(0);
    for (std::size_t row = 0; row < packing_.rows(0); ++row) {
      for (std::size_t entry = rows.starts[row]; entry < rows.starts[row + 1]; ++entry) {
        Real model = 0;
        for (std::size_t r = 0; r < rank; ++r) {
          Real term = table_[row * stride_ + r];
          for (std::size_t other = 0; other < rows.other_modes; ++other) {
            term *= table_[rows.others[entry * rows.other_modes + other] * stride_ + r];
          }
          model += term;
        }
        sum += rows.values[entry] * (rows.values[entry] - 2 * model);
      }
    }
    return sum;
  }

  const SparseData& data_;
  const Packing& packing_;
  const Crew& crew_;
  std::size_t stride_;
  Buffer table_;
  std::vector<bool> table_is_current_;
};

}  // namespace

SparseData::SparseData(const SparseView& entries, double scale)
    : CompleteData(entries.shape), first_rows_{0} {
  const std::size_t order = shape().size();
  const std::size_t count = entries.values.size();
  for (const std::size_t rows : shape()) first_rows_.push_back(first_rows_.back() + rows);
  const auto index = [&](std::size_t entry, std::size_t mode) {
    return static_cast<std::size_t>(entries.indices[entry * order + mode]);
  };
  for (std::size_t mode = 0; mode < order; ++mode) {
    SortedMode& sorted = modes_.emplace_back();
    sorted.starts.resize(shape()[mode] + 1);
    sorted.others.resize(count * (order - 1));
    sorted.values.resize(count);
    for (std::size_t entry = 0; entry < count; ++entry) ++sorted.starts[index(entry, mode) + 1];
    std::partial_sum(sorted.starts.begin(), sorted.starts.end(), sorted.starts.begin());
    std::vector<std::size_t> next = sorted.starts;
    for (std::size_t entry = 0; entry < count; ++entry) {
      const std::size_t place = next[index(entry, mode)]++;
      sorted.values[place] = scale * entries.values[entry];
      std::uint32_t* others = sorted.others.data() + place * (order - 1);
      for (std::size_t other = 0; other < order; ++other) {
        if (other == mode) continue;
        *others++ = static_cast<std::uint32_t>(first_rows_[other] + index(entry, other));
      }
    }
  }
}

kernels::SparseRows SparseData::rows(std::size_t mode) const {
  const SortedMode& sorted = modes_[mode];
  return {sorted.starts.data(), sorted.others.data(), modes_.size() - 1, sorted.values.data()};
}

DataCosts SparseData::costs(std::size_t rank) const {
  const auto order = static_cast<double>(modes_.size());
  const auto table = static_cast<double>(first_rows_.back() * padded(rank, kernels::kSparsePad));
  const double per_entry = order * (order - 1) * (kFlopsPerAccess + 8 * static_cast<double>(rank));
  return {.sweep_flops = static_cast<double>(entry_count()) * per_entry + 50 * table,
          .contractor_bytes = 8 * table};
}

std::unique_ptr<Contractor> SparseData::contractor(const Packing& packing, const Crew& crew) const {
  return std::make_unique<SparseContractor>(*this, packing, crew);
}

}  // namespace swarmfac::detail
