#include "core/src/data/incomplete/listed_data.hpp"

#include <cmath>
#include <numeric>

#include "core/src/data/incomplete/filled_sketch.hpp"
#include "core/src/data/incomplete/filling_choice.hpp"
#include "core/src/data/incomplete/listed_census.hpp"
#include "core/src/data/incomplete/listed_tucker.hpp"
#include "core/src/data/incomplete/row_metric.hpp"
#include "core/src/data/sparse/factor_table.hpp"
#include "core/src/data/survey_steps.hpp"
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

/// With short rows the products are the lesser work. In a vaster tensor a start's would underflow.
bool repays_rounding(const Shape& shape, std::size_t entries, std::size_t rank) {
  return entries >= 3 * rank * std::ranges::max(shape) && places_in(shape) < 1e18;
}

/// The batches' errors are independent, and each is a share of its entries' squares.
double rounding_of(const EntryRows& entries) {
  constexpr double kShare = 3e-7;
  const kernels::SparseRows rows = entries.view();
  double sum = 0;
  for (std::size_t row = 0; row < entries.rows(); ++row) {
    const std::size_t end = rows.starts[row + 1];
    for (std::size_t first = rows.starts[row]; first < end; first += kernels::kListedBatch) {
      const double* const values = rows.values + first;
      const double* const last = rows.values + std::min(end, first + kernels::kListedBatch);
      sum += std::pow(std::transform_reduce(values, last, values, 0.0), 2);
    }
  }
  return kShare * std::sqrt(sum);
}

class ListedMisfit final : public PerRowMisfit {
 public:
  ListedMisfit(const std::vector<EntryRows>& rows, const ListedData::Spread& spread, Point& point,
               const Crew& crew)
      : PerRowMisfit(point),
        rows_(rows),
        spread_(spread),
        crew_(crew),
        table_(packing_, crew),
        room_(std::max(kernels::listed_room(packing_.rank()), kBatch * (table_.stride() + 1))),
        batches_(crew.threads() * room_),
        row_sums_(packing_.rows(0)) {}

  void changed(std::size_t mode) override {
    table_.changed(mode);
    if (singles_) singles_->changed(mode);
  }

  double set_precision(Precision precision) override {
    is_rounded_ = precision == Precision::single &&
                  repays_rounding(packing_.shape(), rows_[0].entries(), packing_.rank());
    if (is_rounded_ && !singles_) singles_.emplace(packing_, crew_);
    return is_rounded_ ? spread_.rounding : 0;
  }

  double exact() override {
    table_.refresh_all_but(point_.data(), packing_.order());
    const kernels::SparseRows rows = rows_[0].view();
    rows_[0].divide(crew_, 2 * rows_[0].flops(packing_.rank()),
                    [&](std::size_t begin, std::size_t end, std::size_t part) {
                      double* const z = batches_.data() + part * room_;
                      double* const model = z + kBatch * table_.stride();
                      for (std::size_t row = begin; row < end; ++row) {
                        double sum = 0;
                        for_each_batch(rows, row, z, [&](std::size_t first, std::size_t count) {
                          kernels::dot_rows({table_.row(row), 0}, {z, table_.stride()}, {model, 0},
                                            1, count, table_.stride());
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
  static constexpr std::size_t kBatch = kernels::kListedBatch;

  template <class Body>
  void for_each_batch(const kernels::SparseRows& rows, std::size_t row, double* z,
                      const Body& body) const {
    for (std::size_t first = rows.starts[row]; first < rows.starts[row + 1]; first += kBatch) {
      const std::size_t count = std::min(kBatch, rows.starts[row + 1] - first);
      kernels::gather_entries(rows, table_.view(), first, first + count, {z, table_.stride()});
      body(first, count);
    }
  }

  // The P of a row with few entries is singular, and rounding could make it indefinite.
  void write_equations(std::size_t mode, double* m, double* p) override {
    const std::size_t rank = packing_.rank();
    kernels::ListedEquations out{m, p, rank, packing_.stride(mode)};
    if (is_rounded_ && singles_) {
      write_rows(*singles_, mode, {m, p, rank, out.stride, 2 * rank});
      out.most = 2 * rank - 1;
    }
    if (spread_.fewest[mode] <= out.most) write_rows(table_, mode, out);
  }

  template <class T>
  void write_rows(BasicFactorTable<T>& table, std::size_t mode,
                  const kernels::ListedEquations& out) {
    table.refresh_all_but(point_.data(), mode);
    const double flops = rows_[mode].flops(out.rank) * (1 + static_cast<double>(out.rank) / 5);
    rows_[mode].divide(crew_, flops, [&](std::size_t begin, std::size_t end, std::size_t part) {
      kernels::write_listed_equations(rows_[mode].view(), table.view(), begin, end, out,
                                      batches_.data() + part * room_);
    });
  }

  const std::vector<EntryRows>& rows_;
  const ListedData::Spread& spread_;
  const Crew& crew_;
  FactorTable table_;
  std::optional<BasicFactorTable<float>> singles_;
  bool is_rounded_ = false;
  std::size_t room_;
  Buffer batches_;  ///< for each thread
  Buffer row_sums_;
};

}  // namespace

ListedData::ListedData(const SparseView& entries, double scale, const Crew& crew)
    : Data(entries.shape), modes_(sort_by_each_mode(entries, scale, entries.shape.size(), crew)) {
  for (const EntryRows& rows : modes_) {
    spread_.rounding = std::max(spread_.rounding, rounding_of(rows));
    std::size_t& fewest = spread_.fewest.emplace_back(SIZE_MAX);
    const std::size_t* const starts = rows.view().starts;
    for (std::size_t row = 0; row < rows.rows(); ++row) {
      if (starts[row + 1] > starts[row]) fewest = std::min(fewest, starts[row + 1] - starts[row]);
    }
  }
}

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
      .contractor_bytes = 8 * static_cast<double>(rows * (pair_count(rank) + 3 * padded(rank)))};
}

std::optional<SketchPlan> ListedData::plan_sketch(std::size_t rank) const {
  const Shape core = compressed_shape(shape(), rank);
  if (!can_compress_listed(shape(), core, modes_[0].entries(), costs(rank).sweep_flops))
    return std::nullopt;
  const std::optional<Census> census = census_if_diffuse(modes_, shape());
  const std::optional<Filling> filling =
      census ? choose_filling(*census, shape(), core) : std::nullopt;
  if (!census || !filling) return std::nullopt;
  const auto build = [this, rank, counted = *census, how = *filling](const Point* anchor,
                                                                     const Crew& crew) {
    return make_filled_sketch(
        {*this, counted, nullptr}, how,
        {compress_listed(*this, modes_, how.core_shape, how.gain, anchor, crew), {}}, rank, anchor,
        crew);
  };
  const DenseView like(static_cast<const double*>(nullptr), shape());
  return SketchPlan{filled_sketch_costs(like, *filling, rank), build, true};
}

std::unique_ptr<Misfit> ListedData::misfit(Point& point, const Crew& crew) const {
  return std::make_unique<ListedMisfit>(modes_, spread_, point, crew);
}

}  // namespace swarmfac::detail
