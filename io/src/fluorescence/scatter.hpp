#pragma once

#include "swarmfac/io/tensor_file.hpp"
#include "swarmfac/slab_source.hpp"

namespace swarmfac::io {

/// Which pairs of wavelengths cut_scatter() keeps.
class ScatterCut {
 public:
  /// It needs the data's shape and labels, and adds to its warnings.
  ScatterCut(TensorFile& data, const ScatterWidths& widths);

  /// Writes 1 for each of the slab's entries that is kept, and 0 for the others.
  void observe(const Slab& slab, Layout layout, std::uint8_t* observed) const;

 private:
  std::size_t emission_mode_ = 0;
  std::size_t excitation_mode_ = 0;
  std::size_t excitations_ = 0;
  std::vector<std::uint8_t> is_kept_;  ///< emission by excitation
};

}  // namespace swarmfac::io
