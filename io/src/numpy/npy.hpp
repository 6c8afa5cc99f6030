#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "io/src/arrays/archive.hpp"
#include "io/src/bytes/input.hpp"

namespace swarmfac::io {

inline constexpr std::string_view kNpyMagic = "\x93NUMPY";

/// Reads the header of the .npy data that each call of `open` gives from its start. If that
/// is all of a `file`, the entry has slabs too.
Entry npy_entry(const std::function<std::unique_ptr<Stream>()>& open, const Input* file = nullptr);

/// All of an .npy file but its values.
std::string npy_header(ScalarType type, const Shape& shape, Layout layout);

/// An .npy file of UTF-8 strings, which NumPy reads without pickle.
std::string npy_of_strings(const std::vector<std::string>& strings, const Shape& shape);

/// A zip file of "<name>.npy" members, given as (name, bytes).
std::string npz_of(const std::vector<std::pair<std::string, std::string>>& members);

}  // namespace swarmfac::io
