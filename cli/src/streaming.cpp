#include "cli/src/streaming.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>

#include "cli/src/inputs.hpp"
#include "swarmfac/memory.hpp"
#include "swarmfac/streamed.hpp"

namespace swarmfac::cli {
namespace {

/// Finding the size of a stack takes a reading of all its files, which small ones are spared.
bool may_be_too_large(const std::vector<std::filesystem::path>& paths) {
  constexpr double kMostGrowth = 32;
  std::error_code unreadable;  // reading it will say why
  if (paths.size() == 1 && !is_directory(paths[0], unreadable)) return true;
  double bytes = 0;
  const auto add = [&](const std::filesystem::path& file) {
    const std::uintmax_t size = file_size(file, unreadable);
    if (!unreadable) bytes += static_cast<double>(size);
  };
  for (const auto& path : paths) {
    add(path);
    for (const auto& entry : std::filesystem::directory_iterator(path, unreadable)) add(entry);
  }
  return kMostGrowth * bytes > memory_capacity();
}

/// Shows each pass as it begins, and how far it has come every few seconds.
class ShownSource final : public SlabSource {
 public:
  ShownSource(const SlabSource& source, Progress& progress)
      : SlabSource(source.shape(), source.type(), source.layout()),
        source_(source),
        progress_(progress) {}

  void read(const Slab& slab, void* values) const override {
    const std::size_t entries = entry_count(shape());
    const auto now = std::chrono::steady_clock::now();
    if (read_ % entries == 0 || now - shown_ > std::chrono::seconds(2)) {
      progress_.show(fmt::format("{}pass {}  {}%", prefix, read_ / entries + 1,
                                 read_ % entries / (entries / 100 + 1)));
      shown_ = now;
    }
    source_.read(slab, values);
    read_ += entry_count(slab.shape);
  }
  [[nodiscard]] Shape chunk() const override { return source_.chunk(); }

  std::string prefix;

 private:
  const SlabSource& source_;
  Progress& progress_;
  mutable std::size_t read_ = 0;
  mutable std::chrono::steady_clock::time_point shown_;
};

}  // namespace

std::optional<io::SlabFile> open_if_streamed(const Arguments& arguments, Options options) {
  const std::vector<std::string> inputs = arguments.all("INPUT");
  const std::vector<std::filesystem::path> paths(inputs.begin(), inputs.end());
  if (!options.memory && !may_be_too_large(paths)) return std::nullopt;
  const io::MaskOptions masking = mask_options(arguments);
  std::optional<io::SlabFile> file = io::open_slabs(paths, read_options(arguments));
  // Asking the system for its limits would cost a small fit more than its solve.
  constexpr double kAlwaysHeld = 16e6;
  if (!file || (!options.memory && file->bytes_to_load < kAlwaysHeld)) return std::nullopt;
  const char* obstacle = nullptr;
  for (const char* flag : {"normalise", "uncertainty", "entry-weights"}) {
    if (arguments.has(flag)) obstacle = flag;
  }
  if (obstacle != nullptr) options.entry_weights.emplace();  // only a must is then streamed
  const SlabSource& source = *file->source;
  if (file->bytes_to_load <= std::min(memory_capacity(), options.memory.value_or(HUGE_VAL)) &&
      !needs_streaming(source.shape(), source.type(), options)) {
    return std::nullopt;
  }
  if (obstacle != nullptr) {
    throw InputError(fmt::format("--{} needs the tensor in memory, and this one, {}, is too large",
                                 obstacle, to_string(source.shape())));
  }
  if (arguments.has("mask")) io::attach_mask(*file, arguments.text("mask"), masking);
  return file;
}

void check_held(const io::TensorFile& data, const Options& options) {
  const auto* const dense = std::get_if<DenseTensor>(&data.tensor);
  if (dense == nullptr || !options.memory) return;
  const std::size_t bytes = entry_count(dense->view.shape) * size_of(dense->view.type);
  if (static_cast<double>(bytes) <= *options.memory) return;
  throw InputError(fmt::format(
      "the {} tensor is larger than --memory, and cannot be streamed from this file ({}); that "
      "needs an unzipped .npy, HDF5, NetCDF, v7.3 .mat or ENVI file, or a folder of samples",
      to_string(dense->view.shape), data.format));
}

Result fit_streamed(const SlabSource& tensor, Options options, Progress& progress) {
  if (!progress.enabled()) return fit(tensor, options);
  ShownSource shown(tensor, progress);
  options.callback = [&](const RoundRecord& record) {
    progress.show(record);
    shown.prefix = fmt::format("round {}  error {:.6g}  ", record.round, record.error);
    return true;
  };
  return fit(shown, options);
}

}  // namespace swarmfac::cli
