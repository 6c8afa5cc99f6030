#include "swarmfac/io/slab_file.hpp"

#include <algorithm>

#include "io/src/bytes/encoding.hpp"
#include "io/src/bytes/file_stamp.hpp"
#include "io/src/fluorescence/scatter.hpp"
#include "io/src/images/envi.hpp"
#include "io/src/stack/samples.hpp"
#include "io/src/tensor/reader.hpp"

namespace swarmfac::io {
namespace {

class ArraySource final : public SlabSource {
 public:
  explicit ArraySource(StoredArray array)
      : SlabSource(array.shape, array.type, array.layout), array_(std::move(array)) {}

  void read(const Slab& slab, void* values) const override { array_.read(slab, values); }
  [[nodiscard]] Shape chunk() const override { return array_.chunk; }

 private:
  StoredArray array_;
};

StoredArray array_of(const std::shared_ptr<const SlabSource>& source) {
  return {source->shape(), source->type(), source->layout(), source->chunk(),
          [source](const Slab& slab, void* out) { source->read(slab, out); }};
}

void describe_values(TensorFile& about, const StoredArray& array) {
  DenseTensor valueless;
  valueless.view.type = array.type;
  valueless.view.shape = array.shape;
  valueless.view.layout = array.layout;
  about.tensor = valueless;
}

void set_values(SlabFile& file, StoredArray array) {
  describe_values(file.about, array);
  file.source = std::make_shared<ArraySource>(std::move(array));
}

/// It unpacks nothing, and reads no text but an ENVI header.
std::optional<StoredArray> slabs_of_file(const std::filesystem::path& path,
                                         const ReadOptions& options, TensorFile& about) {
  FileStamp stamp(path);
  const Input input = Input::open(path);
  if (input.excerpt(0, kGzipMagic.size()) == kGzipMagic) return std::nullopt;
  const Source source(input, path);
  std::optional<StoredArray> array;
  if (envi_format().matches(source, options)) {
    if (!envi_header_of(path)) stamp = FileStamp(envi_data_of(path).value_or(path));
    array = envi_slabs(source, about);
    if (!options.variable.empty()) {
      about.warnings.emplace_back("--var is ignored, since the file holds one unnamed tensor");
    }
  } else if (const Format* const format = format_with_slabs(source)) {
    array = slabs_from(format->open(source), options, about);
  }
  if (!array) return std::nullopt;
  array->read = [stamp, name = printable(path.string()), read = array->read](const Slab& slab,
                                                                             void* out) {
    within(name, [&] { stamp.guard([&] { read(slab, out); }); });
  };
  return array;
}

SlabFile with_options(TensorFile about, StoredArray array, const ReadOptions& options) {
  SlabFile file{std::move(about), nullptr,
                combinations(array.shape) * static_cast<double>(size_of(array.type))};
  describe_values(file.about, array);
  ReadOptions shaping = options;
  shaping.cut_scatter.reset();
  apply_options(file.about, shaping);
  array = reshaped(std::move(array), shape_of(file.about.view()));
  if (options.cut_scatter) {
    const auto observe = [cut = ScatterCut(file.about, *options.cut_scatter),
                          layout = array.layout](const Slab& slab, std::uint8_t* out) {
      cut.observe(slab, layout, out);
    };
    array = with_gaps(std::move(array), observe);
  }
  set_values(file, std::move(array));
  return file;
}

bool labels_agree(const Labels& one, const Labels& other) {
  const auto agree = [](const ModeLabels& a, const ModeLabels& b) {
    return (a.name.empty() || b.name.empty() || a.name == b.name) &&
           (a.labels.empty() || b.labels.empty() || a.labels == b.labels);
  };
  return one.empty() || other.empty() || std::ranges::equal(one, other, agree);
}

StoredArray mask_like(const SlabFile& data, const std::optional<SlabFile>& mask) {
  if (!mask) fail("a streamed tensor needs its mask as .npy, HDF5, NetCDF, v7.3 .mat or ENVI");
  const SlabSource& own = *mask->source;
  if (own.shape() != data.source->shape() && own.shape() != data.about.stored_shape) {
    fail("the mask's shape is {}, and a streamed tensor needs one of its own shape, {}",
         to_string(own.shape()), to_string(data.source->shape()));
  }
  if (own.layout() != data.source->layout()) {
    fail("a streamed tensor needs its mask in its own order, which is {}",
         data.source->layout() == Layout::c ? "C" : "Fortran");
  }
  if (!labels_agree(mask->about.labels, data.about.labels)) {
    fail("a streamed tensor needs a mask with the same modes and labels, in the same order");
  }
  return reshaped(array_of(mask->source), data.source->shape());
}

}  // namespace

std::optional<SlabFile> open_slabs(const std::vector<std::filesystem::path>& paths,
                                   const ReadOptions& options) {
  // A pipe can be read only once.
  const auto is_stored = [](const std::filesystem::path& path) {
    std::error_code absent;
    return is_regular_file(path, absent) || is_directory(path, absent);
  };
  if (paths.empty() || !std::ranges::all_of(paths, is_stored)) return std::nullopt;
  TensorFile about;
  if (paths.size() > 1 || is_directory(paths[0])) {
    std::optional<StoredArray> stack = stack_as_slabs(paths, options, about);
    if (!stack) return std::nullopt;
    SlabFile file = with_options(std::move(about), std::move(*stack), options);
    file.bytes_to_load *= 2;  // the samples and their stack
    return file;
  }
  return within(printable(paths[0].string()), [&]() -> std::optional<SlabFile> {
    check_options(options);
    std::optional<StoredArray> array = slabs_of_file(paths[0], options, about);
    if (!array) return std::nullopt;
    return with_options(std::move(about), std::move(*array), options);
  });
}

void attach_mask(SlabFile& data, const std::filesystem::path& path, const MaskOptions& options) {
  ReadOptions reading;
  reading.variable = options.variable;
  const std::optional<SlabFile> file = open_slabs({path}, reading);
  const std::string name = printable(path.string());
  if (!file) within(name, [&] { Input::open(path); });  // says why, if it cannot be opened
  const auto observe = [name, invert = options.invert,
                        mask = within(name, [&] { return mask_like(data, file); })](
                           const Slab& slab, std::uint8_t* observed) {
    const std::size_t count = entry_count(slab.shape);
    std::vector<char> bytes(count * size_of(mask.type));
    mask.read(slab, bytes.data());
    visit_scalars(mask.type, bytes.data(), [&](const auto* values) {
      for (std::size_t k = 0; k < count; ++k) {
        if (values[k] != 0 && values[k] != 1) {
          fail("{}: a mask holds only 0 and 1, and it has the entry {}", name, values[k]);
        }
        observed[k] = (values[k] == 1) != invert ? 1 : 0;
      }
    });
  };
  set_values(data, with_gaps(array_of(data.source), observe));
}

}  // namespace swarmfac::io
