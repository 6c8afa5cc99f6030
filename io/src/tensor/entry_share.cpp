#include "swarmfac/io/entry_share.hpp"

#include <algorithm>

#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "io/src/tensor/reader.hpp"
#include "io/src/tensor_text/coordinates.hpp"

namespace swarmfac::io {
namespace {

constexpr std::size_t kPeekedBytes = std::size_t{1} << 16;

/// Where each finding lies. Before them are the modes' lengths.
enum Finding : std::size_t { kMostModes = kMaxOrder, kModesShortOfLimit, kHasZeroIndex };

/// Whether its first lines are such text, with line ends that can be found anywhere in it.
bool is_plain_frostt(const Input& input, const ReadOptions& options) {
  std::string head = input.excerpt(0, kPeekedBytes);
  if (input.size() > head.size()) head.resize(head.rfind('\n') + 1);
  if (head.empty() || head.starts_with(kGzipMagic) || head.find('\0') != std::string::npos)
    return false;
  try {
    return format_of(Source(Input(std::move(head)), input.path()), options).about.name ==
           kFrosttFormat;
  } catch (const InputError&) {
    return false;  // the reader of whole files will say what is wrong, if anything is
  }
}

/// Where the first line at or after this offset begins.
std::uint64_t line_start_from(const Input& input, std::uint64_t offset) {
  if (offset == 0) return 0;
  for (std::uint64_t at = offset - 1; at < input.size(); at += kPeekedBytes) {
    const std::size_t end = input.excerpt(at, kPeekedBytes).find('\n');
    if (end != std::string::npos) return at + end + 1;
  }
  return input.size();
}

std::size_t lines_before(const Input& input, std::uint64_t end) {
  std::size_t count = 0;
  for (std::uint64_t at = 0; at < end; at += kPeekedBytes)
    count += std::ranges::count(input.excerpt(at, std::min<std::uint64_t>(kPeekedBytes, end - at)),
                                '\n');
  return count;
}

SparseTensor parse_stretch(std::string_view text, const ReadOptions& options) {
  Lines lines(text);
  if (!Lines(text).next()) return {};
  std::vector<std::string> no_warnings;
  return read_coordinates(lines, {}, options.index_base.value_or(0), options.sparse_absent,
                          no_warnings);
}

}  // namespace

std::optional<EntryShare> EntryShare::read(const std::filesystem::path& path,
                                           const ReadOptions& options, std::size_t index,
                                           std::size_t count) {
  check_options(options);
  std::error_code ignored;
  if (!options.reshape.empty() || options.cut_scatter || !options.variable.empty() ||
      !is_named_tns(path) || !std::filesystem::is_regular_file(path, ignored)) {
    return std::nullopt;
  }
  return within(printable(path.string()), [&]() -> std::optional<EntryShare> {
    const Input input = Input::open(path);
    if (!is_plain_frostt(input, options)) return std::nullopt;
    const std::uint64_t stretch = input.size() / count + 1;
    const std::uint64_t begin = line_start_from(input, stretch * index);
    const std::uint64_t end = line_start_from(input, stretch * (index + 1));
    EntryShare share;
    share.path_ = path;
    share.options_ = options;
    share.file_.format = kFrosttFormat;
    const std::string text = decode_text(input.excerpt(begin, end - begin), share.file_.warnings);
    try {
      share.file_.tensor = parse_stretch(text, options);
    } catch (const InputError&) {
      // Once more, so that the message counts lines from the file's start.
      parse_stretch(std::string(lines_before(input, begin), '\n') + text, options);
      throw;
    }
    auto& entries = std::get<SparseTensor>(share.file_.tensor);
    share.has_zero_index_ = std::ranges::count(entries.indices, 0) > 0;
    settle_absent(entries, options.sparse_absent);
    return share;
  });
}

Shape EntryShare::findings() const {
  Shape findings = std::get<SparseTensor>(file_.tensor).shape;
  const std::size_t order = findings.size();
  findings.resize(kFindings);
  findings[kMostModes] = order;
  findings[kModesShortOfLimit] = order == 0 ? 0 : kMaxOrder - order;
  findings[kHasZeroIndex] = has_zero_index_ ? 1 : 0;
  return findings;
}

TensorFile EntryShare::finish(const Shape& largest) && {
  const std::size_t order = largest[kMostModes];
  if (const std::size_t fewest = kMaxOrder - largest[kModesShortOfLimit]; fewest != order) {
    fail("{}: some lines have {} indices, and some {}", printable(path_.string()), fewest, order);
  }
  auto& entries = std::get<SparseTensor>(file_.tensor);
  entries.shape.assign(largest.begin(), largest.begin() + static_cast<std::ptrdiff_t>(order));
  if (!options_.index_base && largest[kHasZeroIndex] != 0) {
    file_.warnings.emplace_back("there is an index of 0, so indices count from 0");
  } else if (!options_.index_base) {
    for (std::int64_t& index : entries.indices) --index;
    for (std::size_t& rows : entries.shape) --rows;
  }
  file_.stored_shape = entries.shape;
  return std::move(file_);
}

}  // namespace swarmfac::io
