#include "io/src/numpy/npy.hpp"

#include <algorithm>
#include <charconv>
#include <optional>

#include "io/src/arrays/dense.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "io/src/formats.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::io {
namespace {

constexpr char kNativeMark = std::endian::native == std::endian::little ? '<' : '>';
constexpr std::size_t kLongestHeader = 1 << 20;

struct Header {
  std::string type;  ///< as in "<f8"; empty for records
  Layout layout = Layout::c;
  Shape shape;
};

/// Parses the Python literal {'descr': '<f8', 'fortran_order': False, 'shape': (2, 3), }.
class HeaderParser {
 public:
  HeaderParser(std::string_view text, std::uint64_t end_offset) : rest_(text), end_(end_offset) {}

  Header parse() {
    std::optional<std::string> type;
    std::optional<Layout> layout;
    std::optional<Shape> shape;
    expect("{");
    while (!accept("}")) {
      const std::string key = string();
      expect(":");
      if (key == "descr") {
        if (accept("[")) return {};
        type = string();
      } else if (key == "fortran_order") {
        layout = accept("True") ? Layout::fortran : Layout::c;
        if (layout == Layout::c) expect("False");
      } else if (key == "shape") {
        shape = tuple();
      } else {
        reject("'descr', 'fortran_order' or 'shape'");
      }
      accept(",");
    }
    if (!type || !layout || !shape) reject("each of 'descr', 'fortran_order' and 'shape'");
    return {*type, *layout, *shape};
  }

 private:
  [[noreturn]] void reject(std::string_view expected) const {
    fail("the .npy header is damaged at offset {}: expected {}", end_ - rest_.size(), expected);
  }

  bool accept(std::string_view token) {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t\r\n"), rest_.size()));
    if (!rest_.starts_with(token)) return false;
    rest_.remove_prefix(token.size());
    return true;
  }

  void expect(std::string_view token) {
    if (!accept(token)) reject(token);
  }

  std::string string() {
    const char mark = accept("\"") ? '"' : '\'';
    if (mark == '\'') expect("'");
    const std::size_t length = rest_.find(mark);
    if (length == std::string_view::npos) reject("a closing quote");
    std::string text(rest_.substr(0, length));
    rest_.remove_prefix(length + 1);
    return text;
  }

  Shape tuple() {
    Shape shape;
    expect("(");
    while (!accept(")")) {
      const auto [end, error] =
          std::from_chars(rest_.data(), rest_.data() + rest_.size(), shape.emplace_back());
      if (error != std::errc()) reject("a dimension from 0 to 2^64 - 1");
      rest_.remove_prefix(static_cast<std::size_t>(end - rest_.data()));
      accept("L");  // from Python 2
      if (accept(",")) continue;
      expect(")");
      break;
    }
    return shape;
  }

  std::string_view rest_;
  std::uint64_t end_;
};

Header read_header(Stream& stream) {
  if (stream.read_string(kNpyMagic.size()) != kNpyMagic) fail("it is not .npy data");
  const int version = static_cast<unsigned char>(stream.read_string(2)[0]);
  if (version < 1 || version > 3) fail("version {} of the .npy format is not known", version);
  const std::string digits = stream.read_string(version == 1 ? 2 : 4);
  std::size_t length = 0;
  for (auto digit = digits.rbegin(); digit != digits.rend(); ++digit) {
    length = length << 8 | static_cast<unsigned char>(*digit);
  }
  if (length > kLongestHeader) fail("the .npy header is damaged: it claims {} bytes", length);
  const std::string text = stream.read_string(length);
  return HeaderParser(text, stream.position()).parse();
}

/// `element` is a code unit: a byte of UTF-8, or UTF-32.
std::vector<std::string> read_strings(Stream& stream, const Element& element, std::size_t count,
                                      std::size_t width) {
  require_memory(static_cast<double>(count) * sizeof(std::string), "the text");
  const DenseTensor units = read_dense(stream, element, {count, width}, Layout::c);
  std::vector<std::string> strings(count);
  for (std::size_t i = 0; i < count; ++i) {
    std::u32string text;
    for (std::size_t k = 0; k < width; ++k)
      text += static_cast<char32_t>(units.view.at(i * width + k));
    text.erase(text.find_last_not_of(U'\0') + 1);
    strings[i] =
        to_utf8(element.size == 1 ? to_utf32(std::string(text.begin(), text.end())) : text);
  }
  return strings;
}

std::string header_for(std::string_view type, const Shape& shape, Layout layout) {
  std::string lengths;
  for (const std::size_t length : shape) lengths += fmt::format("{}, ", length);
  std::string text =
      fmt::format("{{'descr': '{}{}', 'fortran_order': {}, 'shape': ({}), }}", kNativeMark, type,
                  layout == Layout::c ? "False" : "True", lengths);
  constexpr std::size_t kPrefix = 10;
  constexpr std::size_t kAlignment = 64;
  text.append(kAlignment - 1 - (kPrefix + text.size()) % kAlignment, ' ') += '\n';
  return std::string(kNpyMagic) + '\1' + '\0' + static_cast<char>(text.size() & 0xff) +
         static_cast<char>(text.size() >> 8) + text;
}

}  // namespace

Entry npy_entry(const std::function<std::unique_ptr<Stream>()>& open, const Input* file) {
  const Header header = read_header(*open());
  std::string_view type = header.type;
  Element element;
  if (type.starts_with('<')) element.order = std::endian::little;
  if (type.starts_with('>')) element.order = std::endian::big;
  if (type.find_first_of("<>|=") == 0) type.remove_prefix(1);
  const char letter = type.empty() ? 'V' : type.front();
  std::size_t size = 0;
  if (!type.empty()) std::from_chars(type.data() + 1, type.data() + type.size(), size);
  if (letter == 'c') return complex_entry(header.shape);
  if (letter != 'f') {
    element.kind = letter == 'i' ? Element::Kind::signed_integer : Element::Kind::unsigned_integer;
  }
  element.size = letter == 'U' ? 4 : letter == 'S' ? 1 : size;

  const auto with_values = [open](auto read) {
    const auto stream = open();
    read_header(*stream);
    auto values = read(*stream);
    stream->finish();
    return values;
  };
  Entry entry;
  entry.shape = header.shape;
  if (letter == 'U' || letter == 'S') {
    entry.description = "text";
    entry.strings = [=] {
      return with_values([&](Stream& stream) {
        return read_strings(stream, element, entry_count(header.shape), size);
      });
    };
  } else if (std::string_view("fiub").find(letter) != std::string_view::npos &&
             element.supported()) {
    entry.dense = [=] {
      return with_values(
          [&](Stream& stream) { return read_dense(stream, element, header.shape, header.layout); });
    };
    if (file == nullptr) return entry;
    entry.slabs = [=, input = *file] {
      const auto stream = open();
      read_header(*stream);
      require_values(*stream, element, header.shape);
      return stored_array(
          element, header.shape, header.layout, {},
          raw_reader(input, stream->position(), element.size, header.shape, header.layout));
    };
  } else {
    entry.description = letter == 'O'   ? "pickled Python objects"
                        : letter == 'V' ? "structured records"
                                        : "data of type " + quote(header.type);
  }
  return entry;
}

Format npy_format() {
  return {.about = {"NumPy .npy", ".npy"},
          .matches =
              [](const Source& source, const ReadOptions&) {
                return source.start().starts_with(kNpyMagic.substr(0, source.start().size()));
              },
          .open =
              [](const Source& source) {
                const auto open = [input = source.bytes()] {
                  return plain_stream(input, 0, input.size());
                };
                return Archive{"NumPy .npy", {{"", npy_entry(open, &source.bytes())}}};
              },
          .has_slabs = true};
}

std::string npy_header(ScalarType type, const Shape& shape, Layout layout) {
  const bool real = type == ScalarType::float64 || type == ScalarType::float32;
  const char letter = real ? 'f' : type == ScalarType::int16 ? 'i' : 'u';
  return header_for(fmt::format("{}{}", letter, size_of(type)), shape, layout);
}

std::string npy_of_strings(const std::vector<std::string>& strings, const Shape& shape) {
  std::vector<std::u32string> wide;
  std::size_t width = 1;
  for (const std::string& text : strings) {
    width = std::max(width, wide.emplace_back(to_utf32(text)).size());
  }
  require_memory(static_cast<double>(byte_count({strings.size(), width}, 4)), "the text");
  std::string bytes = header_for(fmt::format("U{}", width), shape, Layout::c);
  for (const std::u32string& text : wide) {
    bytes.append(reinterpret_cast<const char*>(text.data()), 4 * text.size());
    bytes.append(4 * (width - text.size()), '\0');
  }
  return bytes;
}

}  // namespace swarmfac::io
