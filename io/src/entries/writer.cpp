#include <algorithm>

#include "io/src/bytes/atomic_file.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "io/src/numpy/npy.hpp"
#include "io/src/tables/cell.hpp"
#include "io/src/tensor/writers.hpp"
#include "swarmfac/io/entry_list.hpp"

namespace swarmfac::io {
namespace {

void write_entry_rows(AtomicFile& file, const EntryList& entries, std::span<const double> values,
                      char delimiter) {
  std::string line;
  for (std::size_t row = 0; row < values.size(); ++row) {
    line.clear();
    for (const std::vector<std::string>& column : entries.columns) {
      const std::string& cell = column[row];
      if (delimiter == ' ' && cell.find_first_of(" \t\n") != std::string::npos) {
        fail("the label {} has a space, so write a .csv or .tsv file", quote(cell));
      }
      (line += delimiter == ' ' ? cell : cell_of_label(cell)) += delimiter;
    }
    file.write(line += fmt::format("{}\n", values[row]));
  }
}

void write_entry_header(AtomicFile& file, const EntryList& entries,
                        const std::vector<std::string>& names, char delimiter) {
  const auto all_ascii = [](const auto& cells) { return std::ranges::all_of(cells, is_ascii); };
  // Excel needs a byte-order mark to read text beyond ASCII as UTF-8.
  if (!all_ascii(names) || !std::ranges::all_of(entries.columns, all_ascii)) {
    file.write("\xef\xbb\xbf");
  }
  for (const std::string& name : names) file.write(cell_of_label(name) + delimiter);
  file.write("value\n");
}

}  // namespace

void check_entries_name(const std::filesystem::path& path) {
  for (const char* known : {".csv", ".tsv", ".tns", ".txt", ".npy"}) {
    if (extension_of(path) == known) return;
  }
  fail("{}: the name must end in .csv, .tsv, .tns, .txt or .npy", path.string());
}

void write_entries(const std::filesystem::path& path, const EntryList& entries,
                   const std::vector<std::string>& names, std::span<const double> values) {
  check_entries_name(path);
  for (const std::vector<std::string>& column : entries.columns) {
    if (column.size() == values.size()) continue;
    fail("{}: there are {} entries and {} values", path.string(), column.size(), values.size());
  }
  const std::string extension = extension_of(path);
  AtomicFile file(path);
  if (extension == ".npy") {
    file.write(npy_header(ScalarType::float64, {values.size()}, Layout::c));
    file.write({reinterpret_cast<const char*>(values.data()), values.size_bytes()});
  } else if (extension == ".tns" || extension == ".txt") {
    within(path.string(), [&] { write_entry_rows(file, entries, values, ' '); });
  } else {
    const char delimiter = extension == ".csv" ? ',' : '\t';
    write_entry_header(file, entries, names, delimiter);
    write_entry_rows(file, entries, values, delimiter);
  }
  file.commit();
}

}  // namespace swarmfac::io
