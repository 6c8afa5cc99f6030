#include "io/src/content.hpp"

#include "io/src/encoding.hpp"
#include "io/src/fail.hpp"
#include "io/src/npy.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::io {
namespace {

using namespace std::string_view_literals;

/// The signature is at the start, or after a user block of 512 bytes times a power of two.
bool is_hdf5(const Input& input) {
  for (std::uint64_t offset = 0; offset < input.size(); offset = offset == 0 ? 512 : 2 * offset) {
    if (input.excerpt(offset, 8) == "\x89HDF\r\n\x1a\n") return true;
  }
  return false;
}

}  // namespace

Content open_content(Input input) {
  if (input.excerpt(0, 2) == "\x1f\x8b") input = gunzip(input);
  if (input.size() == 0) fail("the file is empty");
  const std::string start = input.excerpt(0, 512);
  if (start.starts_with(kNpyMagic.substr(0, start.size()))) return open_npy(input);
  if (start.starts_with("PK\3\4") || start.starts_with("PK\5\6")) return open_npz(input);

  // A .mat header ends with the version and the byte order.
  const std::string version = input.excerpt(124, 4);
  if (version == "\0\1IM"sv || version == "\1\0MI"sv) return open_mat5(input);
  if (version == "\0\2IM"sv || version == "\2\0MI"sv) return open_hdf5(input, true);
  if (version.size() < 4 && (start.starts_with("MATLAB 5.0") || start.starts_with("MATLAB 7.3"))) {
    fail("truncated: the .mat header stops at offset {}", input.size());
  }
  if (is_hdf5(input)) return open_hdf5(input, false);

  if (start.starts_with("\xd0\xcf\x11\xe0"))
    fail("it is a spreadsheet workbook; save the sheet as CSV");
  if (start.starts_with("SWARMCKP")) fail("it is a checkpoint, which only fit --resume reads");
  if (!may_be_text(start)) {
    fail(
        "the format is not known: it is not .npy, .npz, .mat (v5 to v7.3) or HDF5, and the zero "
        "byte at offset {} shows that it is not text",
        start.find('\0'));
  }
  require_memory(static_cast<double>(input.size()), "reading the text");
  Text text;
  text.utf8 = decode_text(input.excerpt(0, input.size()), text.warnings);
  text.format = text_format_of(text.utf8);
  return text;
}

}  // namespace swarmfac::io
