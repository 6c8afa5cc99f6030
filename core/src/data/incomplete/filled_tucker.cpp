#include "core/src/data/incomplete/filled_tucker.hpp"

#include <array>
#include <limits>
#include <utility>

#include "core/src/data/compressed/orthonormal.hpp"
#include "core/src/data/dense/axis.hpp"
#include "core/src/kernels/gap_kernels.hpp"
#include "core/src/model/khatri_rao.hpp"

namespace swarmfac::detail {
namespace {

/// A sample is at least so many panels, evenly spread, and takes one in this many at most.
constexpr std::size_t kSampledPanels = 16;
constexpr std::size_t kWidestSampleStep = 16;
constexpr std::size_t kNarrowestSampleStep = 4;
constexpr std::size_t kPanelEntries = 1 << 15;
/// Shorter runs come slowly from memory, so a panel may be this many times larger to reach them.
constexpr std::size_t kLongRun = 56;
constexpr std::size_t kMostEnlargement = 4;
/// Not a power of two, whose rows would share few sets of the cache.
constexpr std::size_t kWidestPanel = 248;
constexpr std::size_t kMostChunks = 32;
/// A branch on the mask would often be mispredicted.
constexpr std::array kAddedByMark{0.0, std::numeric_limits<double>::quiet_NaN()};

/// Some fibres along an axis, as the columns of a matrix whose rows are `stride` apart.
struct Panel {
  /// Calls body(offset in the tensor, offset in the matrix) for each entry.
  template <class Body>
  void for_each(const Axis& axis, const Body& body) const {
    if (axis.after == 1) return for_each_of_adjacent_fibres(axis, body);
    for (std::size_t col = 0; col < width;) {
      const std::size_t within = (first + col) % axis.after;
      const std::size_t run = std::min(width - col, axis.after - within);
      const std::size_t start = axis.offset((first + col) / axis.after, 0) + within;
      for (std::size_t row = 0; row < axis.rows; ++row) {
        for (std::size_t k = 0; k < run; ++k)
          body(start + row * axis.after + k, row * stride + col + k);
      }
      col += run;
    }
  }

  /// A cache line of the matrix at a time.
  template <class Body>
  void for_each_of_adjacent_fibres(const Axis& axis, const Body& body) const {
    for (std::size_t col = 0; col < width; col += kPad) {
      const std::size_t end = std::min(width, col + kPad);
      for (std::size_t row = 0; row < axis.rows; ++row) {
        for (std::size_t k = col; k < end; ++k)
          body((first + k) * axis.rows + row, row * stride + k);
      }
    }
  }

  std::size_t first;
  std::size_t width;
  std::size_t stride;
};

std::size_t panel_stride(std::size_t rows) {
  const std::size_t least = std::clamp(kMostEnlargement * kPanelEntries / rows, kPad, kLongRun);
  return padded(std::clamp(kPanelEntries / rows, least, kWidestPanel));
}

/// A pass fills the tensor a panel at a time, projects it on the basis U, and takes a step of
/// subspace iteration towards the next basis.
class Filler {
 public:
  Filler(const DenseView& view, double scale, const Filling& filling, const Point* anchor,
         const Crew& crew)
      : view_(view),
        scale_(scale),
        filling_(filling),
        anchor_(anchor),
        crew_(crew),
        axis_(view, filling.mode),
        count_(filling.core_shape[filling.mode]),
        rows_(padded(axis_.rows)),
        stride_(panel_stride(axis_.rows)),
        random_(axis_.rows, count_),
        basis_(count_ * rows_),
        ones_(rows_, 1.0),
        scales_(rows_, scale),
        by_row_(axis_.rows * count_),
        means_(anchor == nullptr ? axis_.fibres() : 0),
        is_empty_(axis_.fibres()),
        is_surveyed_(ceil_div(axis_.fibres(), stride_),
                     anchor != nullptr && !filling.keeps_empty_fibres ? 1 : 0) {
    for (std::size_t step = 0; step < view.shape.size(); ++step) {
      const std::size_t mode = view.layout == Layout::c ? step : view.shape.size() - 1 - step;
      if (mode != filling.mode) other_modes_.push_back(mode);
    }
    Shape shape = view.shape;
    shape[filling.mode] = count_;
    Scratch<float> values(entry_count(shape));
    z_ = values.data();
    short_ = tensor_of(std::move(values), shape, view.layout);
    orthonormalise(basis_.data(), axis_.rows, count_, random_);
  }

  FilledTucker run() {
    if (count_ < axis_.rows) find_basis();
    take_pass(1, true);
    Tucker tucker{short_, std::vector<Buffer>(view_.shape.size())};
    if (short_.view.shape != filling_.core_shape)
      tucker = compress(DenseData(short_.view, 1), filling_.core_shape, crew_);
    tucker.bases[filling_.mode] = std::move(basis_);
    return {std::move(tucker), std::move(is_empty_)};
  }

 private:
  struct Room {
    Buffer values;
    Buffer filled;
    Buffer right;  ///< the anchor's Khatri-Rao product, or the means
    Buffer z;
    Buffer sums;
    Buffer weights;
  };

  /// A sample can miss a component that lives in a few fibres, so the last iteration sees them all.
  void find_basis() {
    const std::size_t step = std::min(is_surveyed_.size() / kSampledPanels, kWidestSampleStep);
    const bool samples = step >= kNarrowestSampleStep;
    for (int iteration = 0; iteration < 2; ++iteration) take_pass(samples ? step : 1, false);
    if (samples) take_pass(1, false);
  }

  /// Over one panel in `step`. The sums over fibres are taken in chunks that ignore the number of
  /// threads.
  void take_pass(std::size_t step, bool is_last) {
    transpose(basis_.data(), rows_, count_, axis_.rows, by_row_.data(), count_);
    const std::size_t rank = anchor_ == nullptr ? 1 : anchor_->packing().rank();
    const std::size_t panels = is_surveyed_.size() / step;
    const std::size_t fibres = axis_.fibres() / step;
    const std::size_t chunks =
        std::clamp<std::size_t>(fibres / (20 * count_), 1, std::min(panels, kMostChunks));
    std::vector<Buffer> products(chunks);
    crew_.for_each(
        chunks, static_cast<double>((5 * count_ + 40) * axis_.rows * fibres),
        [&](std::size_t chunk) {
          Room room{Buffer(axis_.rows * stride_),
                    Buffer(axis_.rows * stride_),
                    Buffer(rank * (stride_ + kPad)),
                    Buffer(count_ * stride_),
                    Buffer(axis_.rows),
                    Buffer(filling_.weights == nullptr ? 0 : axis_.rows * stride_)};
          const kernels::Rows filled(room.filled.data(), stride_);
          products[chunk].resize(basis_.size());
          for (std::size_t index = panels * chunk / chunks; index < panels * (chunk + 1) / chunks;
               ++index) {
            const std::size_t first = (index * step + step / 2) * stride_;
            const Panel panel{first, std::min(stride_, axis_.fibres() - first), stride_};
            fill(panel, rank, room);
            kernels::combine_rows({by_row_.data(), count_}, filled, {room.z.data(), stride_},
                                  count_, axis_.rows, panel.width);
            if (is_last) {
              panel.for_each(Axis(short_.view, filling_.mode), [&](std::size_t at, std::size_t k) {
                z_[at] = static_cast<float>(room.z[k]);
              });
            } else {
              kernels::dot_rows({room.z.data(), stride_}, filled,
                                {products[chunk].data(), rows_, true}, count_, axis_.rows,
                                panel.width);
            }
          }
        });
    if (is_last) return;
    std::ranges::fill(basis_, 0.0);
    for (const Buffer& product : products)
      kernels::add_scaled(1, basis_.data(), 1, product.data(), basis_.data(), basis_.size());
    orthonormalise(basis_.data(), axis_.rows, count_, random_);
  }

  /// The panel's entries, unscaled, with NaN in the gaps. They stay where they lie if they can.
  kernels::Rows read(const Panel& panel, Room& room) const {
    const std::size_t within = panel.first % axis_.after;
    if (within + panel.width <= axis_.after && view_.type == ScalarType::float64 &&
        view_.observed == nullptr && filling_.weights == nullptr) {
      return kernels::Rows(view_.data, view_.type, axis_.after)
          .from(panel.first / axis_.after * axis_.rows, within);
    }
    double* const values = room.values.data();
    visit_scalars(view_.type, view_.data, [&](const auto* data) {
      panel.for_each(axis_, [=](std::size_t at, std::size_t k) { values[k] = data[at]; });
    });
    if (const std::uint8_t* const mask = view_.observed; mask != nullptr) {
      panel.for_each(axis_, [=](std::size_t at, std::size_t k) {
        values[k] += kAddedByMark[mask[at] == 0 ? 1 : 0];
      });
    }
    return {values, stride_};
  }

  void fill(const Panel& panel, std::size_t rank, Room& room) {
    const kernels::Rows values = read(panel, room);
    double* const weights = room.weights.empty() ? nullptr : room.weights.data();
    if (const double* const all = filling_.weights; all != nullptr)
      panel.for_each(axis_, [=](std::size_t at, std::size_t k) { weights[k] = all[at]; });
    const kernels::Output right{room.right.data(), stride_ + kPad};
    if (std::exchange(is_surveyed_[panel.first / stride_], 1) == 0) survey_fibres(panel, values);
    if (anchor_ == nullptr) {
      std::copy_n(means_.data() + panel.first, panel.width, right.data);
    } else {
      khatri_rao(anchor_->packing(), anchor_->data(), other_modes_, panel.first,
                 panel.first + panel.width, right);
      for (std::size_t col = 0; col < panel.width; ++col) {
        for (std::size_t r = 0; is_empty_[panel.first + col] != 0 && r < rank; ++r)
          right.data[r * right.stride + col] = 0;
      }
    }
    const double* const left = anchor_ == nullptr ? ones_.data() : anchor_->factor(filling_.mode);
    kernels::fill_tile(
        {{values, scale_, {left, rows_}, {right.data, right.stride}, rank}, nullptr, weights},
        filling_.gain, axis_.rows, panel.width, {room.filled.data(), stride_}, room.sums.data());
  }

  /// Finds the panel's empty fibres, and without an anchor the means.
  void survey_fibres(const Panel& panel, kernels::Rows values) {
    std::array<std::int8_t, kWidestPanel> marks{};
    std::array<std::uint32_t, kWidestPanel> gaps{};
    for (std::size_t row = 0; row < axis_.rows; ++row) {
      kernels::mark_nans(values.from(row), panel.width, marks.data());
      for (std::size_t col = 0; col < panel.width; ++col) gaps[col] += marks[col] != 0 ? 1 : 0;
    }
    for (std::size_t col = 0; col < panel.width; ++col)
      is_empty_[panel.first + col] = gaps[col] == axis_.rows ? 1 : 0;
    if (anchor_ != nullptr) return;
    values.has_gaps = true;
    double* const means = means_.data() + panel.first;
    kernels::combine_rows({scales_.data(), 1}, values, {means, 0}, 1, axis_.rows, panel.width);
    for (std::size_t col = 0; col < panel.width; ++col)
      means[col] /= static_cast<double>(std::max<std::size_t>(axis_.rows - gaps[col], 1));
  }

  const DenseView& view_;
  double scale_;
  const Filling& filling_;
  const Point* anchor_;
  const Crew& crew_;
  std::vector<std::size_t> other_modes_;  ///< in memory order
  Axis axis_;
  std::size_t count_;  ///< directions
  std::size_t rows_;   ///< padded
  std::size_t stride_;
  Random random_;
  Buffer basis_;
  Buffer ones_;
  Buffer scales_;  ///< the scale, for each row
  Buffer by_row_;
  DenseTensor short_;
  float* z_;      ///< its values
  Buffer means_;  ///< of each fibre
  std::vector<std::int8_t> is_empty_;
  std::vector<std::uint8_t> is_surveyed_;  ///< for each panel
};

}  // namespace

FilledTucker compress_with_gaps(const DenseView& view, double scale, const Filling& filling,
                                const Point* anchor, const Crew& crew) {
  return Filler(view, scale, filling, anchor, crew).run();
}

}  // namespace swarmfac::detail
