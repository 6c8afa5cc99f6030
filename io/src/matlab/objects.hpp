#pragma once

#include <string>
#include <vector>

#include "io/src/arrays/archive.hpp"
#include "io/src/bytes/input.hpp"

/// What MATLAB's values mean, whichever version of the .mat format they come from.
namespace swarmfac::io {

/// A struct, cell or object. A sparse matrix is the class "sparse", with members ir, jc and data.
Entry container_entry(const std::string& matlab_class, Shape shape);

/// The rows of a char array.
std::vector<std::string> char_rows(const DenseView& units);

/// Makes arrays of sparse matrices and of tensor, sptensor and dataset objects, and lists of
/// strings of the cells that hold only text.
void interpret_matlab_objects(Archive& archive);

/// From the start of a file: 1 for v5 to v7, 2 for v7.3, and 0 if it is no .mat file.
int mat_version(std::string_view start);

/// Reads all of a version 5 file, checksums included, and returns the number of its variables.
std::size_t verify_mat5(const Input& input);

}  // namespace swarmfac::io
