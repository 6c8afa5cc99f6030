// ENVI: a text header, and beside it a file of raw values.

#include "io/src/images/envi.hpp"

#include <algorithm>
#include <cstring>
#include <map>

#include "io/src/arrays/packing.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/bytes/words.hpp"
#include "io/src/fail.hpp"
#include "io/src/formats.hpp"
#include "io/src/tensor/labels.hpp"

namespace swarmfac::io {
namespace {

/// Lines of "key = value". A value in braces is a list, and may span lines.
class EnviHeader {
 public:
  explicit EnviHeader(std::string_view text) {
    while (!text.empty()) {
      std::size_t end = std::min(text.find('\n'), text.size());
      const std::size_t equals = text.substr(0, end).find('=');
      if (equals != std::string_view::npos && !trim(text.substr(0, end)).starts_with(';')) {
        const std::string key = lower_case(trim(text.substr(0, equals)));
        std::string_view value = trim(text.substr(equals + 1, end - equals - 1));
        const std::size_t open = text.find_first_not_of(" \t\n", equals + 1);
        if (open != std::string_view::npos && text[open] == '{') {
          end = text.find('}', open);
          if (end == std::string_view::npos)
            fail("truncated: the list {} is never closed", quote(key));
          value = trim(text.substr(open + 1, end - open - 1));
        }
        fields_[key] = value;
      }
      text.remove_prefix(std::min(end + 1, text.size()));
    }
  }

  [[nodiscard]] bool has(const std::string& key) const { return fields_.contains(key); }
  [[nodiscard]] std::string text(const std::string& key) const {
    return has(key) ? fields_.at(key) : "";
  }

  [[nodiscard]] std::size_t count(const std::string& key,
                                  std::optional<std::size_t> absent = {}) const {
    if (!has(key) && !absent) fail("the ENVI header has no '{}'", key);
    const std::optional<std::size_t> number = has(key) ? parse_count(text(key)) : absent;
    if (!number) fail("'{}' is {}, not a whole number", key, quote(text(key)));
    return *number;
  }

  [[nodiscard]] std::vector<std::string> list(const std::string& key) const {
    const std::string whole = text(key);
    std::vector<std::string> items;
    for (std::string_view rest = whole; !rest.empty();) {
      const std::size_t end = std::min(rest.find(','), rest.size());
      items.push_back(composed(printable(trim(rest.substr(0, end)))));
      rest.remove_prefix(std::min(end + 1, rest.size()));
    }
    return items;
  }

  /// Whether the list has a number other than `usual`.
  [[nodiscard]] bool departs_from(const std::string& key, double usual) const {
    return std::ranges::any_of(label_numbers(list(key), '.'), [=](double x) { return x != usual; });
  }

 private:
  std::map<std::string, std::string> fields_;
};

Element envi_element(const EnviHeader& header, std::vector<std::string>& warnings) {
  using enum Element::Kind;
  static const std::map<std::size_t, Element> types{{1, {unsigned_integer, 1}},
                                                    {2, {signed_integer, 2}},
                                                    {3, {signed_integer, 4}},
                                                    {4, {real, 4}},
                                                    {5, {real, 8}},
                                                    {12, {unsigned_integer, 2}},
                                                    {13, {unsigned_integer, 4}},
                                                    {14, {signed_integer, 8}},
                                                    {15, {unsigned_integer, 8}}};
  const std::size_t code = header.count("data type");
  if (!types.contains(code)) {
    fail("the data type {} is {}", code, code == 6 || code == 9 ? "complex" : "not known");
  }
  Element element = types.at(code);
  const std::size_t order = header.count("byte order", 0);
  if (order > 1) fail("'byte order' is {}, and must be 0 or 1", order);
  element.order = order == 0 ? std::endian::little : std::endian::big;
  if (!header.has("byte order") && element.size > 1) {
    warnings.emplace_back("the header has no 'byte order', so little-endian is assumed");
  }
  return element;
}

/// Where the rows of one line and one band lie, which bil and bsq keep whole.
struct BandRows {
  std::uint64_t start;
  std::uint64_t line_step;
  std::uint64_t band_step;
};

void read_exactly(const Input& data, std::uint64_t offset, char* out, std::size_t count) {
  if (data.read(offset, out, count) < count)
    fail("truncated: the values stop before offset {}", offset + count);
}

void interleave_by_pixel(const Input& data, const BandRows& rows, const Slab& slab,
                         std::size_t size, char* out) {
  const Shape& shape = slab.shape;
  const std::uint64_t start = rows.start + slab.origin[0] * rows.line_step + slab.origin[1] * size +
                              slab.origin[2] * rows.band_step;
  std::string row(shape[1] * size, '\0');
  for (std::size_t line = 0; line < shape[0]; ++line, out += row.size() * shape[2]) {
    for (std::size_t band = 0; band < shape[2]; ++band) {
      read_exactly(data, start + line * rows.line_step + band * rows.band_step, row.data(),
                   row.size());
      for (std::size_t sample = 0; sample < shape[1]; ++sample) {
        std::memcpy(out + (sample * shape[2] + band) * size, row.data() + sample * size, size);
      }
    }
  }
}

ModeLabels band_labels(const EnviHeader& header, std::size_t bands,
                       std::vector<std::string>& warnings) {
  for (const std::string key : {"wavelength", "band names"}) {
    std::vector<std::string> labels = header.list(key);
    if (labels.size() == bands) return {"band", std::move(labels)};
    if (labels.empty()) continue;
    warnings.push_back(fmt::format("'{}' has {} entries for {} bands, and is not used", key,
                                   labels.size(), bands));
  }
  return {"band", {}};
}

void warn_of_unapplied(const EnviHeader& header, std::vector<std::string>& warnings) {
  for (const auto& [key, usual] :
       {std::pair("data gain values", 1), std::pair("data offset values", 0),
        std::pair("reflectance scale factor", 1), std::pair("bbl", 1)}) {
    if (header.departs_from(key, usual)) {
      warnings.push_back(fmt::format("every band is read as stored: '{}' is not applied", key));
    }
  }
}

bool starts_as_envi(const Source& source) {
  if (!source.is_text()) return false;
  std::string letters = lower_case(source.start());  // whatever the encoding
  std::erase_if(letters, [](char letter) {
    return letter != '\n' && letter != '\r' && static_cast<signed char>(letter) <= ' ';
  });
  letters.erase(0, letters.find_first_not_of("\r\n"));
  return letters.starts_with("envi\n") || letters.starts_with("envi\r");
}

bool is_file(const std::filesystem::path& path) {
  std::error_code absent;
  return std::filesystem::is_regular_file(path, absent);
}

/// A neighbour that cannot be read must not keep a file from being read as what it is.
bool is_envi_header(const std::filesystem::path& path) {
  try {
    return starts_as_envi(Source::open(path));
  } catch (const InputError&) {
    return false;
  }
}

/// Calls read(header's text, data), whichever of the two files the source is.
template <class Read>
auto with_envi_files(const Source& source, const Read& read) {
  if (const auto header = envi_header_of(source.path())) {
    return within(printable(header->filename().string()),
                  [&] { return read(Source::open(*header).text(), Input::open(source.path())); });
  }
  const auto data = envi_data_of(source.path());
  if (!data)
    fail(
        "the ENVI header has no data file beside it, of the same name with .raw, .img, .dat or no "
        "extension");
  return read(source.text(), Input::open(*data));
}

TensorFile read_envi(const Source& source, const ReadOptions&) {
  return with_envi_files(source, read_envi_cube);
}

/// All of a cube but its values, and how to read those.
struct EnviCube {
  TensorFile file;
  Shape shape;
  Element element;
  Packing packing;
  SlabReader read;
};

EnviCube open_envi_cube(const EnviHeader& header, Input data) {
  TensorFile file;
  const Shape shape{header.count("lines"), header.count("samples"), header.count("bands")};
  check_shape(shape);
  const Element element = envi_element(header, file.warnings);
  const std::string interleave = shape[2] == 1 ? "bip" : lower_case(header.text("interleave"));
  if (interleave != "bil" && interleave != "bip" && interleave != "bsq") {
    fail("'interleave' is {}, and must be bil, bip or bsq", quote(interleave));
  }
  if (header.departs_from("major frame offsets", 0) ||
      header.departs_from("minor frame offsets", 0) ||
      lower_case(header.text("file type")).find("tiff") != std::string::npos) {
    fail("its values are in frames or in a TIFF file, and only plain ENVI data is read");
  }
  if (header.count("file compression", 0) != 0) data = gunzip(data);
  const std::uint64_t start = header.count("header offset", 0);
  const std::size_t bytes = byte_count(shape, element.size);
  const std::uint64_t held = data.size() - std::min(start, data.size());
  if (bytes > held) {
    fail("truncated: the shape {} needs {} bytes, and the data file has {}", to_string(shape),
         bytes, held);
  }
  if (bytes < held) {
    file.warnings.push_back(
        fmt::format("the header describes {} of the data file's {} bytes; check its shape and type",
                    bytes, held));
  }
  const std::uint64_t row = shape[1] * element.size;
  const BandRows rows = interleave == "bil" ? BandRows{start, row * shape[2], row}
                                            : BandRows{start, row, row * shape[0]};
  Packing packing;
  packing.gaps = attribute_numbers("'data ignore value'", header.text("data ignore value"));
  SlabReader read = raw_reader(data, start, element.size, shape, Layout::c);
  if (interleave != "bip") {
    read = [=](const Slab& slab, void* out) {
      interleave_by_pixel(data, rows, slab, element.size, static_cast<char*>(out));
    };
  }
  file.labels = {{"line", {}}, {"sample", {}}, band_labels(header, shape[2], file.warnings)};
  file.format = "ENVI " + interleave;
  warn_of_unapplied(header, file.warnings);
  return {std::move(file), shape, element, packing, read};
}

}  // namespace

std::optional<std::filesystem::path> envi_data_of(const std::filesystem::path& header) {
  for (const char* extension : {"", ".raw", ".img", ".bil", ".bip", ".bsq", ".dat", ".bin", ".cube",
                                ".envi", ".RAW", ".IMG", ".BIL", ".BIP", ".BSQ", ".DAT"}) {
    std::filesystem::path data = std::filesystem::path(header).replace_extension() += extension;
    if (data != header && is_file(data)) return data;
  }
  return std::nullopt;
}

std::optional<std::filesystem::path> envi_header_of(const std::filesystem::path& data) {
  for (const char* extension : {".hdr", ".HDR"}) {
    for (std::filesystem::path header : {data, std::filesystem::path(data).replace_extension()}) {
      header += extension;
      if (data.empty() || header == data || !is_file(header) || envi_data_of(header) != data)
        continue;
      if (is_envi_header(header)) return header;
    }
  }
  return std::nullopt;
}

TensorFile read_envi_cube(std::string_view header, Input data) {
  EnviCube cube = open_envi_cube(EnviHeader(header), std::move(data));
  const auto fill = [&](void* out) { cube.read({{0, 0, 0}, cube.shape}, out); };
  cube.file.tensor = unpack(load_dense(cube.element, cube.shape, Layout::c, fill), cube.packing);
  return std::move(cube.file);
}

std::optional<StoredArray> envi_slabs(const Source& source, TensorFile& about) {
  return with_envi_files(
      source, [&](std::string_view text, Input data) -> std::optional<StoredArray> {
        const EnviHeader header(text);
        if (header.count("file compression", 0) != 0) return std::nullopt;
        EnviCube cube = open_envi_cube(header, std::move(data));
        about = std::move(cube.file);
        return stored_array(cube.element, cube.shape, Layout::c, cube.packing, cube.read);
      });
}

Format envi_format() {
  return {.about = {"ENVI", ".hdr"},
          .matches =
              [](const Source& source, const ReadOptions&) {
                return envi_header_of(source.path()) || starts_as_envi(source);
              },
          .read = read_envi};
}

}  // namespace swarmfac::io
