#pragma once

#include <array>
#include <optional>

#include "core/src/data/dense/dense_data.hpp"
#include "core/src/kernels/gap_kernels.hpp"

namespace swarmfac::detail {

/// A piece of a tensor in its matrix form.
struct Tile {
  static constexpr std::size_t kRows = 24;
  static constexpr std::size_t kWidth = 192;
  static constexpr std::size_t kStride = kWidth + kPad;

  std::size_t row;
  std::size_t rows;
  std::size_t col;
  std::size_t width;
  kernels::Input slow;  ///< its rows of the slow modes' Khatri-Rao product
  kernels::Input fast;  ///< and those of the fast modes'
  kernels::Output values;
  double* sums;      ///< one for each of its rows, to add to
  std::size_t part;  ///< the thread's number
  bool opens_panel;  ///< the thread's last tile had other columns
};

/// Zeroes the values of a tile where this tensor has gaps.
void clear_gaps(const DenseData& tensor, const Tile& tile);

/// A tensor that exists one tile at a time.
class TileSource {
 public:
  virtual ~TileSource() = default;
  /// Writes the tile's values. Several threads call it at once.
  virtual void fill(const Tile& tile) = 0;
  /// The whole matrix, if it can be read where it lies. Then no tile is filled, and no sum taken.
  [[nodiscard]] virtual std::optional<kernels::Rows> in_place() const { return std::nullopt; }
};

/// The two passes of a DenseContractor, on tiles that are contracted while they are in the cache.
class TileContractor {
 public:
  TileContractor(const Matricisation& matrix, const Packing& packing, const Crew& crew);

  /// The branch that holds a mode: 0 for the slow modes and 1 for the fast ones.
  [[nodiscard]] std::size_t side_of(std::size_t mode) const {
    return branches_[0].holds(mode) ? 0 : 1;
  }
  void changed(std::size_t mode) { is_current_[1 - side_of(mode)] = false; }
  void forget() { is_current_ = {}; }

  /// Returns the total of the tiles' sums, if it took a pass.
  std::optional<double> mttkrp(const double* x, std::size_t mode, TileSource& source, double* out);
  /// Takes both branches at x in one pass, on this thread, and returns that total.
  double take_both(const double* x, TileSource& source);
  /// That total alone.
  double total(const double* x, TileSource& source);

 private:
  double pass_by_rows(const double* x, TileSource& source, bool contracts);
  double pass_by_columns(const double* x, TileSource& source);
  void multiply_slow_modes(const double* x);
  /// Returns the total of its sums.
  double combine_panel(Tile tile, TileSource& source, bool serves_both);
  Tile open_panel(const double* x, std::size_t col, std::size_t part);
  void place(Tile& tile, std::size_t row, std::size_t end) const;
  [[nodiscard]] double pass_flops() const;

  const Matricisation& matrix_;
  const Packing& packing_;
  const Crew& crew_;
  std::array<Branch, 2> branches_;
  std::array<bool, 2> is_current_{};
  std::size_t slow_stride_;
  Scratch<> slow_product_;
  Scratch<> slow_by_row_;
  Scratch<> panels_;  ///< for each thread, a panel of the fast product and a tile
  Scratch<> sums_;    ///< for each row, or for each panel
};

/// The tiles model + gain * (X - model) where X is observed, and the model in its gaps. Their sums
/// are the squared residuals. At rank 0 they are X with zeros in the gaps. Weights, laid out like
/// X, multiply the gain and the squares.
class FilledTiles final : public TileSource {
 public:
  FilledTiles(const DenseView& view, const Matricisation& matrix, double scale, std::size_t rank,
              double gain, const double* weights = nullptr)
      : values_(view.data, view.type, matrix.cols),
        observed_(view.observed),
        weights_(weights),
        scale_(scale),
        rank_(rank),
        gain_(gain) {}

  void fill(const Tile& tile) override {
    const std::size_t first = tile.row * values_.stride + tile.col;
    kernels::fill_tile({{values_.from(tile.row, tile.col), scale_, tile.slow, tile.fast, rank_},
                        observed_ == nullptr ? nullptr : observed_ + first,
                        weights_ == nullptr ? nullptr : weights_ + first},
                       gain_, tile.rows, tile.width, tile.values, tile.sums);
  }

 private:
  kernels::Rows values_;
  const std::uint8_t* observed_;
  const double* weights_;
  double scale_;
  std::size_t rank_;
  double gain_;
};

}  // namespace swarmfac::detail
