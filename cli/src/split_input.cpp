#include "cli/src/split_input.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "cli/src/solver_flags.hpp"
#include "core/src/runtime/buffer.hpp"
#include "swarm/src/problem/memory_cap.hpp"
#include "swarmfac/io/entry_share.hpp"
#include "swarmfac/io/slab_file.hpp"

namespace swarmfac::cli {
namespace {

/// The largest of each number over all ranks.
Shape largest_of_all(const Shape& own) {
  std::vector<std::uint64_t> numbers(own.begin(), own.end());
  MPI_Allreduce(MPI_IN_PLACE, numbers.data(), static_cast<int>(numbers.size()), MPI_UINT64_T,
                MPI_MAX, MPI_COMM_WORLD);
  return {numbers.begin(), numbers.end()};
}

/// A slab that is whole in all modes but one, from an array of the view's shape and layout.
template <class T>
std::vector<T> copy_slab(const T* values, const DenseView& like, const Slab& slab) {
  const std::size_t mode = std::ranges::mismatch(slab.shape, like.shape).in1 - slab.shape.begin();
  if (mode == like.shape.size()) return {values, values + entry_count(like.shape)};
  const std::size_t stride = like.strides()[mode];
  std::vector<T> copy;
  copy.reserve(entry_count(slab.shape));
  for (std::size_t at = slab.origin[mode] * stride; copy.size() < entry_count(slab.shape);
       at += like.shape[mode] * stride) {
    copy.insert(copy.end(), values + at, values + at + slab.shape[mode] * stride);
  }
  return copy;
}

/// None unless both the tensor and any mask can be read a slab at a time.
std::optional<io::SlabFile> open_in_parts(const Arguments& arguments) {
  const std::vector<std::string> paths = arguments.all("INPUT");
  const io::MaskOptions masking = mask_options(arguments);
  auto file = io::open_slabs({paths.begin(), paths.end()}, read_options(arguments));
  try {
    if (file && arguments.has("mask")) io::attach_mask(*file, arguments.text("mask"), masking);
  } catch (const InputError&) {
    return std::nullopt;  // in memory a mask may have more forms, and a real fault shows there too
  }
  return file;
}

DenseTensor read_slab(const SlabSource& source, const Slab& slab, const Options& options) {
  const std::size_t bytes = entry_count(slab.shape) * size_of(source.type());
  detail::require_within_cap(static_cast<double>(bytes), options, "this rank's part of the tensor");
  const auto values = std::make_shared<detail::Scratch<char>>(bytes);
  if (bytes > 0) source.read(slab, values->data());
  DenseTensor block;
  block.view.data = values->data();
  block.view.type = source.type();
  block.view.shape = slab.shape;
  block.view.layout = source.layout();
  block.storage = values;
  return block;
}

/// A tensor of this shape, without values.
DenseTensor outline_of(const Shape& shape) {
  DenseTensor outline;
  outline.view.shape = shape;
  return outline;
}

}  // namespace

Flag split_flag() {
  return {"split", "K", "Each group of K ranks holds one copy of the tensor (default: 1)", "Input"};
}

void SplitInput::take_place(const Arguments& arguments) {
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const int split = arguments.integer("split").value_or(1);
  if (split < 1 || ranks % split != 0) {
    throw InputError(
        fmt::format("--split is {}, but must divide the number of MPI ranks, {}", split, ranks));
  }
  split_ = static_cast<std::size_t>(split);
  place_ = static_cast<std::size_t>(rank % split);
  if (split == 1) return;
  for (const char* flag : {"uncertainty", "entry-weights", "normalise"}) {
    if (arguments.has(flag)) throw InputError(fmt::format("--{} does not go with --split", flag));
  }
  if (arguments.has("loss") && !parse_loss(arguments.text("loss")).is_squared()) {
    throw InputError("--split works only with --loss squared");
  }
}

/// The slowest mode whose stretches come out nearly even, since a slower one reads in longer runs.
Slab SplitInput::own_slab(const Shape& shape, Layout layout) const {
  constexpr double kEvenEnough = 1.1;
  const auto unevenness = [&](std::size_t mode) {
    const std::size_t longest = (shape[mode] + split_ - 1) / split_;
    return std::max(kEvenEnough,
                    static_cast<double>(longest * split_) / static_cast<double>(shape[mode]));
  };
  std::size_t cut = layout == Layout::c ? 0 : shape.size() - 1;
  for (std::size_t step = 1; step < shape.size(); ++step) {
    const std::size_t mode = layout == Layout::c ? step : shape.size() - 1 - step;
    if (unevenness(mode) < unevenness(cut)) cut = mode;
  }
  Slab slab{Shape(shape.size()), shape};
  slab.origin[cut] = shape[cut] * place_ / split_;
  slab.shape[cut] = shape[cut] * (place_ + 1) / split_ - slab.origin[cut];
  return slab;
}

void SplitInput::keep_part(const DenseTensor& whole) {
  const DenseView& view = whole.view;
  const Slab slab = own_slab(view.shape, view.layout);
  DenseTensor block = visit_scalars(view.type, view.data, [&](const auto* values) {
    return DenseTensor(copy_slab(values, view, slab), slab.shape, view.layout);
  });
  if (view.observed != nullptr) {
    const auto both =
        std::make_shared<std::pair<std::shared_ptr<const void>, std::vector<std::uint8_t>>>(
            block.storage, copy_slab(view.observed, view, slab));
    block.view.observed = both->second.data();
    block.storage = both;
  }
  origin_ = slab.origin;
  part_ = std::move(block);
}

void SplitInput::keep_part(const SparseTensor& whole) {
  const std::size_t first = whole.values.size() * place_ / split_;
  const std::size_t count = whole.values.size() * (place_ + 1) / split_ - first;
  const auto indices =
      whole.view().indices.subspan(first * whole.shape.size(), count * whole.shape.size());
  const auto values = whole.view().values.subspan(first, count);
  part_ = SparseTensor{whole.shape,
                       {indices.begin(), indices.end()},
                       {values.begin(), values.end()},
                       whole.absent_is_missing};
}

io::TensorFile SplitInput::read_part(const Arguments& arguments) {
  if (std::optional<io::SlabFile> file = open_in_parts(arguments)) {
    const Slab slab = own_slab(file->source->shape(), file->source->layout());
    origin_ = slab.origin;
    part_ = read_slab(*file->source, slab, solver_options(arguments));
    return std::move(file->about);
  }
  io::TensorFile file = load_tensor(arguments.all("INPUT"), arguments);
  std::visit([&](const auto& whole) { keep_part(whole); }, file.tensor);
  file.tensor = outline_of(shape_of(file.view()));
  file.warnings.emplace_back(
      "this input cannot be read in parts, so each rank read all of it before keeping its own");
  return file;
}

io::TensorFile SplitInput::load(const Arguments& arguments) {
  io::TensorFile file;
  std::optional<io::EntryShare> share;
  mpi::together(MPI_COMM_WORLD, [&] { take_place(arguments); });
  const std::size_t largest_split = largest_of_all({split_}).front();
  mpi::together(MPI_COMM_WORLD, [&] {
    if (split_ != largest_split) {
      throw InputError(
          fmt::format("--split is {} here, but {} on another rank", split_, largest_split));
    }
    const std::vector<std::string> paths = arguments.all("INPUT");
    const bool is_masked =
        arguments.has("mask") || arguments.has("mask-var") || arguments.has("invert-mask");
    if (split_ > 1 && paths.size() == 1 && !is_masked)
      share = io::EntryShare::read(paths[0], read_options(arguments), place_, split_);
    if (!share) file = split_ > 1 ? read_part(arguments) : load_tensor(paths, arguments);
  });
  const Shape findings =
      largest_of_all(share ? share->findings() : Shape(io::EntryShare::kFindings));
  mpi::together(MPI_COMM_WORLD, [&] {
    if (!share) return;
    file = std::move(*share).finish(findings);
    part_ = std::exchange(file.tensor, outline_of(file.stored_shape));
  });
  return file;
}

Result SplitInput::fit(const TensorView& loaded, const Options& options) const {
  if (split_ == 1) return mpi::fit(MPI_COMM_WORLD, loaded, options);
  const auto split = static_cast<int>(split_);
  if (const auto* const block = std::get_if<DenseTensor>(&part_))
    return mpi::fit_split(MPI_COMM_WORLD, mpi::Block{shape_of(loaded), origin_, block->view},
                          options, split);
  return mpi::fit_split(MPI_COMM_WORLD, std::get<SparseTensor>(part_).view(), options, split);
}

}  // namespace swarmfac::cli
