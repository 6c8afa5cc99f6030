#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "swarmfac/io/labels.hpp"
#include "swarmfac/tensor.hpp"

/// Readers throw InputError with a message that starts with the file's name. Messages call the
/// options by the flags given beside them below.
namespace swarmfac::io {

/// What a combination of labels that a long table does not list stands for.
enum class Absent { missing, zero };

enum class DecimalMark { automatic, point, comma };

/// Whether a table's row is one entry's labels and value, or a row of a matrix.
enum class TableForm { automatic, long_form, grid };

/// Which labels a grid has: those of the rows are its first column, and of the columns its first
/// row.
enum class GridLabels { automatic, both, rows, columns, none };

/// In nanometres.
struct ScatterWidths {
  double first_order = 0;   ///< cuts emission < excitation + this
  double second_order = 0;  ///< cuts |emission - 2 excitation| < this
};

struct ReadOptions {
  /// --var: an array in a .mat, .npz, NetCDF or HDF5 file ("X", "EEM.data", "group/x"), or a
  /// table's value column. Empty: the only candidate, or the column called "value", or else the
  /// last column.
  std::string variable;
  /// --reshape: new dimensions, filled in the file's own order. Empty: as stored.
  Shape reshape;
  /// --index-base: 0 or 1, for coordinate text. Unset: as declared, else 0 if an index is 0,
  /// else 1.
  std::optional<int> index_base;
  /// --matrix-order: for a Tensor Toolbox `matrix` file, which MATLAB writes in Fortran order and
  /// pyttb in C order. Unset: as its lines show, else the file is refused.
  std::optional<Layout> matrix_order;
  /// --modes: a table's label columns, by name or 0-based number. Empty: all but the value column.
  std::vector<std::string> mode_columns;
  /// --absent: for long tables.
  Absent absent = Absent::missing;
  /// --decimal: for tables.
  DecimalMark decimal = DecimalMark::automatic;
  /// --absent: for sparse formats.
  Absent sparse_absent = Absent::zero;
  /// --cut-scatter: see cut_scatter().
  std::optional<ScatterWidths> cut_scatter;
  /// --table: for text and workbooks.
  TableForm table = TableForm::automatic;
  /// --grid-labels: any but `automatic` also says that the table is a grid.
  GridLabels grid_labels = GridLabels::automatic;
  /// --sheet: one sheet of a workbook. Empty: all that hold data, stacked if they are several.
  std::string sheet;
};

struct TensorFile {
  [[nodiscard]] TensorView view() const;

  std::variant<DenseTensor, SparseTensor> tensor;
  Shape stored_shape;  ///< before any reshape
  Labels labels;
  std::string format;    ///< for people, as in "MATLAB v7.3"
  std::string variable;  ///< the array or value column that was read, if it has a name
  std::vector<std::string> warnings;
};

/// Reads a tensor of order 2 or more, telling the format by content. Binary formats are not
/// searched for infinities: fit() refuses those. A folder is read as the stack of its files.
TensorFile read_tensor(const std::filesystem::path& path, const ReadOptions& options = {});

/// Stacks files, and those in folders, along a new mode 0 in the natural order of their names,
/// which become its labels. Axes that differ are matched by label, and what a sample lacks is
/// missing. Stray files are skipped with a warning. One path is read as by read_tensor().
TensorFile read_tensors(const std::vector<std::filesystem::path>& paths,
                        const ReadOptions& options = {});

/// A copy with every entry in its place. Missing ones are NaN.
DenseTensor to_dense(const TensorView& tensor);

/// Marks the scatter of fluorescence data as missing, by the wavelengths of fluorescence_modes().
/// Dense values stay where they are, and get a mask.
void cut_scatter(TensorFile& data, const ScatterWidths& widths);

struct MaskOptions {
  std::string variable;  ///< --mask-var: as ReadOptions::variable
  bool invert = false;   ///< --invert-mask: true marks the missing entries
};

/// Reads a mask of zeros and ones (one is observed) in any format and layout, and sets the
/// `observed` of the dense tensor in `data`. The mask has the data's shape, before or after
/// its reshape. Throws InputError for another shape, and for sparse data whose absent entries
/// are zeros.
void attach_mask(TensorFile& data, const std::filesystem::path& path,
                 const MaskOptions& options = {});

/// The same for a mask in memory. Modes are matched by name if the data has all of the mask's, and
/// the mask is then repeated along any other. Indices are matched by label where both have labels.
void attach_mask(TensorFile& data, const TensorFile& mask, bool invert = false);

enum class TensorFormat { npy, mat, csv, tsv, toolbox_text };

/// By the extension: .npy, .mat, .csv, .tsv, or .tns and .txt. Throws InputError for any other.
TensorFormat tensor_format_for(const std::filesystem::path& path);

/// Writes atomically, in the format of the extension. Masked entries are written as NaN. A .mat
/// file has the variable X. Tables are in long form, with 0-based indices where labels are absent.
void write_tensor(const std::filesystem::path& path, const DenseView& tensor,
                  const Labels& labels = {});

/// Writes what was read, and returns any warnings. A sparse tensor stays a list of entries in .tns
/// text, and in a table if it is large or its absent entries are missing.
std::vector<std::string> write_tensor_file(const std::filesystem::path& path,
                                           const TensorFile& file);

}  // namespace swarmfac::io
