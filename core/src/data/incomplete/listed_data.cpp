#include "core/src/data/incomplete/listed_data.hpp"

#include "core/src/data/incomplete/row_metric.hpp"
#include "core/src/data/sparse/factor_table.hpp"
#include "core/src/model/blocks.hpp"

namespace swarmfac::detail {
namespace {

class ListedCurvature final : public Curvature {
 public:
  ListedCurvature(const std::vector<EntryRows>& rows, const Point& point, FactorTable& table,
                  const Crew& crew)
      : rows_(rows),
        point_(point),
        packing_(point.packing()),
        table_(table),
        crew_(crew),
        direction_(packing_, crew),
        spare_(crew.threads() * (kBatch + 1) * table.stride()) {}

  void linearise(std::span<const std::size_t> modes, const double* blocks) override {
    modes_ = modes;
    blocks_ = blocks;
    table_.refresh_all_but(point_.data(), packing_.order());
  }

  void multiply(const double* v, double* out) override {
    for (std::size_t mode = 0; mode < packing_.order(); ++mode) direction_.changed(mode);
    direction_.refresh_all_but(v, packing_.order());
    std::fill_n(out, packing_.size(), 0.0);
    for (const std::size_t mode : modes_) {
      rows_[mode].divide(crew_, 3 * rows_[mode].flops(packing_.rank()),
                         [&](std::size_t begin, std::size_t end, std::size_t part) {
                           for (std::size_t row = begin; row < end; row += kBatch)
                             multiply_rows(mode, row, std::min(kBatch, end - row), part, out);
                         });
    }
    multiply_blocks(packing_, crew_, blocks_, v, out, true);
  }

 private:
  static constexpr std::size_t kBatch = 32;

  void multiply_rows(std::size_t mode, std::size_t first, std::size_t count, std::size_t part,
                     double* out) {
    const std::size_t stride = table_.stride();
    double* const sums = spare_.data() + part * (kBatch + 1) * stride;
    std::fill_n(sums, count * stride, 0.0);
    kernels::SparseRows rows = rows_[mode].view();
    rows.starts += first;
    kernels::add_listed_gauss_newton(
        rows, {table_.view(), direction_.view().data, table_.first_row(mode) + first}, 0, count,
        sums, sums + kBatch * stride);
    transpose(sums, stride, count, packing_.rank(), out + packing_.offset(mode) + first,
              packing_.stride(mode));
  }

  const std::vector<EntryRows>& rows_;
  const Point& point_;
  const Packing& packing_;
  FactorTable& table_;
  const Crew& crew_;
  FactorTable direction_;
  Scratch<> spare_;
  std::span<const std::size_t> modes_;
  const double* blocks_ = nullptr;
};

/// A row's entries are gathered in batches, as the rows z of a matrix Z with the values x beside
/// it. One product then gives both Z'Z and x'Z.
class ListedMisfit final : public PerRowMisfit {
 public:
  ListedMisfit(const std::vector<EntryRows>& rows, Point& point, const Crew& crew)
      : PerRowMisfit(point),
        rows_(rows),
        crew_(crew),
        table_(packing_, crew),
        stride_(padded(packing_.rank() + 1)),
        room_((kBatch + packing_.rank() + 1) * stride_ + kBatch),
        batches_(crew.threads() * room_),
        row_sums_(packing_.rows(0)) {}

  void changed(std::size_t mode) override { table_.changed(mode); }

  double exact() override {
    table_.refresh_all_but(point_.data(), packing_.order());
    const kernels::SparseRows rows = rows_[0].view();
    rows_[0].divide(crew_, 2 * rows_[0].flops(packing_.rank()),
                    [&](std::size_t begin, std::size_t end, std::size_t part) {
                      double* const z = batches_.data() + part * room_;
                      double* const model = z + kBatch * stride_;
                      for (std::size_t row = begin; row < end; ++row) {
                        double sum = 0;
                        for_each_batch(rows, row, z, [&](std::size_t first, std::size_t count) {
                          kernels::dot_rows({table_.row(row), 0}, {z, stride_}, {model, 0}, 1,
                                            count, table_.stride());
                          for (std::size_t k = 0; k < count; ++k)
                            sum += (rows.values[first + k] - model[k]) *
                                   (rows.values[first + k] - model[k]);
                        });
                        row_sums_[row] = sum;
                      }
                    });
    return std::accumulate(row_sums_.begin(), row_sums_.end(), 0.0);
  }

  std::unique_ptr<Curvature> curvature() override {
    return std::make_unique<ListedCurvature>(rows_, point_, table_, crew_);
  }

 private:
  static constexpr std::size_t kBatch = 96;

  template <class Body>
  void for_each_batch(const kernels::SparseRows& rows, std::size_t row, double* z,
                      const Body& body) const {
    for (std::size_t first = rows.starts[row]; first < rows.starts[row + 1]; first += kBatch) {
      const std::size_t count = std::min(kBatch, rows.starts[row + 1] - first);
      kernels::gather_entries(rows, table_.view(), first, first + count, {z, stride_});
      body(first, count);
    }
  }

  void write_equations(std::size_t mode, double* m, double* p) override {
    table_.refresh_all_but(point_.data(), mode);
    const std::size_t rank = packing_.rank();
    const std::size_t stride = packing_.stride(mode);
    const kernels::SparseRows rows = rows_[mode].view();
    const double flops = rows_[mode].flops(rank) * (1 + static_cast<double>(rank) / 5);
    rows_[mode].divide(crew_, flops, [&](std::size_t begin, std::size_t end, std::size_t part) {
      double* const z = batches_.data() + part * room_;
      double* const products = z + kBatch * stride_;
      for (std::size_t row = begin; row < end; ++row) {
        if (rows.starts[row] == rows.starts[row + 1]) continue;  // its equations stay zero
        for_each_batch(rows, row, z, [&](std::size_t first, std::size_t count) {
          for (std::size_t k = 0; k < count; ++k) z[k * stride_ + rank] = rows.values[first + k];
          add_products(z, count, {products, stride_, first > rows.starts[row]});
        });
        for (std::size_t r = 0, pair = 0; r < rank; ++r) {
          m[r * stride + row] = products[rank * stride_ + r];
          for (std::size_t s = 0; s <= r; ++s) p[pair++ * stride + row] = products[r * stride_ + s];
        }
      }
    });
  }

  /// The blocks on and below the diagonal.
  void add_products(const double* z, std::size_t count, kernels::Output out) const {
    const std::size_t rank = packing_.rank();
    for (std::size_t first = 0; first <= rank; first += kPad) {
      const std::size_t end = std::min(first + kPad, rank + 1);
      kernels::combine_rows({z + first, stride_}, {z, stride_},
                            {out.data + first * out.stride, out.stride, out.accumulate},
                            end - first, count, std::min(padded(end), padded(rank)));
    }
  }

  const std::vector<EntryRows>& rows_;
  const Crew& crew_;
  FactorTable table_;
  std::size_t stride_;
  std::size_t room_;
  Buffer batches_;  ///< for each thread, Z and then its products
  Buffer row_sums_;
};

}  // namespace

ListedData::ListedData(const SparseView& entries, double scale, const Crew& crew)
    : Data(entries.shape), modes_(sort_by_each_mode(entries, scale, entries.shape.size(), crew)) {}

double ListedData::bytes(std::size_t order, std::size_t entries) {
  return static_cast<double>(entries * order * (4 + 4 * order));
}

DataCosts ListedData::costs(const Shape& shape, std::size_t entries, std::size_t rank) {
  const std::size_t order = shape.size();
  const std::size_t rows = stacked_rows(shape).back();
  const auto gathers = static_cast<double>(entries * order * (order - 1) * (20 + 6 * padded(rank)));
  const auto products = static_cast<double>(2 * entries * order * (rank + 1) * padded(rank));
  return {
      .sweep_flops = gathers + products + 60 * static_cast<double>(rows * pair_count(rank)),
      .gauss_newton_flops = 2 * gathers,
      .contractor_bytes = 8 * static_cast<double>(rows * (pair_count(rank) + 2 * padded(rank)))};
}

std::unique_ptr<Misfit> ListedData::misfit(Point& point, const Crew& crew) const {
  return std::make_unique<ListedMisfit>(modes_, point, crew);
}

}  // namespace swarmfac::detail
