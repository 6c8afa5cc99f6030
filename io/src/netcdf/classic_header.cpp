#include "io/src/netcdf/classic_header.hpp"

#include <array>
#include <cmath>
#include <vector>

#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"

namespace swarmfac::io {
namespace {

/// Sizes are doubles, which cannot overflow, and are exact for any file that exists.
class ClassicHeader {
 public:
  explicit ClassicHeader(const Input& input) : stream_(plain_stream(input, 0, input.size())) {
    version_ = stream_->read_string(4)[3];
    records_ = static_cast<double>(count());
    for (std::uint64_t left = list(); left > 0; --left) {
      name();
      lengths_.push_back(static_cast<double>(count()));
    }
    attributes();
    for (std::uint64_t left = list(); left > 0; --left) variable();
  }

  void check_extents(double file_size) const {
    double record_size = 0;
    std::size_t recorded = 0;
    for (const Extent& extent : extents_) {
      if (!extent.per_record) continue;
      record_size += 4 * std::ceil(extent.bytes / 4);
      ++recorded;
    }
    for (const Extent& extent : extents_) {
      if (extent.per_record && records_ == 0) continue;
      const double stride = recorded == 1 ? extent.bytes : record_size;  // one alone is not padded
      const double end =
          extent.begin + extent.bytes + (extent.per_record ? (records_ - 1) * stride : 0);
      if (!(end <= file_size)) {
        fail("truncated: the variable {} ends at offset {:.0f}, and the file has {:.0f} bytes",
             quote(extent.name), end, file_size);
      }
    }
  }

 private:
  struct Extent {
    std::string name;
    double bytes = 1;  ///< of one record, if it has records
    bool per_record = false;
    double begin = 0;
  };

  [[noreturn]] void reject(std::string_view what) const {
    fail("the NetCDF header is damaged at offset {}: {}", stream_->position(), what);
  }

  std::uint64_t big_endian(std::size_t size) {
    std::uint64_t number = 0;
    for (const char byte : stream_->read_string(size))
      number = number << 8 | static_cast<unsigned char>(byte);
    return number;
  }

  std::uint64_t count() { return big_endian(version_ == 5 ? 8 : 4); }

  std::uint64_t list() {
    big_endian(4);  // says what it is a list of
    return count();
  }

  std::string name() {
    constexpr std::uint64_t kLongestNetcdfName = 256;
    const std::uint64_t length = count();
    if (length == 0 || length > kLongestNetcdfName) reject("a name is empty or too long");
    return stream_->read_string((length + 3) / 4 * 4).substr(0, length);
  }

  std::uint64_t type_size() {
    constexpr std::array<std::uint64_t, 12> kSizes{0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8};
    const std::uint64_t type = big_endian(4);
    if (type == 0 || type >= kSizes.size()) reject("a type is not known");
    return kSizes[type];
  }

  void attributes() {
    for (std::uint64_t left = list(); left > 0; --left) {
      name();
      const std::uint64_t size = type_size();
      const std::uint64_t values = count();
      if (values > stream_->remaining() / size) reject("an attribute is longer than the file");
      stream_->skip((values * size + 3) / 4 * 4);
    }
  }

  void variable() {
    constexpr std::uint64_t kMostDimensions = 1024;
    Extent& extent = extents_.emplace_back(Extent{name()});
    const std::uint64_t order = count();
    if (order > kMostDimensions) reject("a variable has too many dimensions");
    for (std::uint64_t mode = 0; mode < order; ++mode) {
      const std::uint64_t dimension = count();
      if (dimension >= lengths_.size()) reject("a dimension is not defined");
      if (mode == 0 && lengths_[dimension] == 0) {
        extent.per_record = true;
      } else {
        extent.bytes *= lengths_[dimension];
      }
    }
    attributes();
    extent.bytes *= static_cast<double>(type_size());
    count();  // the size again, which is wrong for large variables
    extent.begin = static_cast<double>(big_endian(version_ == 1 ? 4 : 8));
  }

  std::unique_ptr<Stream> stream_;
  char version_ = 1;
  double records_ = 0;
  std::vector<double> lengths_;
  std::vector<Extent> extents_;
};

}  // namespace

bool is_classic_netcdf(std::string_view start) {
  return start.starts_with("CDF\1") || start.starts_with("CDF\2") || start.starts_with("CDF\5");
}

void check_classic_header(const Input& input) {
  ClassicHeader(input).check_extents(static_cast<double>(input.size()));
}

}  // namespace swarmfac::io
