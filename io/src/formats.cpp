#include "io/src/formats.hpp"

#include "core/src/runtime/checkpoint_magic.hpp"
#include "io/src/fail.hpp"

namespace swarmfac::io {
namespace {

/// The first row that matches reads the file, so a special case stands above its general one.
const std::vector<Format>& format_table() {
  static const std::vector<Format> table{
      npy_format(),        //
      npz_format(),        //
      mat5_format(),       //
      mat73_format(),      //
      hdf5_format(),       //
      ktensor_format(),    //
      toolbox_format(),    //
      frostt_format(),     //
      delimited_format(),  //
  };
  return table;
}

[[noreturn]] void refuse_unknown(const Source& source) {
  const std::string_view start = source.start();
  if (start.starts_with("\xd0\xcf\x11\xe0")) {
    fail("it is a spreadsheet workbook; save the sheet as CSV");
  }
  if (start.starts_with(detail::kCheckpointMagic)) {
    fail("it is a checkpoint, which only fit --resume reads");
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
