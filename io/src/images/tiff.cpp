// TIFF, through libtiff: a stack of pages, the bands of one page, or both.

#include <tiffio.h>

#include <algorithm>
#include <array>
#include <cstdarg>
#include <cstdio>
#include <cstring>

#include "io/src/arrays/packing.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/bytes/words.hpp"
#include "io/src/fail.hpp"
#include "io/src/formats.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::io {
namespace {

/// An open file that keeps libtiff's messages to itself.
class TiffFile {
 public:
  explicit TiffFile(Input input) : input_(std::move(input)) {
    const std::unique_ptr<TIFFOpenOptions, decltype(&TIFFOpenOptionsFree)> options(
        TIFFOpenOptionsAlloc(), TIFFOpenOptionsFree);
    TIFFOpenOptionsSetErrorHandlerExtR(options.get(), keep_error, this);
    TIFFOpenOptionsSetWarningHandlerExtR(
        options.get(), [](TIFF*, void*, const char*, const char*, va_list) { return 1; }, nullptr);
    TIFFOpenOptionsSetMaxSingleMemAlloc(options.get(),
                                        static_cast<tmsize_t>((1 << 26) + 1000 * input_.size()));
    tiff_.reset(TIFFClientOpenExt(
        "TIFF", "rm", this, read, [](thandle_t, void*, tmsize_t) { return tmsize_t{-1}; }, seek,
        [](thandle_t) { return 0; },
        [](thandle_t self) -> toff_t { return of(self).input_.size(); }, nullptr, nullptr,
        options.get()));
    check(tiff_ != nullptr);
  }
  TiffFile(const TiffFile&) = delete;

  operator TIFF*() const { return tiff_.get(); }

  void check(bool succeeded) const {
    if (!succeeded)
      fail("truncated or damaged: libtiff cannot read it ({})", printable(error_.data()));
  }

  bool next_page() {
    if (TIFFLastDirectory(*this) != 0) return false;
    error_[0] = '\0';
    check(TIFFReadDirectory(*this) != 0);
    return true;
  }

  template <class T>
  [[nodiscard]] T field(std::uint32_t tag, T absent = {}) const {
    T value = absent;
    return TIFFGetField(*this, tag, &value) != 0 ? value : absent;
  }

  /// libtiff gives a count with the text of a tag that it does not know.
  [[nodiscard]] std::string text(std::uint32_t tag) const {
    const TIFFField* known = TIFFFindField(*this, tag, TIFF_ASCII);
    if (known == nullptr) return "";
    const char* letters = nullptr;
    if (TIFFFieldPassCount(known) == 0)
      return (letters = field<const char*>(tag)) != nullptr ? letters : "";
    std::uint32_t count = 0;
    if (TIFFGetField(*this, tag, &count, &letters) == 0 || letters == nullptr) return "";
    return {letters, strnlen(letters, count)};
  }

 private:
  static TiffFile& of(void* self) { return *static_cast<TiffFile*>(self); }

  static int keep_error(TIFF*, void* self, const char*, const char* format, va_list arguments) {
    auto& error = of(self).error_;
    if (error[0] == '\0') std::vsnprintf(error.data(), error.size(), format, arguments);
    return 1;
  }

  static tmsize_t read(thandle_t self, void* out, tmsize_t count) {
    try {
      const std::size_t got = of(self).input_.read(of(self).position_, static_cast<char*>(out),
                                                   static_cast<std::size_t>(count));
      of(self).position_ += got;
      return static_cast<tmsize_t>(got);
    } catch (const InputError&) {
      return -1;
    }
  }

  static toff_t seek(thandle_t self, toff_t offset, int whence) {
    TiffFile& file = of(self);
    if (whence != SEEK_SET) offset += whence == SEEK_CUR ? file.position_ : file.input_.size();
    return file.position_ = offset;
  }

  Input input_;
  std::uint64_t position_ = 0;
  std::array<char, 300> error_{};
  std::unique_ptr<TIFF, decltype(&TIFFClose)> tiff_{nullptr, TIFFClose};
};

struct TiffPage {
  explicit TiffPage(const TiffFile& tiff)
      : rows(tiff.field<std::uint32_t>(TIFFTAG_IMAGELENGTH)),
        columns(tiff.field<std::uint32_t>(TIFFTAG_IMAGEWIDTH)),
        bands(tiff.field<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL, 1)),
        bits(tiff.field<std::uint16_t>(TIFFTAG_BITSPERSAMPLE, 1)),
        format(tiff.field<std::uint16_t>(TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_UINT)) {}
  bool operator==(const TiffPage&) const = default;

  [[nodiscard]] std::string describe() const {
    return fmt::format("{} with {} bits", to_string({rows, columns, bands}), bits);
  }

  /// Unsigned samples of fewer than 32 bits are widened to whole bytes.
  [[nodiscard]] Element element() const {
    if (format == SAMPLEFORMAT_COMPLEXINT || format == SAMPLEFORMAT_COMPLEXIEEEFP) {
      fail("its values are complex; save their magnitude or their real part");
    }
    using enum Element::Kind;
    const Element element{format == SAMPLEFORMAT_IEEEFP ? real
                          : format == SAMPLEFORMAT_INT  ? signed_integer
                                                        : unsigned_integer,
                          std::bit_ceil((bits + 7) / 8)};
    const bool widened = element.kind == unsigned_integer && bits > 0 && bits < 16;
    if (bits > 64 || !element.supported() || (bits != 8 * element.size && !widened)) {
      fail("its samples have {} bits, which is not read", bits);
    }
    return element;
  }

  std::size_t rows, columns, bands, bits, format;
};

/// Copies sample `index` of a row, which may start at any bit.
void copy_sample(const unsigned char* row, std::size_t index, std::size_t bits, char* out) {
  if (bits % 8 == 0) {
    std::memcpy(out, row + index * bits / 8, bits / 8);
    return;
  }
  unsigned value = 0;
  for (std::size_t bit = index * bits; bit < (index + 1) * bits; ++bit) {
    value = value << 1 | (row[bit / 8] >> (7 - bit % 8) & 1U);
  }
  const auto wide = static_cast<std::uint16_t>(value);
  if (bits > 8) {
    std::memcpy(out, &wide, sizeof(wide));
  } else {
    *out = static_cast<char>(value);
  }
}

void decode_colours(const TiffFile& tiff) {
  if (tiff.field<std::uint16_t>(TIFFTAG_PHOTOMETRIC) != PHOTOMETRIC_YCBCR) return;
  if (tiff.field<std::uint16_t>(TIFFTAG_COMPRESSION) == COMPRESSION_JPEG) {
    tiff.check(TIFFSetField(tiff, TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB) != 0);
    return;
  }
  std::uint16_t across = 1;
  std::uint16_t down = 1;
  TIFFGetFieldDefaulted(tiff, TIFFTAG_YCBCRSUBSAMPLING, &across, &down);
  if (across != 1 || down != 1) fail("its colours are subsampled YCbCr; save it as RGB");
}

/// Reads the current page as rows x columns x bands. A strip is a tile of the full width.
void read_page(const TiffFile& tiff, const TiffPage& page, std::uint64_t file_size, char* out) {
  decode_colours(tiff);
  const bool tiled = TIFFIsTiled(tiff) != 0;
  const std::size_t width = tiled ? tiff.field<std::uint32_t>(TIFFTAG_TILEWIDTH) : page.columns;
  const std::size_t height =
      tiled ? tiff.field<std::uint32_t>(TIFFTAG_TILELENGTH)
            : std::min<std::size_t>(tiff.field<std::uint32_t>(TIFFTAG_ROWSPERSTRIP, UINT32_MAX),
                                    page.rows);
  const bool planar = tiff.field<std::uint16_t>(TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE;
  const std::size_t held = planar ? 1 : page.bands;
  const std::size_t size = page.element().size;
  tiff.check(width > 0 && height > 0);
  check_declared_size({height, width, held}, size, file_size);
  require_memory(combinations({height, width, held, size}), "a tile of the image");
  const std::size_t row_bytes = (width * held * page.bits + 7) / 8;
  std::vector<unsigned char> block(height * row_bytes);
  std::uint32_t number = 0;
  for (std::size_t band = 0; band < page.bands; band += held) {
    for (std::size_t top = 0; top < page.rows; top += height) {
      const std::size_t rows = std::min(height, page.rows - top);
      for (std::size_t left = 0; left < page.columns; left += width) {
        const auto decode = tiled ? TIFFReadEncodedTile : TIFFReadEncodedStrip;
        tiff.check(TIFFGetStrileByteCount(tiff, number) > 0 &&
                   decode(tiff, number, block.data(), std::ssize(block)) >=
                       static_cast<tmsize_t>(rows * row_bytes));
        ++number;
        const std::size_t samples = std::min(width, page.columns - left) * held;
        const std::size_t step = planar ? page.bands * size : size;
        for (std::size_t row = 0; row < rows; ++row) {
          const unsigned char* from = block.data() + row * row_bytes;
          char* to = out + (((top + row) * page.columns + left) * page.bands + band) * size;
          if (step == size && page.bits == 8 * size) {
            std::memcpy(to, from, samples * size);
            continue;
          }
          for (std::size_t k = 0; k < samples; ++k) copy_sample(from, k, page.bits, to + k * step);
        }
      }
    }
  }
}

/// Whether each directory is a page of the stack. Overviews and transparency masks are not.
std::vector<bool> choose_pages(TiffFile& tiff, std::optional<TiffPage>& first,
                               std::vector<std::string>& warnings) {
  std::vector<bool> chosen;
  std::size_t smaller = 0;
  bool masked = false;
  do {
    const auto kind = tiff.field<std::uint32_t>(TIFFTAG_SUBFILETYPE);
    masked = masked || (kind & FILETYPE_MASK) != 0;
    chosen.push_back(false);
    if ((kind & (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK)) != 0) continue;
    if (tiff.field<std::uint32_t>(TIFFTAG_IMAGEDEPTH, 1) != 1)
      fail("its pages are volumes; save it as a stack");
    const TiffPage page(tiff);
    if (!first) first = page;
    if (page == *first) {
      chosen.back() = true;
    } else if (2 * page.rows <= first->rows + 1 && 2 * page.columns <= first->columns + 1) {
      ++smaller;
    } else {
      fail("page {} is {}, and the first is {}", chosen.size(), page.describe(), first->describe());
    }
  } while (tiff.next_page());
  if (smaller > 0)
    warnings.push_back(
        fmt::format("smaller pages are taken for overviews, and skipped: {}", smaller));
  if (masked) warnings.emplace_back("its transparency mask is not applied");
  return chosen;
}

/// ImageJ keeps the true shape in the description, and lists only one page of a very large stack.
void check_imagej(const std::string& description, std::size_t pages,
                  std::vector<std::string>& warnings) {
  if (!description.starts_with("ImageJ=")) return;
  const auto count = [&](const std::string& key) {
    const std::size_t found = description.find("\n" + key + "=");
    if (found == std::string::npos) return std::size_t{1};
    const std::string rest = description.substr(found + key.size() + 2);
    return parse_count(rest.substr(0, rest.find('\n'))).value_or(1);
  };
  if (count("images") > pages) {
    fail("ImageJ declares {} images, and the file lists {}; save it as BigTIFF or OME-TIFF",
         count("images"), pages);
  }
  const Shape axes{count("frames"), count("slices"), count("channels")};
  if (std::ranges::count(axes, 1) < 2) {
    warnings.push_back(fmt::format(
        "its pages are {} frames, slices and channels in one mode; --reshape parts them",
        to_string(axes)));
  }
}

TensorFile read_tiff(const Source& source, const ReadOptions&) {
  TensorFile file;
  file.format = "TIFF";
  std::optional<TiffPage> first;
  TiffFile survey(source.bytes());
  const std::vector<bool> chosen = choose_pages(survey, first, file.warnings);
  if (!first) fail("it has only overviews and masks");
  const TiffPage page = *first;
  const auto pages = static_cast<std::size_t>(std::count(chosen.begin(), chosen.end(), true));
  Shape shape{page.rows, page.columns};
  file.labels = {{"row", {}}, {"column", {}}};
  if (pages > 1) {
    shape.insert(shape.begin(), pages);
    file.labels.insert(file.labels.begin(), {"page", {}});
  }
  if (page.bands > 1) {
    shape.push_back(page.bands);
    file.labels.push_back({"band", {}});
  }
  check_shape(shape);
  const Element element = page.element();
  check_declared_size(shape, element.size, source.bytes().size());

  TiffFile tiff(source.bytes());
  check_imagej(tiff.text(TIFFTAG_IMAGEDESCRIPTION), pages, file.warnings);
  if (tiff.field<std::uint16_t>(TIFFTAG_PHOTOMETRIC) == PHOTOMETRIC_PALETTE) {
    file.warnings.emplace_back("its values are read as stored, without its colour table");
  }
  constexpr std::uint32_t kGdalMetadata = 42112;
  constexpr std::uint32_t kGdalNoData = 42113;
  if (tiff.text(kGdalMetadata).find("role=\"scale\"") != std::string::npos) {
    file.warnings.emplace_back("its values are read as stored, without GDAL's scale and offset");
  }
  Packing packing;
  packing.gaps = attribute_numbers("GDAL_NODATA", tiff.text(kGdalNoData));
  const auto fill = [&](void* out) {
    char* next = static_cast<char*>(out);
    for (const bool wanted : chosen) {
      if (wanted) {
        tiff.check(TiffPage(tiff) == page);
        read_page(tiff, page, source.bytes().size(), next);
        next += byte_count({page.rows, page.columns, page.bands}, element.size);
      }
      tiff.next_page();
    }
  };
  file.tensor = unpack(load_dense(element, shape, Layout::c, fill), packing);
  return file;
}

bool is_tiff(const Source& source, const ReadOptions&) {
  using namespace std::string_view_literals;
  const std::string_view magic = source.start().substr(0, 4);
  return magic == "II*\0"sv || magic == "MM\0*"sv || magic == "II+\0"sv || magic == "MM\0+"sv;
}

}  // namespace

Format tiff_format() {
  return {.about = {"TIFF", ".tif .tiff"}, .matches = is_tiff, .read = read_tiff};
}

}  // namespace swarmfac::io
