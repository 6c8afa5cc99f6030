#include "io/src/bytes/source.hpp"

#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::io {

const Input& Source::bytes() const {
  if (bytes_) return *bytes_;
  Input unpacked = stored_.excerpt(0, 2) == kGzipMagic ? gunzip(stored_) : stored_;
  if (unpacked.size() == 0) fail("the file is empty");
  return bytes_.emplace(std::move(unpacked));
}

std::string_view Source::start() const {
  return start_ ? *start_ : start_.emplace(bytes().excerpt(0, 512));
}

bool Source::is_text() const { return may_be_text(start()); }

std::string_view Source::text() const {
  if (text_) return *text_;
  require_memory(static_cast<double>(bytes().size()), "reading the text");
  std::string encoded = bytes().excerpt(0, bytes().size());
  bytes_.reset();  // unpacked text need not be held twice
  return text_.emplace(decode_text(std::move(encoded), warnings_));
}

}  // namespace swarmfac::io
