#include "core/src/data/compressed/tucker.hpp"

#include <algorithm>
#include <cmath>

#include "core/src/data/compressed/orthonormal.hpp"
#include "core/src/data/compressed/shorten.hpp"
#include "core/src/data/dense/axis.hpp"
#include "core/src/runtime/peers.hpp"

namespace swarmfac::detail {
namespace {

/// The first iterations run on this many fibres for each direction sought.
constexpr std::size_t kFibresPerDirection = 12;
constexpr int kSampleIterations = 2;
/// Where a basis keeps this share of the squared norm, the spectrum falls so steeply that another
/// iteration would change little.
constexpr double kSteepSpectrum = 0.999;
constexpr std::size_t kPanelWidth = 256;

/// A tensor seen from one mode: `before` slabs, each `rows` x `after`.
struct Slabs {
  [[nodiscard]] kernels::Rows slab(std::size_t index) const {
    return kernels::Rows(data, type, after).from(index * rows);
  }
  [[nodiscard]] kernels::Rows fibres() const { return {data, type, rows}; }  ///< if after is 1
  [[nodiscard]] std::size_t fibre_count() const { return before * after; }

  const void* data;
  ScalarType type;
  double scale;
  std::size_t before;
  std::size_t rows;
  std::size_t after;
};

/// An orthonormal basis U that follows a mode's leading singular vectors.
class Subspace {
 public:
  Subspace(std::size_t rows, std::size_t directions, const Crew& crew)
      : rows_(rows),
        stride_(padded(rows)),
        count_(directions),
        crew_(crew),
        basis_(directions * stride_),
        by_row_(rows * directions),
        random_(rows, directions) {}

  Buffer release() { return std::move(basis_); }

  /// Iterates from random mixtures of fibres: on a sample of them, where that saves enough to repay
  /// its copy. `mixtures` has room for what project() writes. Returns whether it saw every fibre.
  bool start(const Slabs& x, double* mixtures) {
    const std::size_t count = sampled_fibres(count_);
    if (3 * count >= x.fibre_count()) {
      iterate_from_noise(x, mixtures);
      return true;
    }
    const Scratch<float> values = sample(x, count);
    iterate_from_noise({values.data(), ScalarType::float32, 1, 1, rows_, count}, mixtures);
    return false;
  }

  void iterate_from_noise(const Slabs& x, double* mixtures) {
    std::generate_n(mixtures, count_ * x.fibre_count(), [&] { return random_.uniform(-1, 1); });
    for (int iteration = 0; iteration < kSampleIterations; ++iteration) {
      if (iteration > 0) project(x, mixtures);
      fit_to(x, mixtures);
    }
  }

  /// out = U' X, laid out like X.
  void project(const Slabs& x, double* out) {
    if (x.fibre_count() == 0) return;
    if (x.after == 1) return project_fibres(x, out);
    transpose(basis_.data(), stride_, count_, rows_, by_row_.data(), count_, x.scale);
    const auto project_part = [&](std::size_t slab, std::size_t begin, std::size_t end) {
      kernels::combine_rows({by_row_.data(), count_}, x.slab(slab).from(0, begin),
                            {out + slab * count_ * x.after + begin, x.after}, count_, rows_,
                            end - begin);
    };
    if (x.before == 1) {
      spread(crew_, x.after, 4 * kPad, flops(x), {out, count_, x.after},
             [&](std::size_t begin, std::size_t end, auto) { project_part(0, begin, end); });
      return;
    }
    spread(crew_, x.before, 1, flops(x), {.data = out, .width = count_ * x.after},
           [&](std::size_t begin, std::size_t end, auto) {
             for (std::size_t slab = begin; slab < end; ++slab) project_part(slab, 0, x.after);
           });
  }

  /// U = orthonormal(X Z'), for Z laid out like project()'s result. Any `sum` adds the products of
  /// other boxes.
  void fit_to(const Slabs& x, const double* z, const SumOverBoxes& sum = {}) {
    const auto multiply = [&](std::size_t begin, std::size_t end, std::size_t /*part*/) {
      double* const out = basis_.data() + begin;
      if (x.after == 1) {
        kernels::combine_rows({z, count_}, x.fibres().from(0, begin), {out, stride_}, count_,
                              x.before, end - begin);
        return;
      }
      for (std::size_t slab = 0; slab < x.before; ++slab) {
        for (std::size_t col = 0; col < x.after; col += kPanelWidth) {
          kernels::dot_rows({z + slab * count_ * x.after + col, x.after},
                            x.slab(slab).from(begin, col), {out, stride_, slab + col > 0}, count_,
                            end - begin, std::min(kPanelWidth, x.after - col));
        }
      }
    };
    if (x.fibre_count() == 0) {
      std::ranges::fill(basis_, 0.0);
    } else {
      spread(crew_, rows_, kPad, flops(x), {basis_.data(), count_, stride_}, multiply);
    }
    kernels::add_scaled(x.scale, basis_.data(), 0, basis_.data(), basis_.data(), basis_.size());
    if (sum) sum(basis_);
    orthonormalise(basis_.data(), rows_, count_, random_);
  }

 private:
  [[nodiscard]] double flops(const Slabs& x) const {
    return 2 * static_cast<double>(count_ * rows_) * static_cast<double>(x.fibre_count());
  }

  /// One fibre from each of `count` equal stretches, as the columns of a matrix.
  Scratch<float> sample(const Slabs& x, std::size_t count) {
    std::vector<std::size_t> starts(count);
    for (std::size_t k = 0; k < count; ++k) {
      const std::size_t first = k * x.fibre_count() / count;
      const std::size_t fibre = first + random_.below((k + 1) * x.fibre_count() / count - first);
      starts[k] = fibre / x.after * rows_ * x.after + fibre % x.after;
    }
    Scratch<float> values(rows_ * count);
    visit_scalars(x.type, x.data, [&](const auto* data) {
      crew_.divide(rows_, 1, 40 * static_cast<double>(rows_ * count),
                   [&](std::size_t begin, std::size_t end, auto) {
                     for (std::size_t row = begin; row < end; ++row) {
                       for (std::size_t k = 0; k < count; ++k) {
                         values.data()[row * count + k] =
                             static_cast<float>(x.scale * data[starts[k] + row * x.after]);
                       }
                     }
                   });
    });
    return values;
  }

  void project_fibres(const Slabs& x, double* out) {
    constexpr std::size_t kBatch = 64;
    spread(crew_, x.before, kBatch, flops(x), {.data = out, .width = count_},
           [&](std::size_t begin, std::size_t end, auto) {
             const Scratch<> batch(count_ * kBatch);
             for (std::size_t first = begin; first < end; first += kBatch) {
               const std::size_t fibres = std::min(kBatch, end - first);
               kernels::dot_rows({basis_.data(), stride_}, x.fibres().from(first),
                                 {batch.data(), kBatch}, count_, fibres, rows_);
               transpose(batch.data(), kBatch, count_, fibres, out + first * count_, count_,
                         x.scale);
             }
           });
  }

  std::size_t rows_;
  std::size_t stride_;
  std::size_t count_;
  const Crew& crew_;
  Buffer basis_;
  Buffer by_row_;
  Random random_;
};

/// Memory order is the quickest to read. But where its first mode would leave a large copy, the
/// mode that shrinks most goes first.
std::vector<std::size_t> order_of_shortening(const DenseView& view, const Shape& core_shape) {
  constexpr double kLargeShare = 0.15;
  constexpr double kLargeCopy = 1e6;  // entries
  std::vector<std::size_t> modes;
  for (std::size_t mode = 0; mode < core_shape.size(); ++mode) {
    if (core_shape[mode] < view.shape[mode]) modes.push_back(mode);
  }
  if (view.layout != Layout::c) std::ranges::reverse(modes);
  const auto share = [&](std::size_t mode) {
    return static_cast<double>(core_shape[mode]) / static_cast<double>(view.shape[mode]);
  };
  if (modes.empty() || share(modes[0]) < kLargeShare ||
      share(modes[0]) * static_cast<double>(entry_count(view.shape)) < kLargeCopy)
    return modes;
  const auto first = std::ranges::min_element(modes, {}, share);
  if (2 * share(*first) <= share(modes[0])) std::rotate(modes.begin(), first, first + 1);
  return modes;
}

}  // namespace

std::size_t sampled_fibres(std::size_t directions) {
  return padded(kFibresPerDirection * directions);
}

Shortened shorten(const DenseView& box, double scale, std::size_t mode, std::size_t directions,
                  const Buffer& sample, const SumOverBoxes& sum, const Crew& crew) {
  const std::size_t rows = box.shape[mode];
  const std::size_t after = box.strides()[mode];
  const std::size_t fibres = entry_count(box.shape) / rows;
  const Slabs x{box.data, box.type, scale, fibres == 0 ? 0 : fibres / after, rows, after};
  const std::size_t sampled = sample.size() / rows;
  Scratch<> projected(std::max(fibres, sampled) * directions);
  Subspace subspace(rows, directions, crew);
  subspace.iterate_from_noise({sample.data(), ScalarType::float64, 1, 1, rows, sampled},
                              projected.data());
  subspace.project(x, projected.data());
  subspace.fit_to(x, projected.data(), sum);
  subspace.project(x, projected.data());
  Shape shape = box.shape;
  shape[mode] = directions;
  return {tensor_of(std::move(projected), std::move(shape), box.layout), subspace.release()};
}

Point within_bases(const Tucker& tucker, Point model) {
  const std::size_t rank = model.packing().rank();
  for (std::size_t mode = 0; mode < tucker.bases.size(); ++mode) {
    const Buffer& basis = tucker.bases[mode];
    if (basis.empty()) continue;
    const std::size_t stride = model.packing().stride(mode);
    const std::size_t count = basis.size() / stride;
    Buffer coordinates(count * rank);
    kernels::dot_rows({basis.data(), stride}, {model.factor(mode), stride},
                      {coordinates.data(), rank}, count, rank, stride);
    kernels::combine_rows({coordinates.data(), rank}, {basis.data(), stride},
                          {model.edit(mode), stride}, rank, count, stride);
  }
  return model;
}

Shape compressed_shape(const Shape& shape, std::size_t rank) {
  const std::size_t directions = compressed_rows(rank);
  Shape core = shape;
  for (std::size_t& rows : core) {
    if (5 * directions <= 4 * rows) rows = directions;
  }
  return core;
}

Tucker compress(const DenseData& data, const Shape& core_shape, const Crew& crew) {
  DenseView view = data.view();
  double scale = data.scale();
  std::vector<Buffer> bases(view.shape.size());
  Scratch<> core;
  for (const std::size_t mode : order_of_shortening(view, core_shape)) {
    const Axis axis(view, mode);
    const Slabs x{view.data, view.type, scale, axis.before, axis.rows, axis.after};
    Subspace subspace(x.rows, core_shape[mode], crew);
    Scratch<> projected(x.fibre_count() * core_shape[mode]);
    const bool saw_all = subspace.start(x, projected.data());
    subspace.project(x, projected.data());
    // A sample can miss a component that lives in a few fibres, so one iteration sees them all.
    const auto kept = [&] {
      return kernels::moments({projected.data(), 0}, 1, x.fibre_count() * core_shape[mode])
          .sum_of_squares;
    };
    if (!saw_all || kept() < kSteepSpectrum) {
      subspace.fit_to(x, projected.data());
      subspace.project(x, projected.data());
    }
    bases[mode] = subspace.release();
    core = std::move(projected);
    view.shape[mode] = core_shape[mode];
    view = DenseView(core.data(), view.shape, view.layout);
    scale = 1;
  }
  return {tensor_of(std::move(core), core_shape, view.layout), std::move(bases)};
}

}  // namespace swarmfac::detail
