#include "core/src/data/split/split_tucker.hpp"

#include "core/src/data/compressed/shorten.hpp"
#include "core/src/data/split/part.hpp"
#include "core/src/data/streamed/pass_tucker.hpp"

namespace swarmfac::detail {
namespace {

/// Of the modes to shorten, those that every box has whole, slowest first. One is always left over.
Shape uncut_modes(const SplitHolding& tensor, const Shape& core_shape) {
  const Shape& shape = tensor.shape();
  std::vector<double> cutting(shape.size());
  for (std::size_t mode = 0; mode < shape.size(); ++mode)
    cutting[mode] = tensor.box().values.shape[mode] < shape[mode] ? 1 : 0;
  tensor.sum(cutting);
  Shape modes;
  bool has_one_left = false;
  for (std::size_t step = 0; step < shape.size(); ++step) {
    const std::size_t mode = tensor.layout() == Layout::c ? step : shape.size() - 1 - step;
    if (core_shape[mode] == shape[mode]) continue;
    has_one_left |= cutting[mode] > 0;
    if (cutting[mode] == 0) modes.push_back(mode);
  }
  if (!has_one_left) modes.pop_back();
  return modes;
}

/// Fibres along a mode from all over the tensor, as the columns of a matrix that all holders get.
Buffer sample_fibres(const Shape& whole, const Piece& box, double scale, std::size_t mode,
                     std::size_t count, Holders& holders) {
  Shape first_slice = whole;
  first_slice[mode] = 1;
  const std::size_t step = box.values.strides()[mode];
  Buffer sample(whole[mode] * count);
  std::size_t column = 0;
  for_each_drawn_place(first_slice, box.origin, box.values, count,
                       [&](const Shape& /*index*/, std::optional<std::size_t> offset) {
                         for (std::size_t row = 0; offset && row < whole[mode]; ++row)
                           sample[row * count + column] =
                               scale * box.values.at(*offset + row * step);
                         ++column;
                       });
  holders.sum(sample);
  return sample;
}

}  // namespace

Tucker compress_split(const SplitHolding& tensor, double scale, const Shape& core_shape,
                      const Crew& crew) {
  Holders& holders = tensor.holders();
  Shape shape = tensor.shape();
  Piece box = tensor.box();
  DenseTensor shortened;
  std::vector<Buffer> bases(shape.size());
  for (const std::size_t mode : uncut_modes(tensor, core_shape)) {
    const Buffer sample =
        sample_fibres(shape, box, scale, mode, sampled_fibres(core_shape[mode]), holders);
    Shortened step = shorten(
        box.values, scale, mode, core_shape[mode], sample,
        [&](std::span<double> values) { holders.sum(values); }, crew);
    bases[mode] = std::move(step.basis);
    shortened = std::move(step.box);
    box.values = shortened.view;
    shape[mode] = core_shape[mode];
    scale = 1;
  }
  Tucker tucker =
      compress_in_passes(SplitHolding(shape, box, holders), scale, core_shape, nullptr, crew);
  for (std::size_t mode = 0; mode < shape.size(); ++mode) {
    if (!bases[mode].empty()) tucker.bases[mode] = std::move(bases[mode]);
  }
  return tucker;
}

}  // namespace swarmfac::detail
