#include "io/src/matlab/mat_writer.hpp"

#include <matio.h>

#include <array>
#include <stdexcept>

#include "io/src/arrays/dense.hpp"
#include "io/src/bytes/atomic_file.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "io/src/matlab/objects.hpp"

namespace swarmfac::io {
namespace {

using MatioVariable = std::unique_ptr<matvar_t, decltype(&Mat_VarFree)>;

MatioVariable create(const char* name, matio_classes kind, matio_types type, Shape shape,
                     void* data, int flags = 0) {
  MatioVariable variable(
      Mat_VarCreate(name, kind, type, static_cast<int>(shape.size()), shape.data(), data, flags),
      Mat_VarFree);
  if (!variable) throw std::bad_alloc();
  return variable;
}

MatioVariable text_variable(const char* name, const std::string& text) {
  const std::u32string points = to_utf32(text);
  std::string valid = to_utf8(points);
  return create(name, MAT_C_CHAR, MAT_T_UTF8, {points.empty() ? 0U : 1U, points.size()},
                valid.data());
}

bool write_variable(mat_t* file, const std::string& name, const MatValue& value) {
  // When it compresses, matio 1.5.23 declares too few bytes for text beyond ASCII.
  const auto compression =
      std::holds_alternative<DenseView>(value) ? MAT_COMPRESSION_ZLIB : MAT_COMPRESSION_NONE;
  const auto write = [&](const MatioVariable& variable) {
    return Mat_VarWrite(file, variable.get(), compression) == 0;
  };
  if (const auto* text = std::get_if<std::string>(&value)) {
    return write(text_variable(name.c_str(), *text));
  }
  if (const auto* view = std::get_if<DenseView>(&value)) {
    Shape shape = view->shape;
    if (shape.size() < 2) shape.resize(2, 1);
    auto values = to_doubles(*view, Layout::fortran);
    return write(create(name.c_str(), MAT_C_DOUBLE, MAT_T_DOUBLE, shape, values.data(),
                        MAT_F_DONT_COPY_DATA));
  }
  const auto& strings = std::get<std::vector<std::string>>(value);
  const MatioVariable cell =
      create(name.c_str(), MAT_C_CELL, MAT_T_CELL, {strings.size(), 1}, nullptr);
  for (std::size_t i = 0; i < strings.size(); ++i) {
    Mat_VarSetCell(cell.get(), static_cast<int>(i), text_variable(nullptr, strings[i]).release());
  }
  return write(cell);
}

/// matio ignores failed writes, so the lengths and checksums are read back.
bool is_whole(const std::string& path, std::size_t variable_count) {
  try {
    return verify_mat5(Input::open(path)) == variable_count;
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace

void write_mat(const std::string& path, const MatVariables& variables) {
  constexpr std::size_t kLargestVariable = 2'000'000'000;
  for (const auto& [name, value] : variables) {
    const auto* view = std::get_if<DenseView>(&value);
    if (view != nullptr && byte_count(view->shape, sizeof(double)) > kLargestVariable) {
      fail("{}: {} is over the 2 GB that a MATLAB v7 variable holds; write NumPy's format", path,
           name);
    }
  }
  AtomicFile output(path);
  if (output.temporary().empty()) fail("{}: a .mat file cannot go to a device or a pipe", path);
  std::unique_ptr<mat_t, decltype(&Mat_Close)> file(
      Mat_CreateVer(output.temporary().c_str(), "MATLAB 5.0 MAT-file, written by swarmfac",
                    MAT_FT_MAT5),
      Mat_Close);
  bool written = file != nullptr;
  for (const auto& [name, value] : variables)
    written = written && write_variable(file.get(), name, value);
  if (!written || Mat_Close(file.release()) != 0 ||
      !is_whole(output.temporary(), variables.size())) {
    throw std::runtime_error(path + ": writing failed; the disk may be full");
  }
  output.commit();
}

}  // namespace swarmfac::io
