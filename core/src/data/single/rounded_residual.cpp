#include "core/src/data/single/rounded_residual.hpp"

#include <algorithm>
#include <numeric>

#include "core/src/model/khatri_rao.hpp"
#include "core/src/runtime/peers.hpp"

namespace swarmfac::detail {
namespace {

class RoundedResidual final : public SingleProducts {
 public:
  RoundedResidual(const SingleSource& source, const Packing& packing, const Crew& crew)
      : source_(source),
        matrix_(source.matrix),
        packing_(packing),
        crew_(crew),
        branches_{Branch(packing, matrix_.slow, crew), Branch(packing, matrix_.fast, crew)},
        rows_(padded(matrix_.rows, kernels::kSingleRows)),
        row_stride_(padded(matrix_.rows, kernels::kSinglePad) + kernels::kSinglePad),
        by_component_(packing.rank() * row_stride_),
        by_row_(packing.rank() * rows_),
        rooms_(crew.threads() * room_size()),
        squares_(std::max(rows_, ceil_div(matrix_.cols, kPanelWidth))) {}

  void changed(std::size_t mode) override {
    if (current_side_ != side_of(mode)) current_side_.reset();
  }

  std::optional<double> mttkrp(const double* x, std::size_t mode, double* out) override {
    std::optional<double> residual;
    if (current_side_ != side_of(mode)) {
      current_side_ = side_of(mode);
      khatri_rao_singles(packing_, x, matrix_.slow, 0, matrix_.rows,
                         {by_component_.data(), row_stride_});
      std::ranges::fill(squares_, 0.0);
      side_of(mode) == 0 ? pass_by_rows(x) : pass_by_columns(x);
      residual = std::accumulate(squares_.begin(), squares_.end(), 0.0);
    }
    branches_[side_of(mode)].mttkrp(x, mode, out);
    return residual;
  }

 private:
  static constexpr std::size_t kPanelWidth = 384;
  static constexpr std::size_t kRoomStride = kPanelWidth + kernels::kSinglePad;
  static constexpr std::size_t kTileRows = 16;

  /// One thread's columns of the fast modes' product, a tile, and sums over the tiles.
  struct Room {
    std::size_t col;
    std::size_t width;
    float* product;
    float* tile;
    float* sums;
  };

  [[nodiscard]] std::size_t side_of(std::size_t mode) const {
    return branches_[0].holds(mode) ? 0 : 1;
  }
  [[nodiscard]] std::size_t room_size() const {
    return (2 * packing_.rank() + kTileRows) * kRoomStride;
  }
  [[nodiscard]] double pass_flops() const {
    return static_cast<double>((2 * packing_.rank() + 16) * matrix_.rows * matrix_.cols);
  }

  Room open_panel(const double* x, std::size_t col, std::size_t part) {
    float* const product = rooms_.data() + part * room_size();
    float* const tile = product + packing_.rank() * kRoomStride;
    const std::size_t width = std::min(kPanelWidth, matrix_.cols - col);
    khatri_rao_singles(packing_, x, matrix_.fast, col, col + width, {product, kRoomStride});
    return {col, width, product, tile, tile + kTileRows * kRoomStride};
  }

  /// Returns its rows, padded.
  std::size_t take_tile(const Room& room, std::size_t row, std::size_t end, double* squares) const {
    const std::size_t rows = std::min(kTileRows, end - row);
    const std::size_t first = row * matrix_.cols + room.col;
    const DenseView& view = source_.view;
    kernels::round_residuals(
        {kernels::Rows(view.data, view.type, matrix_.cols).from(row, room.col), source_.scale,
         view.observed == nullptr ? nullptr : view.observed + first,
         source_.weights == nullptr ? nullptr : source_.weights + first},
        {{by_component_.data() + row, row_stride_}, {room.product, kRoomStride}, packing_.rank()},
        rows, room.width, {room.tile, kRoomStride}, squares);
    return padded(rows, kernels::kSingleRows);
  }

  void pass_by_rows(const double* x) {
    const kernels::Output partial = branches_[0].partial();
    const auto contract = [&](std::size_t begin, std::size_t end, std::size_t part) {
      for (std::size_t col = 0; col < matrix_.cols; col += kPanelWidth) {
        const Room room = open_panel(x, col, part);
        for (std::size_t row = begin; row < end; row += kTileRows) {
          const std::size_t rows = take_tile(room, row, end, squares_.data() + row);
          kernels::dot_singles({{room.product, kRoomStride},
                                {room.tile, kRoomStride},
                                packing_.rank(),
                                rows,
                                padded(room.width, kernels::kSinglePad),
                                col > 0},
                               {partial.data + row, partial.stride});
        }
      }
    };
    spread(crew_, matrix_.rows, 2 * kernels::kSingleRows, pass_flops(), {squares_.data()}, contract)
        .complete({partial.data, packing_.rank(), partial.stride});
  }

  void pass_by_columns(const double* x) {
    const std::size_t rank = packing_.rank();
    transpose(by_component_.data(), row_stride_, rank, rows_, by_row_.data(), rank);
    const kernels::Output partial = branches_[1].partial();
    const auto contract = [&](std::size_t begin, std::size_t end, std::size_t part) {
      for (std::size_t col = begin; col < end; col += kPanelWidth) {
        const Room room = open_panel(x, col, part);
        std::array<double, kTileRows> squares{};
        for (std::size_t row = 0; row < matrix_.rows; row += kTileRows) {
          const std::size_t rows = take_tile(room, row, matrix_.rows, squares.data());
          kernels::combine_singles({{by_row_.data() + row * rank, rank},
                                    {room.tile, kRoomStride},
                                    rank,
                                    rows,
                                    padded(room.width, kernels::kSinglePad),
                                    row > 0},
                                   {room.sums, kRoomStride});
        }
        kernels::widen({room.sums, kRoomStride}, rank, room.width,
                       {partial.data + col, partial.stride});
        squares_[col / kPanelWidth] = std::accumulate(squares.begin(), squares.end(), 0.0);
      }
    };
    spread(crew_, matrix_.cols, kPanelWidth, pass_flops(), {partial.data, rank, partial.stride},
           contract)
        .complete({squares_.data()}, kPanelWidth);
  }

  SingleSource source_;
  const Matricisation& matrix_;
  const Packing& packing_;
  const Crew& crew_;
  std::array<Branch, 2> branches_;
  std::optional<std::size_t> current_side_;
  std::size_t rows_;  ///< padded
  std::size_t row_stride_;
  Scratch<float> by_component_;
  Scratch<float> by_row_;
  Scratch<float> rooms_;
  Buffer squares_;  ///< for each row, or for each panel
};

}  // namespace

bool rounds_in_place(const SingleSource& source) {
  constexpr std::size_t kLeastColumns = 64;
  constexpr std::size_t kLeastEntries = 100'000;
  const Matricisation& matrix = source.matrix;
  return source.gaps == SingleSource::Gaps::marked && !SingleMatrix::is_worth_making(source) &&
         matrix.cols >= kLeastColumns && matrix.rows * matrix.cols >= kLeastEntries;
}

std::unique_ptr<SingleProducts> make_rounded_residual(const SingleSource& source,
                                                      const Packing& packing, const Crew& crew) {
  return std::make_unique<RoundedResidual>(source, packing, crew);
}

}  // namespace swarmfac::detail
