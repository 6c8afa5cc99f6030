#include <zip.h>

#include <algorithm>
#include <stdexcept>

#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "io/src/formats.hpp"
#include "io/src/numpy/npy.hpp"

namespace swarmfac::io {
namespace {

using ZipSource = std::unique_ptr<zip_source_t, decltype(&zip_source_free)>;
using Zip = std::unique_ptr<zip_t, decltype(&zip_discard)>;

Zip open_zip(const Input& input) {
  const std::string* memory = input.memory();
  ZipSource source(memory != nullptr
                       ? zip_source_buffer_create(memory->data(), memory->size(), 0, nullptr)
                       : zip_source_file_create(input.path().c_str(), 0, -1, nullptr),
                   zip_source_free);
  zip_error_t error;
  zip_error_init(&error);
  Zip zip(zip_open_from_source(source.get(), ZIP_RDONLY, &error), zip_discard);
  const std::string reason = zip_error_strerror(&error);
  zip_error_fini(&error);
  if (!zip) {
    fail("truncated or damaged: no zip directory ends at offset {} ({})", input.size(), reason);
  }
  zip_source_keep(source.get());  // `zip` has taken one reference
  return zip;
}

struct OpenZip {
  Input input;
  Zip zip;
};

class MemberStream final : public Stream {
 public:
  MemberStream(std::shared_ptr<OpenZip> owner, zip_uint64_t index, std::uint64_t size)
      : Stream(0, size),
        owner_(std::move(owner)),
        file_(zip_fopen_index(owner_->zip.get(), index, 0)) {
    if (file_ == nullptr) fail("cannot be unpacked: {}", zip_strerror(owner_->zip.get()));
  }
  ~MemberStream() override { zip_fclose(file_); }

 private:
  std::size_t read_some(char* out, std::size_t count) override {
    const zip_int64_t got = zip_fread(file_, out, std::min<std::size_t>(count, 1 << 30));
    if (got < 0) fail("damaged near offset {}: {}", position(), zip_file_strerror(file_));
    return static_cast<std::size_t>(got);
  }

  std::shared_ptr<OpenZip> owner_;
  zip_file_t* file_;
};

void check(bool succeeded) {
  if (!succeeded) throw std::runtime_error("libzip could not build the .npz file");
}

Archive open_npz(const Source& source) {
  const Input& input = source.bytes();
  const auto owner = std::make_shared<OpenZip>(OpenZip{input, open_zip(input)});
  Archive archive{"NumPy .npz", {}};
  const auto count = static_cast<zip_uint64_t>(zip_get_num_entries(owner->zip.get(), 0));
  for (zip_uint64_t index = 0; index < count; ++index) {
    zip_stat_t status;
    if (zip_stat_index(owner->zip.get(), index, 0, &status) != 0) {
      fail("member {} is damaged: {}", index, zip_strerror(owner->zip.get()));
    }
    std::string name = printable(status.name);
    if (name == "xl/workbook.xml" || name == "content.xml") {
      fail("it is a spreadsheet workbook; save the sheet as CSV");
    }
    if (!name.ends_with(".npy") || name.starts_with("__MACOSX/")) continue;
    name.resize(name.size() - 4);
    archive.entries[name] = within(name, [&] {
      return npy_entry([owner, index, size = status.size] {
        return std::make_unique<MemberStream>(owner, index, size);
      });
    });
  }
  if (archive.entries.empty()) fail("it is a zip file with no .npy member");
  return archive;
}

}  // namespace

Format npz_format() {
  return {.about = {"NumPy .npz", ".npz"},
          .matches =
              [](const Source& source, const ReadOptions&) {
                return source.start().starts_with("PK\3\4") || source.start().starts_with("PK\5\6");
              },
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
