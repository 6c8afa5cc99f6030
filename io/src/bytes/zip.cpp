#include "io/src/bytes/zip.hpp"

#include <zip.h>

#include <algorithm>

#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"

namespace swarmfac::io {

struct ZipReader::Handle {
  Input input;
  std::unique_ptr<zip_t, decltype(&zip_discard)> zip{nullptr, zip_discard};
  std::map<std::string, Member> members{};
};

namespace {

zip_t* open_zip(const Input& input) {
  const std::string* memory = input.memory();
  zip_source_t* source = memory != nullptr
                             ? zip_source_buffer_create(memory->data(), memory->size(), 0, nullptr)
                             : zip_source_file_create(input.path().c_str(), 0, -1, nullptr);
  zip_error_t error;
  zip_error_init(&error);
  zip_t* zip = zip_open_from_source(source, ZIP_RDONLY, &error);
  const std::string reason = zip_error_strerror(&error);
  zip_error_fini(&error);
  if (zip != nullptr) return zip;
  zip_source_free(source);
  fail("truncated or damaged: no zip directory ends at offset {} ({})", input.size(), reason);
}

class MemberStream final : public Stream {
 public:
  MemberStream(std::shared_ptr<ZipReader::Handle> owner, zip_uint64_t index, std::uint64_t size)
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

  std::shared_ptr<ZipReader::Handle> owner_;
  zip_file_t* file_;
};

}  // namespace

ZipReader::ZipReader(const Input& input) : handle_(std::make_shared<Handle>(Handle{input})) {
  handle_->zip.reset(open_zip(input));
  zip_t* zip = handle_->zip.get();
  const auto count = static_cast<zip_uint64_t>(zip_get_num_entries(zip, 0));
  for (zip_uint64_t index = 0; index < count; ++index) {
    zip_stat_t status;
    if (zip_stat_index(zip, index, 0, &status) != 0) {
      fail("member {} is damaged: {}", index, zip_strerror(zip));
    }
    const bool bounded = status.comp_method == ZIP_CM_STORE || status.comp_method == ZIP_CM_DEFLATE;
    const std::uint64_t most = bounded ? input.size() * kMaxDeflateRatio : status.size;
    handle_->members[printable(status.name)] = {index, std::min<std::uint64_t>(status.size, most)};
  }
}

const std::map<std::string, ZipReader::Member>& ZipReader::members() const {
  return handle_->members;
}

std::unique_ptr<Stream> ZipReader::open(const std::string& name) const {
  const auto found = members().find(name);
  if (found == members().end()) fail("its member {} is missing", quote(name));
  return std::make_unique<MemberStream>(handle_, found->second.index, found->second.size);
}

}  // namespace swarmfac::io
