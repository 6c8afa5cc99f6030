#include "core/src/data/incomplete/tile_contractor.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/src/model/khatri_rao.hpp"
#include "core/src/runtime/peers.hpp"

namespace swarmfac::detail {

void clear_gaps(const DenseData& tensor, const Tile& tile) {
  const std::uint8_t* observed = tensor.view().observed;
  if (observed != nullptr) observed += tile.row * tensor.matricisation().cols + tile.col;
  kernels::clear_gaps(tensor.matrix().from(tile.row, tile.col), observed, tile.rows, tile.width,
                      tile.values);
}

TileContractor::TileContractor(const Matricisation& matrix, const Packing& packing,
                               const Crew& crew)
    : matrix_(matrix),
      packing_(packing),
      crew_(crew),
      branches_{Branch(packing, matrix.slow, crew), Branch(packing, matrix.fast, crew)},
      slow_stride_(branches_[0].partial().stride),
      slow_product_(packing.rank() * slow_stride_),
      slow_by_row_(packing.rank() * matrix.rows),
      panels_(crew.threads() * (packing.rank() + Tile::kRows) * Tile::kStride),
      sums_(std::max(matrix.rows, ceil_div(matrix.cols, Tile::kWidth))) {}

double TileContractor::pass_flops() const {
  return static_cast<double>((3 * packing_.rank() + 16) * matrix_.rows * matrix_.cols);
}

Tile TileContractor::open_panel(const double* x, std::size_t col, std::size_t part) {
  double* const panel = panels_.data() + part * (packing_.rank() + Tile::kRows) * Tile::kStride;
  const std::size_t width = std::min(Tile::kWidth, matrix_.cols - col);
  khatri_rao(packing_, x, matrix_.fast, col, col + width, {panel, Tile::kStride});
  const kernels::Output values{panel + packing_.rank() * Tile::kStride, Tile::kStride};
  return {0, 0, col, width, {}, {panel, Tile::kStride}, values, nullptr, part, true};
}

void TileContractor::place(Tile& tile, std::size_t row, std::size_t end) const {
  tile.opens_panel = tile.rows == 0;
  tile.row = row;
  tile.rows = std::min(Tile::kRows, end - row);
  tile.slow = {slow_product_.data() + row, slow_stride_};
}

double TileContractor::pass_by_rows(const double* x, TileSource& source, bool contracts) {
  khatri_rao(packing_, x, matrix_.slow, 0, matrix_.rows, {slow_product_.data(), slow_stride_});
  std::fill_n(sums_.data(), matrix_.rows, 0.0);
  const std::optional<kernels::Rows> whole = source.in_place();
  const kernels::Output partial = branches_[0].partial();
  const auto run_rows = [&](std::size_t begin, std::size_t end, std::size_t part) {
    for (std::size_t col = 0; col < matrix_.cols; col += Tile::kWidth) {
      Tile tile = open_panel(x, col, part);
      const auto contract = [&](kernels::Rows values, std::size_t row, std::size_t rows) {
        kernels::dot_rows(tile.fast, values, {partial.data + row, partial.stride, col > 0},
                          packing_.rank(), rows, tile.width);
      };
      if (whole) {
        contract(whole->from(begin, col), begin, end - begin);
        continue;
      }
      for (std::size_t row = begin; row < end; row += Tile::kRows) {
        place(tile, row, end);
        tile.sums = sums_.data() + row;
        source.fill(tile);
        if (contracts) contract({tile.values.data, tile.values.stride}, row, tile.rows);
      }
    }
  };
  const Shares shares =
      spread(crew_, matrix_.rows, Tile::kRows / 3, pass_flops(), {sums_.data()}, run_rows);
  if (contracts) shares.complete({partial.data, packing_.rank(), partial.stride});
  return std::accumulate(sums_.data(), sums_.data() + matrix_.rows, 0.0);
}

void TileContractor::multiply_slow_modes(const double* x) {
  const std::size_t rank = packing_.rank();
  khatri_rao(packing_, x, matrix_.slow, 0, matrix_.rows, {slow_product_.data(), slow_stride_});
  transpose(slow_product_.data(), slow_stride_, rank, matrix_.rows, slow_by_row_.data(), rank);
}

double TileContractor::combine_panel(Tile tile, TileSource& source, bool serves_both) {
  const std::size_t rank = packing_.rank();
  const kernels::Output by_row = branches_[0].partial();
  const kernels::Output by_col = branches_[1].partial();
  std::array<double, Tile::kRows> sums{};
  tile.sums = sums.data();
  for (std::size_t row = 0; row < matrix_.rows; row += Tile::kRows) {
    place(tile, row, matrix_.rows);
    source.fill(tile);
    const kernels::Rows values(tile.values.data, tile.values.stride);
    kernels::combine_rows({slow_by_row_.data() + row * rank, rank}, values,
                          {by_col.data + tile.col, by_col.stride, row > 0}, rank, tile.rows,
                          tile.width);
    if (serves_both)
      kernels::dot_rows(tile.fast, values, {by_row.data + row, by_row.stride, tile.col > 0}, rank,
                        tile.rows, tile.width);
  }
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

double TileContractor::pass_by_columns(const double* x, TileSource& source) {
  const std::size_t rank = packing_.rank();
  multiply_slow_modes(x);
  const kernels::Output partial = branches_[1].partial();
  if (const std::optional<kernels::Rows> whole = source.in_place()) {
    combine_matrix_rows(crew_, slow_by_row_.data(), rank, *whole, matrix_, pass_flops(), partial);
    return 0;
  }
  const std::size_t panels = ceil_div(matrix_.cols, Tile::kWidth);
  const auto run_columns = [&](std::size_t begin, std::size_t end, std::size_t part) {
    for (std::size_t panel = begin / Tile::kWidth; panel * Tile::kWidth < end; ++panel)
      sums_.data()[panel] = combine_panel(open_panel(x, panel * Tile::kWidth, part), source, false);
  };
  spread(crew_, matrix_.cols, Tile::kWidth, pass_flops(), {partial.data, rank, partial.stride},
         run_columns)
      .complete({sums_.data()}, Tile::kWidth);
  return std::accumulate(sums_.data(), sums_.data() + panels, 0.0);
}

double TileContractor::take_both(const double* x, TileSource& source) {
  multiply_slow_modes(x);
  double total = 0;
  for (std::size_t col = 0; col < matrix_.cols; col += Tile::kWidth)
    total += combine_panel(open_panel(x, col, 0), source, true);
  is_current_.fill(true);
  return total;
}

std::optional<double> TileContractor::mttkrp(const double* x, std::size_t mode, TileSource& source,
                                             double* out) {
  const std::size_t side = side_of(mode);
  std::optional<double> sum;
  if (!std::exchange(is_current_[side], true))
    sum = side == 0 ? pass_by_rows(x, source, true) : pass_by_columns(x, source);
  branches_[side].mttkrp(x, mode, out);
  return sum;
}

double TileContractor::total(const double* x, TileSource& source) {
  return pass_by_rows(x, source, false);
}

}  // namespace swarmfac::detail
