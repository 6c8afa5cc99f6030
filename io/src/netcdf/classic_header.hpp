#pragma once

#include <string_view>

#include "io/src/bytes/input.hpp"

namespace swarmfac::io {

/// CDF-1, CDF-2 or CDF-5.
bool is_classic_netcdf(std::string_view start);

/// Throws InputError unless all that the header declares lies within the file. libnetcdf would
/// allocate whatever is declared, and read zeros past the end.
void check_classic_header(const Input& input);

}  // namespace swarmfac::io
