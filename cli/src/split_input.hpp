#pragma once

#include "cli/src/inputs.hpp"
#include "swarmfac/mpi.hpp"
#include "swarmfac/slab_source.hpp"

namespace swarmfac::cli {

Flag split_flag();

/// The tensor of a fit on all MPI ranks: under --split, only this rank's part of it. Both functions
/// are collective.
class SplitInput {
 public:
  /// As FitBackend::load.
  io::TensorFile load(const Arguments& arguments);
  /// `loaded` views what load() returned.
  [[nodiscard]] Result fit(const TensorView& loaded, const Options& options) const;

 private:
  void take_place(const Arguments& arguments);
  io::TensorFile read_part(const Arguments& arguments);
  [[nodiscard]] Slab own_slab(const Shape& shape, Layout layout) const;
  void keep_part(const DenseTensor& whole);
  void keep_part(const SparseTensor& whole);

  std::size_t split_ = 1;
  std::size_t place_ = 0;  ///< in this rank's group
  Shape origin_;
  std::variant<DenseTensor, SparseTensor> part_;
};

}  // namespace swarmfac::cli
