#include "results/src/labelled/entry_columns.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "results/src/labelled/label_index.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac::results {
namespace {

using Column = std::vector<std::string>;

const std::string& heading(const Column& column) { return column.front(); }

/// Whether the first row's cells are neither numbers nor labels of the modes that they stand at.
bool starts_with_words(const io::EntryList& list, const io::ModelFile& file) {
  for (std::size_t mode = 0; mode < file.model.order(); ++mode) {
    const std::string& cell = heading(list.columns[mode]);
    if (cell.find_first_of("0123456789") == 0) return false;
    if (!file.labels.empty() && LabelIndex(file.labels[mode].labels).find(cell)) return false;
  }
  return true;
}

/// The values, and the row numbers that pandas and R write.
bool names_no_mode(const Column& column) {
  const std::string& name = heading(column);
  return name.empty() || name.starts_with("Unnamed: 0") || name == "value" || name == "Value";
}

void drop_header(io::EntryList& list) {
  for (Column& column : list.columns) column.erase(column.begin());
  list.lines.erase(list.lines.begin());
}

/// False if the first row names no mode.
bool take_named_columns(io::EntryList& list, const std::vector<std::string>& names) {
  const auto count = [&](const std::string& name) {
    return std::ranges::count(list.columns, name, heading);
  };
  if (std::ranges::none_of(names, count)) return false;
  for (const std::string& name : names) {
    if (count(name) == 1 && std::ranges::count(names, name) == 1) continue;
    throw InputError(
        fmt::format("{}: the header needs one column for each mode, {}, and has {} of "
                    "'{}'",
                    list.place_of(0), fmt::join(names, ", "), count(name), name));
  }
  std::vector<Column> chosen;
  chosen.reserve(names.size());
  for (const std::string& name : names) {
    chosen.push_back(*std::ranges::find(list.columns, name, heading));
  }
  list.columns = std::move(chosen);
  return true;
}

}  // namespace

std::vector<std::string> column_names(const io::ModelFile& file) {
  std::vector<std::string> names;
  for (std::size_t mode = 0; mode < file.model.order(); ++mode) {
    const bool named = !file.labels.empty() && !file.labels[mode].name.empty();
    names.push_back(named ? file.labels[mode].name : fmt::format("mode_{}", mode));
  }
  return names;
}

void arrange_columns(io::EntryList& list, const io::ModelFile& file) {
  const std::vector<std::string> names = column_names(file);
  const bool is_table = list.form == io::EntryList::Form::table;
  if (is_table && take_named_columns(list, names)) {
    drop_header(list);
  } else if (is_table && starts_with_words(list, file)) {
    if (!file.labels.empty()) {
      list.warnings.push_back(fmt::format(
          "{} is taken as a header. It does not name the modes, so the columns are read as {}.",
          list.place_of(0), fmt::join(names, ", ")));
    }
    std::erase_if(list.columns, names_no_mode);
    drop_header(list);
  }
  if (list.lines.empty()) throw InputError("it has a header, but lists no entries");
  if (list.columns.size() < names.size() || list.columns.size() > names.size() + 1) {
    throw InputError(fmt::format(
        "it has {} columns, and needs one for each of the {} modes and at most a value after them, "
        "or a header that names {}",
        list.columns.size(), names.size(), fmt::join(names, ", ")));
  }
  list.columns.resize(names.size());
}

}  // namespace swarmfac::results
