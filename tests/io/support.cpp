#include "tests/io/support.hpp"

#include <zlib.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <sstream>

#include "swarmfac/error.hpp"

namespace swarmfac::io {

FileTest::FileTest() : folder_(testing::TempDir() + "swarmfac-io-XXXXXX") {
  if (mkdtemp(folder_.data()) == nullptr) throw std::runtime_error("no temporary folder");
}

FileTest::~FileTest() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

std::string FileTest::save(const std::string& bytes, const std::string& name) {
  std::ofstream(path(name), std::ios::binary) << bytes;
  return path(name);
}

TensorFile FileTest::read(const std::string& bytes, const ReadOptions& options) {
  return read_tensor(save(bytes), options);
}

testing::AssertionResult FileTest::refuses(const std::string& bytes, const std::string& reason,
                                           const ReadOptions& options) {
  return fails_with([&] { read(bytes, options); }, reason);
}

Strings FileTest::files() const {
  Strings names;
  for (const auto& entry : std::filesystem::directory_iterator(folder_)) {
    names.push_back(entry.path().filename());
  }
  std::sort(names.begin(), names.end());
  return names;
}

testing::AssertionResult fails_with(const std::function<void()>& action,
                                    const std::string& reason) {
  try {
    action();
  } catch (const InputError& error) {
    const std::string message = error.what();
    return testing::AssertionResult(message.find(reason) != std::string::npos) << message;
  }
  return testing::AssertionFailure() << "it was accepted";
}

Values c_order(const TensorFile& file) {
  const Shape shape = shape_of(file.view());
  Values values(entry_count(shape));
  if (const auto* sparse = std::get_if<SparseTensor>(&file.tensor)) {
    if (sparse->absent_is_missing) values.assign(values.size(), NAN);
    for (std::size_t e = 0; e < sparse->values.size(); ++e) {
      std::size_t place = 0;
      for (std::size_t mode = 0; mode < shape.size(); ++mode) {
        place = place * shape[mode] + sparse->indices[e * shape.size() + mode];
      }
      values.at(place) = sparse->values[e] + (sparse->absent_is_missing ? 0 : values.at(place));
    }
    return values;
  }
  const DenseView& view = std::get<DenseTensor>(file.tensor).view;
  const Shape strides = view.strides();
  for (std::size_t place = 0; place < values.size(); ++place) {
    std::size_t offset = 0;
    for (std::size_t mode = shape.size(), rest = place; mode-- > 0; rest /= shape[mode]) {
      offset += rest % shape[mode] * strides[mode];
    }
    values[place] = view.at(offset);
  }
  return values;
}

testing::AssertionResult holds(const TensorFile& file, const Shape& shape, const Values& values) {
  const Values found = c_order(file);
  const auto same = [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); };
  if (shape_of(file.view()) == shape &&
      std::equal(found.begin(), found.end(), values.begin(), values.end(), same)) {
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure()
         << to_string(shape_of(file.view())) << ": " << testing::PrintToString(found);
}

testing::AssertionResult warns(const TensorFile& file, const std::string& warning) {
  const std::string all = testing::PrintToString(file.warnings);
  return testing::AssertionResult(all.find(warning) != std::string::npos) << all;
}

std::string contents_of(const std::string& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

std::string deflated(const std::string& bytes, bool as_gzip) {
  z_stream stream{};
  deflateInit2(&stream, 6, Z_DEFLATED, as_gzip ? 31 : 15, 8, Z_DEFAULT_STRATEGY);
  std::string packed(deflateBound(&stream, bytes.size()), '\0');
  stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(bytes.data()));
  stream.avail_in = static_cast<uInt>(bytes.size());
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = static_cast<uInt>(packed.size());
  EXPECT_EQ(deflate(&stream, Z_FINISH), Z_STREAM_END);
  packed.resize(stream.total_out);
  deflateEnd(&stream);
  return packed;
}

ReadOptions with_variable(const std::string& name) {
  ReadOptions options;
  options.variable = name;
  return options;
}

ReadOptions with_reshape(const Shape& shape) {
  ReadOptions options;
  options.reshape = shape;
  return options;
}

std::string npy(const std::string& dictionary, const std::string& data) {
  const auto length = static_cast<std::uint16_t>(dictionary.size());
  return std::string("\x93NUMPY\1\0", 8) + raw<std::uint16_t>({length}) + dictionary + data;
}

std::string npy(const std::string& type, const std::string& shape, const std::string& data,
                bool fortran) {
  return npy("{'descr': '" + type + "', 'fortran_order': " + (fortran ? "True" : "False") +
                 ", 'shape': (" + shape + "), }\n",
             data);
}

ModelFile small_model() {
  ModelFile file;
  file.model = {{2, 0.5}, {Matrix(2, 2), Matrix(1, 2)}};
  file.model.factors[0].values = {1, 0.1, 0, 3};
  file.model.factors[1].values = {4, 1e-300};
  return file;
}

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

}  // namespace swarmfac::io
