// FROSTT text: the indices and the value of one entry a line, with no header.

#include <algorithm>

#include "io/src/formats.hpp"
#include "io/src/tensor_text/coordinates.hpp"

namespace swarmfac::io {
namespace {

bool is_frostt(const Source& source, const ReadOptions& options) {
  // Numbers between tabs are coordinates, unless the options speak of columns.
  if (!source.is_text() || !options.mode_columns.empty()) return false;
  Lines lines(source.text());
  if (!lines.next()) return false;
  const std::vector<std::string_view>& first = lines.words();
  // A last word may be a bad value, which the reader will name.
  return first.size() >= 2 && std::all_of(first.begin(), first.end() - 1, is_number) &&
         (first.size() > 2 || is_number(first[1]));
}

TensorFile read_frostt(const Source& source, const ReadOptions& options) {
  TensorFile file;
  file.format = kFrosttFormat;
  Lines lines(source.text());
  file.tensor =
      read_coordinates(lines, {}, options.index_base, options.sparse_absent, file.warnings);
  if (!is_named_tns(source.path()) && options.table == TableForm::automatic) {
    file.warnings.emplace_back(
        "the text is read as FROSTT data: each line is one entry's indices and value, not a row of "
        "a matrix (see --table)");
  }
  return file;
}

}  // namespace

Format frostt_format() {
  return {.about = {"FROSTT text", ".tns"}, .matches = is_frostt, .read = read_frostt};
}

}  // namespace swarmfac::io
