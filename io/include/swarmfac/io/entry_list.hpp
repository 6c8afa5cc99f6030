#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace swarmfac::io {

/// A file that lists entries of a tensor, a row each, as text. What the cells mean is left open.
struct EntryList {
  enum class Form {
    coordinates,  ///< numbers between spaces, as in FROSTT or a Tensor Toolbox sptensor
    table,        ///< its first row may be a header
    array,        ///< a matrix in a binary file
  };

  /// "line 7" or "row 6".
  [[nodiscard]] std::string place_of(std::size_t row) const;

  Form form = Form::table;
  std::vector<std::vector<std::string>> columns;  ///< of equal length
  std::vector<std::size_t> lines;                 ///< each row's; in an array, its index
  std::optional<int> index_base;                  ///< if the file declares one
  std::vector<std::string> warnings;
};

/// Reads at least one row of at least `order` cells, telling the form by content.
EntryList read_entries(const std::filesystem::path& path, std::size_t order);

/// Throws InputError unless write_entries() knows the extension.
void check_entries_name(const std::filesystem::path& path);

/// Writes a value for each row atomically. A .csv or .tsv file has a header of `names`, and the
/// cells before each value. A .tns or .txt file has no header, and an .npy file only the values.
void write_entries(const std::filesystem::path& path, const EntryList& entries,
                   const std::vector<std::string>& names, std::span<const double> values);

}  // namespace swarmfac::io
