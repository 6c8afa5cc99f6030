#include "swarm/src/checkpoint/checkpoint_format.hpp"

#include <fmt/format.h>

#include <boost/crc.hpp>

#include "swarm/src/checkpoint/visits.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac::detail {
namespace {

constexpr std::uint64_t kFormatVersion = Archive::kVersion;

std::string checksum_of(std::string_view bytes) {
  boost::crc_32_type crc;
  crc.process_bytes(bytes.data(), bytes.size());
  std::uint64_t word = crc.checksum();
  return to_bytes(word);
}

/// What lies between the magic and the checksum. Every version keeps this frame.
std::string_view checked_body(std::string_view bytes) {
  if (bytes.size() < kCheckpointMagic.size() + Archive::kWord) {
    throw MalformedArchive("it ends early");
  }
  const std::string_view covered = bytes.substr(0, bytes.size() - Archive::kWord);
  if (!bytes.ends_with(checksum_of(covered))) throw MalformedArchive("its checksum does not match");
  return covered.substr(kCheckpointMagic.size());
}

}  // namespace

std::string encode(Checkpoint& checkpoint) {
  std::uint64_t magic = 0;
  std::uint64_t version = kFormatVersion;
  from_bytes(kCheckpointMagic, magic);
  std::string bytes =
      to_bytes(magic, version, checkpoint.identity, checkpoint.core_shape, checkpoint.state);
  bytes += checksum_of(bytes);
  return bytes;
}

Checkpoint decode(std::string_view bytes, std::string_view path) {
  if (!kCheckpointMagic.starts_with(bytes.substr(0, kCheckpointMagic.size()))) {
    throw InputError(fmt::format("{}: this is not a swarmfac checkpoint", path));
  }
  try {
    const std::string_view body = checked_body(bytes);
    std::uint64_t version = 0;
    from_bytes(body.substr(0, Archive::kWord), version);
    if (version == 0 || version > kFormatVersion) {
      throw InputError(
          fmt::format("{}: the checkpoint has format version {}, and this release reads up to {}",
                      path, version, kFormatVersion));
    }
    Checkpoint checkpoint;
    read_all(Archive(body, version), version, checkpoint.identity, checkpoint.core_shape,
             checkpoint.state);
    return checkpoint;
  } catch (const MalformedArchive& error) {
    throw InputError(fmt::format("{}: the checkpoint is damaged: {}", path, error.what()));
  }
}

}  // namespace swarmfac::detail
