#include "io/src/formats.hpp"

#include <algorithm>

#include "core/src/runtime/checkpoint_magic.hpp"
#include "io/src/bytes/words.hpp"
#include "io/src/fail.hpp"

namespace swarmfac::io {
namespace {

/// The first row that matches reads the file, so a special case stands above its general one.
const std::vector<Format>& format_table() {
  static const std::vector<Format> table{
      envi_format(),        // its raw values could start like anything
      npy_format(),         //
      xlsx_format(),        // a zip file
      npz_format(),         // any other zip file
      mat5_format(),        //
      mat73_format(),       // HDF5 inside
      netcdf_format(),      // may be HDF5 inside
      hdf5_format(),        //
      tiff_format(),        //
      ktensor_format(),     // text from here on
      toolbox_format(),     //
      cary_format(),        //
      hitachi_format(),     //
      aqualog_format(),     //
      fluoromax_format(),   //
      grid_format(),        // any other matrix
      frostt_format(),      //
      long_table_format(),  //
  };
  return table;
}

[[noreturn]] void refuse_unknown(const Source& source) {
  const std::string_view start = source.start();
  if (start.starts_with("\xd0\xcf\x11\xe0")) {
    fail("it is an old or an encrypted spreadsheet workbook; save it as .xlsx or as CSV");
  }
  if (start.starts_with(detail::kCheckpointMagic)) {
    fail("it is a checkpoint, which only fit --resume reads");
  }
  if (source.is_text()) {
    Lines lines(source.text());
    lines.next();
    fail(
        "line {}: the text is no grid of numbers, nor a table of two or more label columns and a "
        "value column, separated by commas, semicolons or tabs{}{}",
        lines.number(), kFormatListOpening, input_format_names());
  }
  fail("the format is not known, and the zero byte at offset {} shows that it is not text{}{}",
       start.find('\0'), kFormatListOpening, input_format_names());
}

}  // namespace

const Format& format_of(const Source& source, const ReadOptions& options) {
  for (const Format& format : format_table()) {
    if (format.matches(source, options)) return format;
  }
  refuse_unknown(source);
}

const Format& format_of(const Source& source) { return format_of(source, {}); }

// The rows below the last such format are not asked, since they would decode a whole text.
const Format* format_with_slabs(const Source& source) {
  const std::vector<Format>& table = format_table();
  const auto end = std::ranges::find_if(table.rbegin(), table.rend(), &Format::has_slabs).base();
  const auto found = std::find_if(table.begin(), end,
                                  [&](const Format& format) { return format.matches(source, {}); });
  return found != end && found->has_slabs ? &*found : nullptr;
}

std::vector<FileFormat> input_formats() {
  std::vector<FileFormat> formats;
  for (const Format& format : format_table()) formats.push_back(format.about);
  return formats;
}

std::string input_format_names() {
  std::string names;
  for (const Format& format : format_table()) {
    names.append(names.empty() ? "" : ", ").append(format.about.name);
  }
  return names;
}

}  // namespace swarmfac::io
