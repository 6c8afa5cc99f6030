#pragma once

#include <cmath>
#include <functional>
#include <vector>

#include "io/src/arrays/dense.hpp"

namespace swarmfac::io {

/// How stored numbers stand for values. The tests for a gap come first, on the stored number.
struct Packing {
  [[nodiscard]] bool is_scaled() const { return scale != 1 || offset != 0; }
  [[nodiscard]] bool may_have_gaps() const {
    return !gaps.empty() || !std::isinf(least) || !std::isinf(most);
  }

  std::vector<double> gaps;  ///< the numbers that mean missing
  double least = -HUGE_VAL;
  double most = HUGE_VAL;
  double scale = 1;
  double offset = 0;
};

/// The numbers in an attribute: none if it is absent.
using Attributes = std::function<std::vector<double>(const char* name)>;

/// For an attribute that was saved as text. Throws InputError if it holds anything but numbers.
std::vector<double> attribute_numbers(const char* name, std::string_view text);

/// By the CF conventions: `_FillValue`, `missing_value`, `valid_range`, `valid_min`, `valid_max`,
/// `scale_factor` and `add_offset`. `default_gaps` stand in for an absent `_FillValue`.
Packing packing_of(const Attributes& attribute, const std::vector<double>& default_gaps);

/// What NetCDF leaves in unwritten entries of this type. Bytes have no such number.
std::vector<double> netcdf_default_fill(const Element& element);

/// `stored` comes from load_dense(), and may be changed in place.
DenseTensor unpack(DenseTensor stored, Packing packing);

/// The same for stored numbers that have been widened to a type which can hold the result.
void unpack_in_place(void* numbers, ScalarType type, std::size_t count, Packing packing,
                     bool were_single);

}  // namespace swarmfac::io
