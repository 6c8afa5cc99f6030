#pragma once

#include "io/src/arrays/archive.hpp"
#include "io/src/bytes/source.hpp"
#include "swarmfac/io/formats.hpp"
#include "swarmfac/io/tensor_file.hpp"

namespace swarmfac::io {

/// A row of the table of formats. It has either `open` or `read`.
struct Format {
  FileFormat about;
  /// Asked only if no row above has taken the file.
  bool (*matches)(const Source&, const ReadOptions&) = nullptr;
  /// For a file of named arrays, among which --var chooses. It may also be a model.
  Archive (*open)(const Source&) = nullptr;
  /// For a file of one tensor.
  TensorFile (*read)(const Source&, const ReadOptions&) = nullptr;
  /// Whether `open` reads no values, and gives entries that have slabs.
  bool has_slabs = false;
};

/// In the message for an unknown format, this parts the cause from the list of formats.
inline constexpr std::string_view kFormatListOpening = ". These are read: ";

/// Tells the format by content, or throws InputError.
const Format& format_of(const Source& source, const ReadOptions& options);
const Format& format_of(const Source& source);

/// The format, if it is one whose entries have slabs. Otherwise null.
const Format* format_with_slabs(const Source& source);

// Each is defined in the file that reads the format.
Format aqualog_format();
Format cary_format();
Format envi_format();
Format fluoromax_format();
Format frostt_format();
Format grid_format();
Format hdf5_format();
Format hitachi_format();
Format ktensor_format();
Format long_table_format();
Format mat5_format();
Format mat73_format();
Format netcdf_format();
Format npy_format();
Format npz_format();
Format tiff_format();
Format toolbox_format();
Format xlsx_format();

}  // namespace swarmfac::io
