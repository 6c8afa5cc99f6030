#include <zip.h>

#include <algorithm>
#include <stdexcept>

#include "io/src/bytes/encoding.hpp"
#include "io/src/bytes/zip.hpp"
#include "io/src/fail.hpp"
#include "io/src/formats.hpp"
#include "io/src/numpy/npy.hpp"
#include "io/src/numpy/scipy_sparse.hpp"

namespace swarmfac::io {
namespace {

using ZipSource = std::unique_ptr<zip_source_t, decltype(&zip_source_free)>;
using Zip = std::unique_ptr<zip_t, decltype(&zip_discard)>;

void check(bool succeeded) {
  if (!succeeded) throw std::runtime_error("libzip could not build the .npz file");
}

Archive open_npz(const Source& source) {
  const ZipReader zip(source.bytes());
  if (zip.members().contains("content.xml") || zip.members().contains("xl/workbook.bin")) {
    fail("it is a spreadsheet workbook; save it as .xlsx or as CSV");
  }
  Archive archive{"NumPy .npz", {}};
  for (const auto& named : zip.members()) {
    const std::string& member = named.first;
    if (!member.ends_with(".npy") || member.starts_with("__MACOSX/")) continue;
    const std::string name = member.substr(0, member.size() - 4);
    archive.entries[name] =
        within(name, [&] { return npy_entry([zip, member] { return zip.open(member); }); });
  }
  if (archive.entries.empty()) fail("it is a zip file with no .npy member");
  interpret_scipy_sparse(archive);
  return archive;
}

}  // namespace

Format npz_format() {
  return {
      .about = {"NumPy .npz", ".npz"},
      .matches = [](const Source& source, const ReadOptions&) { return is_zip(source.start()); },
      .open = open_npz};
}

std::string npz_of(const std::vector<std::pair<std::string, std::string>>& members) {
  const ZipSource buffer(zip_source_buffer_create(nullptr, 0, 0, nullptr), zip_source_free);
  Zip zip(zip_open_from_source(buffer.get(), ZIP_TRUNCATE, nullptr), zip_discard);
  check(zip != nullptr);
  zip_source_keep(buffer.get());
  for (const auto& [name, bytes] : members) {
    const ZipSource source(zip_source_buffer(zip.get(), bytes.data(), bytes.size(), 0),
                           zip_source_free);
    const zip_int64_t added =
        zip_file_add(zip.get(), (name + ".npy").c_str(), source.get(), ZIP_FL_ENC_UTF_8);
    check(added >= 0);
    zip_source_keep(source.get());
    const auto index = static_cast<zip_uint64_t>(added);
    constexpr zip_uint16_t kFirstOfJanuary1980 =
        1 << 5 | 1;  // so that equal models are equal files
    check(zip_set_file_compression(zip.get(), index, ZIP_CM_STORE, 0) == 0 &&
          zip_file_set_dostime(zip.get(), index, 0, kFirstOfJanuary1980, 0) == 0);
  }
  check(zip_close(zip.get()) == 0);
  [[maybe_unused]] const zip_t* freed_by_close = zip.release();

  zip_stat_t status;
  check(zip_source_stat(buffer.get(), &status) == 0 && zip_source_open(buffer.get()) == 0);
  std::string bytes(status.size, '\0');
  check(zip_source_read(buffer.get(), bytes.data(), bytes.size()) ==
        static_cast<zip_int64_t>(bytes.size()));
  return bytes;
}

}  // namespace swarmfac::io
