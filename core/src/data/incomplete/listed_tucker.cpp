#include "core/src/data/incomplete/listed_tucker.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/src/data/compressed/orthonormal.hpp"
#include "core/src/data/incomplete/listed_fibres.hpp"
#include "core/src/data/survey_steps.hpp"
#include "core/src/model/khatri_rao.hpp"

namespace swarmfac::detail {
namespace {

using kernels::kListedBatch;

/// Calls body(begin, end, sum) for chunks of the rows, and adds up the sums. The chunks ignore the
/// number of threads, and are so few that their sums and `scratch` hold less than the list.
template <class Body>
Buffer sum_over_rows(const EntryRows& rows, std::size_t size, std::size_t scratch, double flops,
                     const Crew& crew, const Body& body) {
  constexpr std::size_t kMostChunks = 32;
  std::vector<Buffer> sums(std::clamp<std::size_t>(rows.entries() / (size + scratch), 1,
                                                   std::min(kMostChunks, rows.rows())));
  crew.for_each(sums.size(), flops, [&](std::size_t k) {
    sums[k].resize(padded(size));
    body(rows.rows() * k / sums.size(), rows.rows() * (k + 1) / sums.size(), sums[k].data());
  });
  Buffer& total = sums.front();
  for (const Buffer& sum : std::span(sums).subspan(1))
    kernels::add_scaled(1, total.data(), 1, sum.data(), total.data(), total.size());
  return std::move(total);
}

/// The tensor is T = anchor + S, where S is gain * (X - anchor) on the list and 0 elsewhere.
class ListedFiller {
 public:
  ListedFiller(const Data& data, const std::vector<EntryRows>& modes, const Shape& core_shape,
               double gain, Point anchor, const Crew& crew)
      : modes_(modes),
        core_shape_(core_shape),
        gain_(gain),
        anchor_(std::move(anchor)),
        packing_(anchor_.packing()),
        crew_(crew),
        misfit_(data.misfit(anchor_, crew)),
        table_(packing_, crew),
        residuals_(modes.size()),
        by_row_(modes.size()) {
    table_.refresh_all_but(anchor_.data(), modes.size());
  }

  Tucker run() {
    std::vector<Buffer> bases(modes_.size());
    for (std::size_t mode = 0; mode < modes_.size(); ++mode) {
      if (core_shape_[mode] < packing_.rows(mode)) {
        bases[mode] = find_basis(mode);
        continue;
      }
      by_row_[mode].resize(core_shape_[mode] * width(mode));
      for (std::size_t row = 0; row < core_shape_[mode]; ++row)
        by_row_[mode][row * width(mode) + row] = 1;
    }
    const Buffer sum = project_residual();
    Scratch<> core(entry_count(core_shape_));
    std::copy_n(sum.data(), entry_count(core_shape_), core.data());
    add_projected_anchor(core.data());
    return {tensor_of(std::move(core), core_shape_, Layout::c), std::move(bases)};
  }

 private:
  [[nodiscard]] std::size_t width(std::size_t mode) const { return padded(core_shape_[mode]); }

  /// The values of S, in this mode's order of the entries.
  const Buffer& residuals(std::size_t mode) {
    Buffer& values = residuals_[mode];
    if (!values.empty()) return values;
    values.resize(modes_[mode].entries());
    const kernels::SparseRows rows = modes_[mode].view();
    const std::size_t stride = table_.stride();
    modes_[mode].divide(
        crew_, 2 * modes_[mode].flops(packing_.rank()),
        [&](std::size_t begin, std::size_t end, auto) {
          Buffer z(kListedBatch * stride);
          for (std::size_t row = begin; row < end; ++row) {
            for (std::size_t first = rows.starts[row]; first < rows.starts[row + 1];
                 first += kListedBatch) {
              const std::size_t last = std::min(first + kListedBatch, rows.starts[row + 1]);
              kernels::gather_entries(rows, table_.view(), first, last, {z.data(), stride});
              kernels::dot_rows({table_.row(table_.first_row(mode) + row), 0}, {z.data(), stride},
                                {values.data() + first, 0}, 1, last - first, stride);
              for (std::size_t entry = first; entry < last; ++entry)
                values[entry] = gain_ * (rows.values[entry] - values[entry]);
            }
          }
        });
    return values;
  }

  /// Subspace iteration with T T' = A P A' + A M' + M A' + S S', where M is the MTTKRP of S. With
  /// B = A P + 2 M, twice that is A B' + B A' + 2 S S'.
  Buffer find_basis(std::size_t mode) {
    constexpr int kIterations = 3;
    const std::size_t rows = packing_.rows(mode);
    const std::size_t stride = packing_.stride(mode);
    const std::size_t rank = packing_.rank();
    const std::size_t count = core_shape_[mode];
    const double* const a = anchor_.factor(mode);
    Buffer b(packing_.size(mode));
    misfit_->equations(mode).gradient(a, b.data());
    kernels::add_scaled(-2 * gain_, b.data(), 0, b.data(), b.data(), b.size());
    Buffer p(packing_.square_size());
    anchor_.multiply_other_grams(mode, p.data());
    kernels::combine_rows({p.data(), packing_.square_stride()}, {a, stride},
                          {b.data(), stride, true}, rank, rank, stride);
    Buffer basis(count * stride);
    std::copy_n(a, packing_.size(mode), basis.data());
    Random random(rows, count);
    Buffer next(basis.size());
    Buffer overlaps(rank * count);
    by_row_[mode].resize(rows * width(mode));
    for (int iteration = 0;; ++iteration) {
      orthonormalise(basis.data(), rows, count, random);
      transpose(basis.data(), stride, count, rows, by_row_[mode].data(), width(mode));
      if (iteration == kIterations) return basis;
      transpose(multiply_pairs(mode).data(), width(mode), rows, count, next.data(), stride, 2);
      for (const auto& [left, right] : {std::pair(a, std::as_const(b).data()), {b.data(), a}}) {
        kernels::dot_rows({right, stride}, {basis.data(), stride}, {overlaps.data(), count}, rank,
                          count, stride);
        kernels::combine_rows({overlaps.data(), count}, {left, stride}, {next.data(), stride, true},
                              count, rank, stride);
      }
      std::swap(basis, next);
    }
  }

  /// S S' U row by row, without the diagonal of S S'. That holds each entry's own square, which
  /// says nothing of the model and on a thin list outweighs all else (Montanari and Sun 2018).
  Buffer multiply_pairs(std::size_t mode) {
    const ListedFibres fibres(modes_, mode);
    const EntryRows& lead = modes_[fibres.lead()];
    const Buffer& values = residuals(fibres.lead());
    const std::size_t count = width(mode);
    const double* const basis = by_row_[mode].data();
    const auto add_rows = [&](std::size_t begin, std::size_t end, double* out) {
      Buffer sums(fibres.keys() * count);
      std::vector<std::size_t> owners(fibres.keys(), SIZE_MAX);
      std::vector<double> diagonal(packing_.rows(mode));
      for (std::size_t lead_row = begin; lead_row < end; ++lead_row) {
        fibres.for_each(lead_row, [&](std::size_t entry, std::size_t key, std::size_t row) {
          double* const sum = sums.data() + key * count;
          const auto kept = static_cast<double>(std::exchange(owners[key], lead_row) == lead_row);
          kernels::add_scaled(values[entry], basis + row * count, kept, sum, sum, count);
        });
        fibres.for_each(lead_row, [&](std::size_t entry, std::size_t key, std::size_t row) {
          kernels::add_scaled(values[entry], sums.data() + key * count, 1, out + row * count,
                              out + row * count, count);
          diagonal[row] += values[entry] * values[entry];
        });
      }
      for (std::size_t row = 0; row < diagonal.size(); ++row) {
        kernels::add_scaled(-diagonal[row], basis + row * count, 1, out + row * count,
                            out + row * count, count);
      }
    };
    return sum_over_rows(lead, by_row_[mode].size(), fibres.keys() * count, 2 * lead.flops(count),
                         crew_, add_rows);
  }

  /// S times all bases. Each row of mode 0 gives a slice, from its entries' rows of the others.
  Buffer project_residual() {
    const std::size_t last = modes_.size() - 1;
    const std::size_t slice = entry_count(core_shape_) / core_shape_[0];
    const std::size_t middle = slice / core_shape_[last];
    const kernels::SparseRows rows = modes_[0].view();
    const Buffer& values = residuals(0);
    const auto basis_row = [&](std::size_t entry, std::size_t mode) {
      return by_row_[mode].data() +
             (rows.others[entry * last + mode - 1] - table_.first_row(mode)) * width(mode);
    };
    const auto add_rows = [&](std::size_t begin, std::size_t end, double* core) {
      const std::size_t stride = padded(middle) + kPad;
      Buffer left(kListedBatch * stride);
      Buffer spare(stride);
      Buffer right(kListedBatch * width(last));
      Buffer sum(slice);
      for (std::size_t row = begin; row < end; ++row) {
        std::ranges::fill(sum, 0.0);
        for (std::size_t first = rows.starts[row]; first < rows.starts[row + 1];
             first += kListedBatch) {
          const std::size_t count = std::min(kListedBatch, rows.starts[row + 1] - first);
          for (std::size_t k = 0; k < count; ++k) {
            double* const product = left.data() + k * stride;
            const double* outer = &values[first + k];
            if (last == 1) *product = *outer;
            for (std::size_t mode = 1, runs = 1; mode < last; runs *= core_shape_[mode++]) {
              double* const out = (last - mode) % 2 == 1 ? product : spare.data();
              kernels::kronecker(outer, runs, basis_row(first + k, mode), core_shape_[mode], out);
              outer = out;
            }
            std::copy_n(basis_row(first + k, last), width(last), right.data() + k * width(last));
          }
          kernels::combine_rows({left.data(), stride}, {right.data(), width(last)},
                                {sum.data(), core_shape_[last], true}, middle, count,
                                core_shape_[last]);
        }
        kernels::combine_rows({by_row_[0].data() + row * width(0), 0}, {sum.data(), 0},
                              {core, slice, true}, core_shape_[0], 1, slice);
      }
    };
    return sum_over_rows(modes_[0], entry_count(core_shape_), kListedBatch * middle + slice,
                         static_cast<double>(2 * slice * modes_[0].entries()), crew_, add_rows);
  }

  void add_projected_anchor(double* core) const {
    const Packing small(core_shape_, packing_.rank());
    Buffer x(small.size());
    for (std::size_t mode = 0; mode < modes_.size(); ++mode) {
      kernels::combine_rows(
          {table_.view().data + table_.first_row(mode) * table_.stride(), table_.stride()},
          {by_row_[mode].data(), width(mode)}, {x.data() + small.offset(mode), small.stride(mode)},
          small.rank(), packing_.rows(mode), core_shape_[mode]);
    }
    std::vector<std::size_t> others(modes_.size() - 1);
    std::iota(others.begin(), others.end(), 1);
    const std::size_t slice = entry_count(core_shape_) / core_shape_[0];
    const std::size_t stride = padded(slice) + kPad;
    Buffer product(small.rank() * stride);
    khatri_rao(small, x.data(), others, 0, slice, {product.data(), stride});
    kernels::combine_rows({x.data(), small.stride(0)}, {product.data(), stride},
                          {core, slice, true}, core_shape_[0], small.rank(), slice);
  }

  const std::vector<EntryRows>& modes_;
  const Shape& core_shape_;
  double gain_;
  Point anchor_;
  const Packing& packing_;
  const Crew& crew_;
  std::unique_ptr<Misfit> misfit_;
  FactorTable table_;
  std::vector<Buffer> residuals_;  ///< for each mode, once it is needed
  std::vector<Buffer> by_row_;     ///< each mode's basis, or the identity
};

}  // namespace

Tucker compress_listed(const Data& data, const std::vector<EntryRows>& modes,
                       const Shape& core_shape, double gain, const Point* anchor,
                       const Crew& crew) {
  if (anchor != nullptr) return ListedFiller(data, modes, core_shape, gain, *anchor, crew).run();
  const double* const values = modes[0].view().values;
  const double mean =
      std::reduce(values, values + modes[0].entries()) / static_cast<double>(modes[0].entries());
  const Packing packing(data.shape(), 1);
  Point flat(packing, crew);
  for (std::size_t mode = 0; mode < modes.size(); ++mode)
    std::fill_n(flat.edit(mode), packing.rows(mode), mode == 0 ? mean : 1);
  return ListedFiller(data, modes, core_shape, gain, std::move(flat), crew).run();
}

bool can_compress_listed(const Shape& shape, const Shape& core_shape, std::size_t entries,
                         double sweep_flops) {
  // With fewer entries, too few share a fibre to show the bases.
  constexpr double kLeastOverRoot = 10;
  constexpr double kMostSweepsForCore = 20;
  const auto count = static_cast<double>(entries);
  Shape sorted = shape;
  std::ranges::sort(sorted);
  const double keys = places_in(shape) / static_cast<double>(sorted.front() * sorted.back());
  return count >= kLeastOverRoot * std::sqrt(places_in(shape)) &&
         keys * static_cast<double>(std::ranges::max(core_shape)) <= count &&
         2 * count * places_in(core_shape) / static_cast<double>(core_shape[0]) <=
             kMostSweepsForCore * sweep_flops;
}

}  // namespace swarmfac::detail
