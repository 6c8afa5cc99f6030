#include "io/src/entries/reader.hpp"

#include <algorithm>

#include "io/src/arrays/dense.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/bytes/words.hpp"
#include "io/src/fail.hpp"
#include "io/src/tables/cell.hpp"
#include "io/src/tables/csv.hpp"
#include "io/src/tensor/reader.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::io {
namespace {

constexpr std::size_t kVotingRows = 20;

void add_entry_row(EntryList& list, const auto& cells, std::size_t line) {
  if (list.lines.empty()) list.columns.resize(cells.size());
  if (cells.size() != list.columns.size()) {
    fail("line {}: it has {} fields, and line {} has {}", line, cells.size(), list.lines.front(),
         list.columns.size());
  }
  for (std::size_t k = 0; k < cells.size(); ++k) {
    list.columns[k].emplace_back(label_of_cell(cells[k]));
  }
  list.lines.push_back(line);
}

EntryList entries_in_array(const TensorFile& file) {
  const auto* const dense = std::get_if<DenseTensor>(&file.tensor);
  if (dense == nullptr || dense->view.shape.size() != 2) {
    fail("it must hold a dense matrix with a row for each entry");
  }
  const DenseView& view = dense->view;
  require_memory(static_cast<double>(entry_count(view.shape)) * sizeof(std::string), "the entries");
  const Shape strides = view.strides();
  EntryList list{EntryList::Form::array, {}, {}, {}, file.warnings};
  std::vector<std::string> cells(view.shape[1]);
  for (std::size_t i = 0; i < view.shape[0]; ++i) {
    for (std::size_t k = 0; k < cells.size(); ++k) {
      cells[k] = fmt::format("{}", view.at(i * strides[0] + k * strides[1]));
    }
    add_entry_row(list, cells, i);
  }
  return list;
}

EntryList entries_in_words(Lines lines, EntryList::Form form) {
  EntryList list{form, {}, {}, {}, {}};
  while (lines.next()) add_entry_row(list, lines.words(), lines.number());
  return list;
}

/// `lines` stands on the type. The order, the dimensions and the count follow it.
EntryList entries_in_sptensor(Lines lines) {
  const std::string last = lower_case(lines.words().back());
  for (int skipped = 0; skipped < 3; ++skipped) {
    if (!lines.next()) fail("truncated after line {}: the header is not whole", lines.number());
  }
  const std::size_t count = lines.count(0, "number of entries");
  EntryList list = entries_in_words(lines, EntryList::Form::coordinates);
  if (list.lines.size() != count) {
    fail("line {} declares {} entries, and {} follow", lines.number(), count, list.lines.size());
  }
  if (last == "indices-start-at-zero") list.index_base = 0;
  if (last == "indices-start-at-one") list.index_base = 1;
  return list;
}

/// A comment or Excel's hint, above the table.
bool is_preamble(const Record& record) {
  return record.cells[0].starts_with("# ") || lower_case(record.cells[0]).starts_with("sep=");
}

/// How many of the first rows the delimiter splits into enough cells.
std::size_t rows_split_by(char delimiter, std::string_view text, std::size_t order) {
  Records records(text, delimiter);
  Record record;
  std::size_t votes = 0;
  try {
    for (std::size_t seen = 0; seen < kVotingRows && records.next(record); ++seen) {
      if (record.width() >= order && !is_preamble(record)) ++votes;
    }
  } catch (const InputError&) {
    // An open quote ends the sample. It is reported if this delimiter is chosen.
  }
  return votes;
}

EntryList entries_in_text(std::string_view text, std::size_t order) {
  require_memory(static_cast<double>(text.size()) * sizeof(std::string) / 2, "the entries");
  if (Lines first(text); first.next()) {
    if (lower_case(first.words()[0]) == "sptensor") return entries_in_sptensor(first);
    if (std::ranges::all_of(first.words(), is_number)) {
      return entries_in_words(Lines(text), EntryList::Form::coordinates);
    }
  }
  const auto votes = [&](char delimiter) { return rows_split_by(delimiter, text, order); };
  const char delimiter =
      std::max({'\t', ';', ',', '|'}, [&](char a, char b) { return votes(a) < votes(b); });
  if (votes(delimiter) == 0) return entries_in_words(Lines(text), EntryList::Form::table);
  EntryList list;
  Records records(text, delimiter);
  for (Record record; records.next(record);) {
    if (list.lines.empty() && is_preamble(record)) continue;
    record.cells.resize(
        std::max(record.width(), std::min(record.cells.size(), list.columns.size())));
    add_entry_row(list, record.cells, record.line);
  }
  return list;
}

}  // namespace

std::string EntryList::place_of(std::size_t row) const {
  return fmt::format("{} {}", form == Form::array ? "row" : "line", lines[row]);
}

EntryList entries_from(const Source& source, std::size_t order) {
  EntryList list = source.is_text() ? entries_in_text(source.text(), order)
                                    : entries_in_array(tensor_from(source, {}));
  if (list.lines.empty()) fail("it lists no entries");
  if (list.columns.size() < order) {
    fail("{}: it has {} fields, and an entry needs {}", list.place_of(0), list.columns.size(),
         order);
  }
  list.warnings.insert(list.warnings.end(), source.warnings().begin(), source.warnings().end());
  return list;
}

EntryList read_entries(const std::filesystem::path& path, std::size_t order) {
  return within(printable(path.string()), [&] { return entries_from(Source::open(path), order); });
}

}  // namespace swarmfac::io
