// The .mat format of MATLAB 5 to 7. matio cannot read it for us: it skips the content of objects,
// takes a truncated file for a whole one, and widens compactly stored doubles.

#include <algorithm>
#include <array>
#include <optional>

#include "io/src/arrays/dense.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "io/src/formats.hpp"
#include "io/src/matlab/objects.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::io {
namespace {

constexpr std::uint64_t kHeaderSize = 128;
/// Smaller arrays are read in passing, since finding one again means inflating all before it.
constexpr std::uint32_t kReadAtOnce = 1 << 16;
constexpr std::uint32_t kLongestName = 4096;

enum DataType : std::uint32_t { kMatrix = 14, kCompressed = 15, kUtf8 = 16 };
enum ArrayClass : std::uint32_t {
  kCell = 1,
  kStruct = 2,
  kObject = 3,
  kChar = 4,
  kSparse = 5,
  kDouble = 6,
  kUint64 = 15,
  kOpaque = 17
};
enum Flag : std::uint32_t { kLogical = 0x200, kComplex = 0x800 };

struct Tag {
  std::uint32_t type;
  std::uint32_t size;
  std::uint64_t next;  ///< the position after the data and its padding
};

std::uint32_t read_word(Stream& stream, std::endian order) {
  std::array<char, 4> bytes{};
  stream.read(bytes.data(), bytes.size());
  if (order != std::endian::native) std::reverse(bytes.begin(), bytes.end());
  return std::bit_cast<std::uint32_t>(bytes);
}

/// A top-level element, which can be opened again to read a large array in it.
struct Variable {
  /// Positioned at the tag of the matrix.
  [[nodiscard]] std::unique_ptr<Stream> open() const {
    return compressed ? inflating_stream(input, begin + 8, end) : plain_stream(input, begin, end);
  }

  Input input;
  std::endian order;
  std::uint64_t begin;
  std::uint64_t end;
  bool compressed;
};

std::vector<Variable> list_variables(const Input& input) {
  const auto stream = plain_stream(input, 0, input.size());
  const std::string header = stream->read_string(kHeaderSize);
  const std::endian order = header.ends_with("IM") ? std::endian::little : std::endian::big;
  std::vector<Variable> variables;
  while (stream->remaining() > 0) {
    const std::uint64_t begin = stream->position();
    const std::uint32_t type = read_word(*stream, order);
    const std::uint32_t size = read_word(*stream, order);
    if (type == 0 && size == 0) continue;  // padding
    if (type != kMatrix && type != kCompressed) {
      fail("damaged at offset {}: expected a variable, and found element type {}", begin, type);
    }
    if (size > stream->remaining()) {
      fail("truncated: the variable at offset {} has {} bytes, and the file holds {} of them",
           begin, size, stream->remaining());
    }
    stream->skip(size);
    variables.push_back({input, order, begin, stream->position(), type == kCompressed});
  }
  return variables;
}

/// Adds a variable and all its members to an archive.
class Walker {
 public:
  Walker(const Variable& variable, Archive& archive, double& bytes_held)
      : variable_(variable), stream_(variable.open()), archive_(archive), bytes_held_(bytes_held) {}

  void walk() {
    matrix("", stream_->position() + stream_->remaining(), 0);
    if (!deferred_) stream_->finish();
  }

 private:
  [[noreturn]] void reject(std::string_view what) const {
    fail("damaged at {}offset {}: {}", variable_.compressed ? "its inflated " : "",
         stream_->position(), what);
  }

  std::uint32_t word() { return read_word(*stream_, variable_.order); }

  /// The next element, which must lie before `end`.
  Tag tag(std::uint64_t end) {
    if (next_ > stream_->position()) stream_->skip(next_ - stream_->position());
    const std::uint32_t first = word();
    const bool packed = first >> 16 != 0;  // up to four bytes share the tag's eight
    const std::uint32_t size = packed ? first >> 16 : word();
    if ((packed && size > 4) || stream_->position() + size > end) {
      reject("an element is longer than what holds it");
    }
    const std::uint64_t padded = packed ? 4 : (std::uint64_t{size} + 7) / 8 * 8;
    next_ = std::min(stream_->position() + padded, end);
    return {first & 0xffff, size, next_};
  }

  std::string name_element(std::uint64_t end) {
    const Tag name = tag(end);
    if (name.size > kLongestName) reject("a name is too long");
    return printable(stream_->read_string(name.size));
  }

  Shape dimensions(std::uint64_t end) {
    const Tag lengths = tag(end);
    if (lengths.size < 4 || lengths.size > kLongestName) reject("the dimensions are not valid");
    Shape shape(lengths.size / 4);
    for (std::size_t& length : shape) length = word();
    return shape;
  }

  [[nodiscard]] Element element_of(std::uint32_t type) const {
    // Indexed by data type: integers, single, double, and code units of UTF-8, 16 and 32.
    constexpr std::string_view kKinds = " iuiuiuf f  iu  uuu";
    constexpr std::string_view kSizes = " 1122444 8  88  124";
    if (type >= kKinds.size() || kKinds[type] == ' ') reject("expected numbers");
    const auto kind = kKinds[type] == 'f'   ? Element::Kind::real
                      : kKinds[type] == 'i' ? Element::Kind::signed_integer
                                            : Element::Kind::unsigned_integer;
    return {kind, static_cast<std::size_t>(kSizes[type] - '0'), variable_.order};
  }

  /// The values of an element, as a vector if no shape is given.
  Entry numbers(const Tag& data, const std::optional<Shape>& expected = std::nullopt) {
    const Element element = element_of(data.type);
    Entry entry;
    entry.shape = expected.value_or(Shape{data.size / element.size});
    if (byte_count(entry.shape, element.size) != data.size) {
      reject(fmt::format("{} bytes do not fill the shape {}", data.size, to_string(entry.shape)));
    }
    if (data.size <= kReadAtOnce) {
      hold(data.size);
      entry.dense = [tensor = read_dense(*stream_, element, entry.shape, Layout::fortran)] {
        return tensor;
      };
      return entry;
    }
    deferred_ = true;
    entry.dense = [variable = variable_, start = stream_->position(), element,
                   shape = entry.shape] {
      const auto stream = variable.open();
      stream->skip(start - stream->position());
      DenseTensor tensor = read_dense(*stream, element, shape, Layout::fortran);
      stream->finish();
      return tensor;
    };
    return entry;
  }

  Entry text(const Tag& data, const Shape& shape) {
    Entry entry;
    entry.shape = shape;
    entry.description = "text";
    entry.strings = [load = numbers(data).dense, utf8 = data.type == kUtf8, shape] {
      DenseTensor units = load();
      if (utf8) {
        const auto points =
            to_utf32({static_cast<const char*>(units.view.data), units.view.shape[0]});
        units = DenseTensor(std::vector<float>(points.begin(), points.end()), {points.size()});
      }
      // Writers disagree on the length of text beyond ASCII, so only the row count is trusted.
      if (shape[0] > 0) units.view.shape = {shape[0], units.view.shape[0] / shape[0]};
      return char_rows(units.view);
    };
    return entry;
  }

  void sparse(const std::string& name, const Shape& shape, bool logical, std::uint64_t end) {
    add(name, container_entry("sparse", shape));
    const Entry rows = numbers(tag(end));
    add(name + ".ir", rows);
    add(name + ".jc", numbers(tag(end)));
    Tag data = tag(end);
    constexpr std::uint32_t kUint8 = 2;  // MATLAB tags the bytes of a logical matrix as doubles
    if (logical && data.size <= rows.shape[0]) data.type = kUint8;
    add(name + ".data", numbers(data));
  }

  void fields(const std::string& name, std::size_t count, std::uint64_t end, int depth) {
    if (tag(end).size != 4) reject("expected the length of field names");
    const std::size_t width = word();
    const std::string names = stream_->read_string(tag(end).size);
    if (names.empty()) return;
    if (width == 0 || width > kLongestName) reject("the length of field names is not valid");
    for (std::size_t k = 1; k <= count; ++k) {
      const std::string owner = count == 1 ? name : fmt::format("{}({})", name, k);
      for (std::size_t start = 0; start < names.size(); start += width) {
        const std::string field = names.substr(start, width);
        matrix(owner + "." + printable(field.substr(0, field.find('\0'))), end, depth + 1);
      }
    }
  }

  /// A top-level matrix has its own name; a member is given one.
  void matrix(std::string name, std::uint64_t outer_end, int depth) {
    const Tag whole = tag(outer_end);
    if (whole.type != kMatrix) reject("expected an array");
    if (depth > kMaxNesting) reject("structs and cells are nested too deeply");
    const std::uint64_t end = stream_->position() + whole.size;
    next_ = stream_->position();
    if (whole.size == 0) return hold(0);
    if (tag(end).size != 8) reject("expected array flags");
    const std::uint32_t flags = word();
    const Shape shape = (flags & 0xff) == kOpaque ? Shape{} : dimensions(end);
    const std::string own_name = name_element(end);
    if (depth == 0) name = own_name;
    if (!name.empty()) content(name, flags, shape, end, depth);  // MATLAB's own data has no name
    next_ = whole.next;
  }

  void content(const std::string& name, std::uint32_t flags, const Shape& shape, std::uint64_t end,
               int depth) {
    const std::uint32_t kind = flags & 0xff;
    if ((flags & kComplex) != 0) return add(name, complex_entry(shape));
    if (kind >= kDouble && kind <= kUint64) return add(name, numbers(tag(end), shape));
    if (kind == kChar) return add(name, text(tag(end), shape));
    if (kind == kSparse) return sparse(name, shape, (flags & kLogical) != 0, end);
    if (kind == kStruct || kind == kObject) {
      add(name, container_entry(kind == kObject ? name_element(end) : "struct", shape));
      return fields(name, entry_count(shape), end, depth);
    }
    if (kind == kCell) {
      add(name, container_entry("cell", shape));
      for (std::size_t k = 1; k <= entry_count(shape); ++k) {
        matrix(fmt::format("{}{{{}}}", name, k), end, depth + 1);
      }
      return;
    }
    Entry other;
    other.description = kind == kOpaque ? "an object that only MATLAB can decode" : "a function";
    add(name, std::move(other));
  }

  void add(const std::string& name, Entry entry) {
    if (archive_.entries.size() >= kMaxEntries) fail("it has more than {} arrays", kMaxEntries);
    hold(name.size() + entry.shape.size() * sizeof(std::size_t));
    archive_.entries[name] = std::move(entry);
  }

  /// Asks for memory each time that the total passes a multiple of 64 MB.
  void hold(std::size_t bytes) {
    constexpr double kStep = 64e6;
    const auto steps = [&] { return static_cast<std::uint64_t>(bytes_held_ / kStep); };
    const std::uint64_t before = steps();
    bytes_held_ += static_cast<double>(bytes + sizeof(Entry));
    if (steps() > before) require_memory(bytes_held_ + kStep, "listing the variables");
  }

  const Variable& variable_;
  std::unique_ptr<Stream> stream_;
  Archive& archive_;
  double& bytes_held_;
  std::uint64_t next_ = 0;  ///< where the next tag is
  bool deferred_ = false;   ///< a large array's reader will verify the checksum
};

Archive open_mat5(const Source& source) {
  const Input& input = source.bytes();
  Archive archive{"MATLAB v5/v6", {}};
  double bytes_held = 0;
  for (const Variable& variable : list_variables(input)) {
    if (variable.compressed) archive.format = "MATLAB v7";
    within(fmt::format("the variable at offset {}", variable.begin),
           [&] { Walker(variable, archive, bytes_held).walk(); });
  }
  interpret_matlab_objects(archive);
  return archive;
}

}  // namespace

int mat_version(std::string_view start) {
  using namespace std::string_view_literals;
  if (start.size() < kHeaderSize) {
    if (!start.starts_with("MATLAB 5.0") && !start.starts_with("MATLAB 7.3")) return 0;
    fail("truncated: the .mat header stops at offset {}", start.size());
  }
  const std::string_view end = start.substr(kHeaderSize - 4, 4);  // the version and the byte order
  if (end == "\0\1IM"sv || end == "\1\0MI"sv) return 1;
  return end == "\0\2IM"sv || end == "\2\0MI"sv ? 2 : 0;
}

Format mat5_format() {
  return {.about = {"MATLAB v5 to v7", ".mat"},
          .matches = [](const Source& source,
                        const ReadOptions&) { return mat_version(source.start()) == 1; },
          .open = open_mat5};
}

std::size_t verify_mat5(const Input& input) {
  const auto variables = list_variables(input);
  for (const Variable& variable : variables) variable.open()->finish();
  return variables.size();
}

}  // namespace swarmfac::io
