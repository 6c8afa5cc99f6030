// Tensor Toolbox text and GenTen's dialect of it: a type word, the order, the dimensions, the data.

#include <cmath>

#include "io/src/arrays/dense.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/bytes/words.hpp"
#include "io/src/fail.hpp"
#include "io/src/formats.hpp"
#include "io/src/model/members.hpp"
#include "io/src/tensor_text/coordinates.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::io {
namespace {

void advance(Lines& lines, std::string_view what) {
  if (!lines.next()) fail("truncated after line {}: expected the {}", lines.number(), what);
}

std::size_t read_count(Lines& lines, std::string_view what) {
  advance(lines, what);
  if (lines.words().size() != 1) {
    fail("line {}: expected only the {}, and found {} fields", lines.number(), what,
         lines.words().size());
  }
  return lines.count(0, what);
}

Shape read_shape(Lines& lines) {
  const std::size_t order = read_count(lines, "order");
  advance(lines, "dimensions");
  if (lines.words().size() != order) {
    fail("line {}: the order is {}, but {} dimensions are given", lines.number(), order,
         lines.words().size());
  }
  Shape shape;
  for (std::size_t mode = 0; mode < order; ++mode) shape.push_back(lines.count(mode, "dimension"));
  return shape;
}

template <class Action>
auto on_this_line(const Lines& lines, Action action) {
  return within(fmt::format("line {}", lines.number()), action);
}

std::vector<double> read_values(Lines& lines, const Shape& shape, bool allow_missing) {
  const std::size_t count = on_this_line(lines, [&] { return entry_count(shape); });
  if (count > (lines.rest().size() + 1) / 2) {
    fail("line {}: truncated: the shape {} has {} values, which the remaining {} bytes cannot hold",
         lines.number(), to_string(shape), count, lines.rest().size());
  }
  require_memory(static_cast<double>(lines.rest().size() + count * sizeof(double)), "the tensor");
  std::vector<double> values;
  values.reserve(count);
  while (values.size() < count) {
    if (!lines.next()) {
      fail("truncated after line {}: it has {} of {} values", lines.number(), values.size(), count);
    }
    for (std::size_t word = 0; word < lines.words().size(); ++word) {
      if (std::isnan(values.emplace_back(lines.value(word))) && !allow_missing) {
        fail("line {}: a model cannot have a missing value", lines.number());
      }
    }
  }
  if (values.size() > count)
    fail("line {}: more than the {} values declared", lines.number(), count);
  return values;
}

void expect_end(Lines& lines) {
  if (lines.next()) fail("line {}: more data than the header declares", lines.number());
}

Layout matrix_order(Lines lines, const Shape& shape, const ReadOptions& options) {
  if (options.matrix_order) return *options.matrix_order;
  if (shape.size() != 2) return Layout::c;  // only pyttb calls such an array a matrix
  if (shape[0] <= 1 || shape[1] <= 1 || !lines.next() || lines.words().size() == shape[1]) {
    return Layout::c;
  }
  fail(
      "line {}: the order of a matrix's values is ambiguous: give --matrix-order fortran if "
      "MATLAB wrote it, or --matrix-order c if pyttb did",
      lines.number());
}

/// What GenTen's words after the type say.
std::optional<int> declared_base(const Lines& lines) {
  std::optional<int> base;
  for (std::size_t word = 1; word < lines.words().size(); ++word) {
    const std::string flag = lower_case(lines.words()[word]);
    if (flag != "indices-start-at-one" && flag != "indices-start-at-zero") {
      fail("line {}: {} is not known after the type", lines.number(), quote(flag));
    }
    base = flag.ends_with("one") ? 1 : 0;
  }
  return base;
}

SparseTensor read_sptensor(Lines& lines, const Shape& shape, std::optional<int> base, Absent absent,
                           std::vector<std::string>& warnings) {
  on_this_line(lines, [&] { check_shape(shape); });
  const std::size_t count = read_count(lines, "number of entries");
  const std::size_t count_line = lines.number();
  SparseTensor tensor = read_coordinates(lines, shape, base, absent, warnings);
  if (tensor.values.size() != count) {
    fail("{}line {} declares {} entries, and {} follow up to line {}",
         tensor.values.size() < count ? "truncated: " : "", count_line, count, tensor.values.size(),
         lines.number());
  }
  return tensor;
}

DenseTensor read_factor(Lines& lines, const Shape& expected) {
  advance(lines, "next factor");
  if (const std::string type = lower_case(lines.words()[0]);
      type != "matrix" && type != "facmatrix") {
    fail("line {}: expected 'matrix' or 'facmatrix', and found {}", lines.number(), quote(type));
  }
  if (const Shape shape = read_shape(lines); shape != expected) {
    fail("line {}: the factor is {}, and the header calls for {}", lines.number(), to_string(shape),
         to_string(expected));
  }
  return {read_values(lines, expected, false), expected};
}

/// The type word in lower case, or empty text if the file does not start as this format does.
std::string type_word(const Source& source) {
  if (!source.is_text()) return "";
  Lines lines(source.text());
  if (!lines.next()) fail("it holds no data");
  std::string type = lower_case(lines.words()[0]);
  if (type.find_first_not_of("abcdefghijklmnopqrstuvwxyz") != std::string::npos) return "";
  if (!lines.next()) return type.ends_with("tensor") ? type : "";
  return lines.words().size() == 1 && is_number(lines.words()[0]) ? type : "";
}

TensorFile read_toolbox(const Source& source, const ReadOptions& options) {
  Lines lines(source.text());
  advance(lines, "type");
  const std::string type = lower_case(lines.words()[0]);
  if (type != "tensor" && type != "sptensor" && type != "matrix" && type != "facmatrix") {
    fail("line {}: the type {} is not tensor, sptensor, ktensor, matrix or facmatrix",
         lines.number(), quote(type));
  }
  const std::optional<int> base = declared_base(lines);
  const Shape shape = read_shape(lines);
  TensorFile file;
  file.format = fmt::format("Tensor Toolbox text ({})", type);
  if (type == "sptensor") {
    file.tensor = read_sptensor(lines, shape, options.index_base ? options.index_base : base,
                                options.sparse_absent, file.warnings);
    return file;
  }
  const Layout layout = type == "tensor"   ? Layout::fortran
                        : type == "matrix" ? matrix_order(lines, shape, options)
                                           : Layout::c;
  file.tensor = DenseTensor(read_values(lines, shape, true), shape, layout);
  expect_end(lines);
  return file;
}

/// With the members that a model file has.
Archive open_ktensor(const Source& source) {
  Lines lines(source.text());
  advance(lines, "type");
  const Shape shape = read_shape(lines);
  on_this_line(lines, [&] { check_shape(shape); });
  const std::size_t rank = read_count(lines, "rank");
  Archive archive{"Tensor Toolbox text (ktensor)", {}};
  archive.entries[kWeightsMember] = entry_of({read_values(lines, {rank}, false), {rank}});
  for (std::size_t mode = 0; mode < shape.size(); ++mode) {
    archive.entries[factor_member(mode)] = entry_of(read_factor(lines, {shape[mode], rank}));
  }
  expect_end(lines);
  return archive;
}

}  // namespace

Format ktensor_format() {
  return {.about = {"ktensor text", ".ktensor .tns .txt"},
          .matches = [](const Source& source,
                        const ReadOptions&) { return type_word(source) == "ktensor"; },
          .open = open_ktensor};
}

Format toolbox_format() {
  return {.about = {"Tensor Toolbox text", ".tns .txt"},
          .matches = [](const Source& source,
                        const ReadOptions&) { return !type_word(source).empty(); },
          .read = read_toolbox};
}

}  // namespace swarmfac::io
