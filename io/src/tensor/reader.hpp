#pragma once

#include "io/src/formats.hpp"
#include "swarmfac/io/tensor_file.hpp"

namespace swarmfac::io {

/// read_tensor() for one file, without its name in the messages.
TensorFile tensor_from(const Source& source, const ReadOptions& options);

/// The same, where the format is known already.
TensorFile tensor_from(const Source& source, const Format& format, const ReadOptions& options);

/// A missing entry of a sparse tensor is one that is not listed.
void settle_absent(SparseTensor& tensor, Absent absent);

/// The array that tensor_from() would read, if it can be read in slabs. `about` gets the rest.
std::optional<StoredArray> slabs_from(const Archive& archive, const ReadOptions& options,
                                      TensorFile& about);

/// Refuses what can be refused before a file is read.
void check_options(const ReadOptions& options);

/// Applies the options that are the same for every format, and checks the shape.
void apply_options(TensorFile& file, const ReadOptions& options);

}  // namespace swarmfac::io
