#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "swarmfac/io/tensor_file.hpp"

// An overlay is an array that says something of each entry of the data: a mask, or weights.

namespace swarmfac::io {

/// Where an overlay's entries go among the data's, as offsets in a dense layout.
struct Placement {
  /// Of the overlay's entry, at index 0 of the modes that it lacks.
  [[nodiscard]] std::size_t offset_of(const Shape& index) const;
  /// What to add to that for each of its copies along those modes.
  [[nodiscard]] Shape repeats(const DenseView& target) const;

  std::vector<Shape> shares;         ///< for each mode and index of the overlay
  std::vector<std::size_t> lacking;  ///< the data's modes along which it is repeated
};

/// By name and label where both have those, and else by position. Of `target`, only the shape and
/// the layout are read. Messages call the overlay by `noun`, and warnings go to `data`.
Placement place_overlay(const TensorFile& overlay, std::string_view noun, TensorFile& data,
                        const DenseView& target);

/// read_tensor(), with `--var` in messages spelt with this prefix, as in "mask-".
TensorFile read_overlay(const std::filesystem::path& path, const ReadOptions& options,
                        std::string_view prefix);

}  // namespace swarmfac::io
