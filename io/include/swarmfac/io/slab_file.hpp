#pragma once

#include <memory>

#include "swarmfac/io/tensor_file.hpp"
#include "swarmfac/slab_source.hpp"

namespace swarmfac::io {

/// A dense tensor that stays in its files. Its gaps are read as NaN.
struct SlabFile {
  /// What read_tensors() would give, but its view has no values.
  TensorFile about;
  /// Reading throws InputError once a file has changed or gone.
  std::shared_ptr<const SlabSource> source;
  /// The most that read_tensors() would hold.
  double bytes_to_load = 0;
};

/// Opens a .npy, HDF5, NetCDF, v7.3 .mat or ENVI file, or several files of any format that have a
/// dense sample each. Those are all read once here. Returns none for any other input.
std::optional<SlabFile> open_slabs(const std::vector<std::filesystem::path>& paths,
                                   const ReadOptions& options = {});

/// The mask is streamed too, so it must be in one of those formats, and have the data's shape,
/// layout and labels.
void attach_mask(SlabFile& data, const std::filesystem::path& path,
                 const MaskOptions& options = {});

}  // namespace swarmfac::io
