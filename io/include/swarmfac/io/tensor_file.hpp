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

struct ReadOptions {
  /// --var: an array in a .mat, .npz or HDF5 file ("X", "EEM.data", "group/x"), or a table's value
  /// column. Empty: the only candidate, or the column called "value", or else the last column.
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
  /// --absent: for tables.
  Absent absent = Absent::missing;
  /// --decimal: for tables.
  DecimalMark decimal = DecimalMark::automatic;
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
/// searched for infinities: fit() refuses those.
TensorFile read_tensor(const std::filesystem::path& path, const ReadOptions& options = {});

struct MaskOptions {
  std::string variable;  ///< --mask-var: as ReadOptions::variable
  bool invert = false;   ///< --invert-mask: true marks the missing entries
};

/// Reads a mask of zeros and ones (one is observed) in any format and layout, and sets the
/// `observed` of the dense tensor in `data`. The mask has the data's shape, before or after
/// its reshape. Throws InputError for sparse data or another shape.
void attach_mask(TensorFile& data, const std::filesystem::path& path,
                 const MaskOptions& options = {});

enum class TensorFormat { npy, mat, csv, tsv, toolbox_text };

/// By the extension: .npy, .mat, .csv, .tsv, or .tns and .txt. Throws InputError for any other.
TensorFormat tensor_format_for(const std::filesystem::path& path);

/// Writes atomically, in the format of the extension. Masked entries are written as NaN. A .mat
/// file has the variable X. Tables are in long form, with 0-based indices where labels are absent.
void write_tensor(const std::filesystem::path& path, const DenseView& tensor,
                  const Labels& labels = {});

}  // namespace swarmfac::io
