#pragma once

#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <string>
#include <vector>

#include "swarmfac/io/model_file.hpp"
#include "swarmfac/io/tensor_file.hpp"

namespace swarmfac::io {

using Values = std::vector<double>;
using Strings = std::vector<std::string>;

/// A test with a folder of its own.
class FileTest : public testing::Test {
 protected:
  FileTest();
  ~FileTest() override;

  [[nodiscard]] std::string path(const std::string& name) const { return folder_ + "/" + name; }
  /// Returns the path. The default name says nothing about the format.
  std::string save(const std::string& bytes, const std::string& name = "input");
  TensorFile read(const std::string& bytes, const ReadOptions& options = {});
  testing::AssertionResult refuses(const std::string& bytes, const std::string& reason,
                                   const ReadOptions& options = {});
  [[nodiscard]] Strings files() const;

 private:
  std::string folder_;
};

/// Whether `action` throws InputError with `reason` in its message.
testing::AssertionResult fails_with(const std::function<void()>& action, const std::string& reason);

/// Whether the tensor has this shape and, in C order, these values. NaN equals NaN.
testing::AssertionResult holds(const TensorFile& file, const Shape& shape, const Values& values);
testing::AssertionResult warns(const TensorFile& file, const std::string& warning);

Values c_order(const TensorFile& file);
std::string contents_of(const std::string& path);
std::string deflated(const std::string& bytes, bool as_gzip = false);
ReadOptions with_variable(const std::string& name);
ReadOptions with_reshape(const Shape& shape);

/// The text with every `from` changed to `to`.
std::string replaced(std::string text, const std::string& from, const std::string& to);

/// An .npy file with this dictionary as its header.
std::string npy(const std::string& dictionary, const std::string& data);
std::string npy(const std::string& type, const std::string& shape, const std::string& data,
                bool fortran = false);

/// The tests assume a little-endian machine.
template <class T>
std::string raw(const std::vector<T>& values, bool big_endian = false) {
  std::string bytes;
  for (const T& value : values) {
    const std::string one(reinterpret_cast<const char*>(&value), sizeof(T));
    bytes += big_endian ? std::string(one.rbegin(), one.rend()) : one;
  }
  return bytes;
}

/// The doubles 1 to 6.
inline std::string six() { return raw<double>({1, 2, 3, 4, 5, 6}); }

ModelFile small_model();

}  // namespace swarmfac::io
