#include "core/src/data/runs/run_model.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/src/data/compressed/orthonormal.hpp"
#include "core/src/data/compressed/tucker.hpp"
#include "core/src/data/dense/axis.hpp"
#include "core/src/kernels/cholesky.hpp"

namespace swarmfac::detail {
namespace {

constexpr int kMostPasses = 12;
/// Of the error. Passes that only follow the noise still gain a few percent.
constexpr double kLeastGain = 0.05;
/// Of the squared norm: less is the rounding of single precision.
constexpr double kNoError = 1e-13;
/// Times the share of the squared norm that is left unexplained. It keeps the noise from making c
/// large in the directions that a line's runs hardly see.
constexpr double kRidge = 1e-3;
constexpr double kLeastRidge = 1e-14;
/// Lines are read several at a time, since they may share cache lines.
constexpr std::size_t kBatchEntries = 1 << 17;
constexpr std::size_t kMostBatch = 8;
constexpr std::size_t kMostSums = 16;

/// With x a line's fibres as rows, and G the sum of V[j]' V[j] over its runs, a pass takes
/// c = x V / G for each line. Row j of the next V is the sum of x' c over the sum of c' c, both
/// over the lines that have j in a run.
class RunFitter {
 public:
  RunFitter(const DenseView& view, Runs runs, std::size_t width, const Crew& crew)
      : view_(view),
        crew_(crew),
        model_{std::move(runs), width, {}, {}},
        runs_(model_.runs),
        width_(width),
        slice_offsets_(offsets_along(view, runs_.shared_modes)),
        slices_(slice_offsets_.size()),
        stride_(padded(runs_.rows)),
        batch_(std::clamp<std::size_t>(kBatchEntries / (slices_ * stride_), 1, kMostBatch)),
        offsets_(offsets_along(view, runs_.line_modes)),
        random_(runs_.rows, width),
        columns_(width * stride_),
        squares_(width * width * runs_.lines) {
    model_.basis.resize(runs_.rows * width);
    Scratch<float> values(slices_ * runs_.lines * width);
    coefficients_ = values.data();
    model_.coefficients = tensor_of(std::move(values), {slices_, runs_.lines * width}, Layout::c);
  }

  std::optional<RunModel> run(double whole) {
    double error = whole;
    for (int pass = 0; pass < kMostPasses; ++pass) {
      ridge_ = std::max(kLeastRidge, kRidge * error / whole);
      orthonormalise(columns_.data(), runs_.rows, width_, random_);
      transpose(columns_.data(), stride_, width_, runs_.rows, model_.basis.data(), width_);
      const Sums sums = take_pass();
      model_.squared_norm = sums.squared_norm;
      model_.squared_error = std::max(0.0, whole - 2 * sums.overlap + sums.squared_norm);
      const bool is_level = pass > 1 && std::abs(error - model_.squared_error) < kLeastGain * error;
      error = model_.squared_error;
      if (is_level || error <= kNoError * whole) return std::move(model_);
      solve_basis(sums.products);
    }
    return std::nullopt;
  }

 private:
  /// Over some lines.
  struct Sums {
    Buffer products;  ///< of x' c, as columns
    double squared_norm = 0;
    double overlap = 0;  ///< <x, Y>
  };

  struct Room {
    Buffer fibres;
    Buffer products;  ///< x V
    Buffer solutions;
    Buffer gram;
    Buffer factor;
    Buffer inverse;
  };

  /// Row r of the line's G before it is solved, and of its c' c afterwards.
  double* square(std::size_t line, std::size_t r = 0) {
    return squares_.data() + r * square_stride() + line * width_;
  }
  [[nodiscard]] std::size_t square_stride() const { return runs_.lines * width_; }

  void take_grams() {
    const kernels::RunBasis basis = runs_.basis(model_.basis.data(), width_);
    const Buffer ones(runs_.lines, 1.0);
    crew_.divide(width_, 1, static_cast<double>(20 * width_ * width_ * (runs_.rows + runs_.lines)),
                 [&](std::size_t begin, std::size_t end, std::size_t /*part*/) {
                   const Scratch<> room(basis.room_size());
                   for (std::size_t r = begin; r < end; ++r) {
                     kernels::project_on_runs(basis, columns_.data() + r * stride_, ones.data(),
                                              room.data(), square(0, r));
                   }
                 });
  }

  /// The sums are taken in chunks that ignore the number of threads.
  Sums take_pass() {
    take_grams();
    const std::size_t batches = ceil_div(runs_.lines, batch_);
    std::vector<Sums> chunks(std::min(batches, kMostSums));
    const auto flops = static_cast<double>((4 * width_ + 20) * entry_count(view_.shape));
    crew_.divide(chunks.size(), 1, flops, [&](std::size_t begin, std::size_t end, std::size_t) {
      const std::size_t fibres = batch_ * slices_;
      Room room{Buffer(fibres * stride_), Buffer(fibres * width_), Buffer(fibres * width_),
                Buffer(width_ * width_),  Buffer(width_ * width_), Buffer(width_ * width_)};
      for (std::size_t chunk = begin; chunk < end; ++chunk) {
        chunks[chunk].products.resize(columns_.size());
        for (std::size_t batch = batches * chunk / chunks.size();
             batch < batches * (chunk + 1) / chunks.size(); ++batch)
          solve_batch(batch * batch_, room, chunks[chunk]);
      }
    });
    Sums& total = chunks.front();
    for (const Sums& sums : std::span(chunks).subspan(1)) {
      kernels::add_scaled(1, total.products.data(), 1, sums.products.data(), total.products.data(),
                          columns_.size());
      total.squared_norm += sums.squared_norm;
      total.overlap += sums.overlap;
    }
    return std::move(total);
  }

  void read_lines(std::size_t first, std::size_t count, double* out) const {
    const std::size_t step = view_.strides()[runs_.mode];
    visit_scalars(view_.type, view_.data, [&](const auto* values) {
      for (std::size_t slice = 0; slice < slices_; ++slice) {
        for (std::size_t k = 0; k < count; ++k) {
          const auto* const fibre = values + offsets_[first + k] + slice_offsets_[slice];
          double* const row = out + (k * slices_ + slice) * stride_;
          for (std::size_t j = 0; j < runs_.rows; ++j) row[j] = fibre[j * step];
        }
      }
    });
  }

  void solve_batch(std::size_t first, Room& room, Sums& sums) {
    const std::size_t count = std::min(batch_, runs_.lines - first);
    const kernels::Rows fibres(room.fibres.data(), stride_);
    read_lines(first, count, room.fibres.data());
    kernels::dot_rows({room.fibres.data(), stride_}, {columns_.data(), stride_},
                      {room.products.data(), width_}, count * slices_, width_, stride_);
    for (std::size_t k = 0; k < count; ++k) {
      const std::size_t at = k * slices_ * width_;
      solve_line(first + k, room.products.data() + at, room, room.solutions.data() + at, sums);
    }
    kernels::combine_rows({room.solutions.data(), width_}, fibres,
                          {sums.products.data(), stride_, true}, width_, count * slices_, stride_);
  }

  void solve_line(std::size_t line, const double* products, Room& room, double* c, Sums& sums) {
    for (std::size_t r = 0; r < width_; ++r)
      std::copy_n(square(line, r), width_, room.gram.data() + r * width_);
    room.factor = room.gram;
    for (std::size_t r = 0; r < width_; ++r) room.factor[r * (width_ + 1)] += ridge_;
    if (!invert_positive_definite(room.factor.data(), width_, room.inverse.data()))
      std::ranges::fill(room.inverse, 0.0);
    kernels::dot_rows({products, width_}, {room.inverse.data(), width_}, {c, width_}, slices_,
                      width_, width_);
    for (std::size_t slice = 0; slice < slices_; ++slice) {
      float* const stored = coefficients_ + slice * square_stride() + line * width_;
      for (std::size_t q = 0; q < width_; ++q)
        c[slice * width_ + q] = stored[q] = static_cast<float>(c[slice * width_ + q]);
    }
    kernels::combine_rows({c, width_}, {c, width_}, {square(line), square_stride()}, width_,
                          slices_, width_);
    sums.overlap += kernels::dot(c, products, slices_ * width_);
    for (std::size_t r = 0; r < width_; ++r)
      sums.squared_norm += kernels::dot(square(line, r), room.gram.data() + r * width_, width_);
  }

  void add_square(std::size_t line, double sign, Buffer& sum) {
    for (std::size_t r = 0; r < width_; ++r) {
      double* const row = sum.data() + r * width_;
      kernels::add_scaled(1, row, sign, square(line, r), row, width_);
    }
  }

  /// The sum of c' c changes only where a run begins or ends.
  void solve_basis(const Buffer& products) {
    std::vector<std::vector<std::pair<std::size_t, double>>> changes(runs_.rows + 1);
    for (const kernels::Run& run : runs_.list) {
      changes[run.begin].emplace_back(run.line, 1);
      changes[run.end].emplace_back(run.line, -1);
    }
    Buffer sum(width_ * width_);
    for (std::size_t r = 0; r < width_; ++r) {
      for (std::size_t line = 0; line < runs_.lines; ++line)
        sum[r * (width_ + 1)] += ridge_ * square(line, r)[r];
    }
    Buffer factor;
    Buffer inverse(sum.size());
    for (std::size_t begin = 0, end = 1; begin < runs_.rows; begin = end++) {
      for (const auto& [line, sign] : changes[begin]) add_square(line, sign, sum);
      while (end < runs_.rows && changes[end].empty()) ++end;
      factor = sum;
      if (!invert_positive_definite(factor.data(), width_, inverse.data())) continue;
      kernels::combine_rows({inverse.data(), width_}, {products.data() + begin, stride_},
                            {columns_.data() + begin, stride_}, width_, width_, end - begin);
    }
  }

  const DenseView& view_;
  const Crew& crew_;
  RunModel model_;
  const Runs& runs_;
  std::size_t width_;
  std::vector<std::size_t> slice_offsets_;
  std::size_t slices_;
  std::size_t stride_;  ///< the runs' rows, padded
  std::size_t batch_;
  std::vector<std::size_t> offsets_;  ///< of the lines
  Random random_;
  Buffer columns_;  ///< of V
  Buffer squares_;
  float* coefficients_;
  double ridge_ = 0;
};

}  // namespace

std::optional<RunModel> fit_run_model(const DenseView& view, double whole, Runs runs,
                                      std::size_t width, const Crew& crew) {
  return RunFitter(view, std::move(runs), width, crew).run(whole);
}

}  // namespace swarmfac::detail
