#pragma once

#include <cstddef>
#include <string>
#include <string_view>

/// The names in a model's .npz or .mat file.
namespace swarmfac::io {

inline constexpr const char* kVersionMember = "format_version";
inline constexpr const char* kWeightsMember = "weights";
inline constexpr const char* kModeNamesMember = "mode_names";

inline std::string factor_member(std::size_t mode) { return "factor_" + std::to_string(mode); }
inline std::string labels_member(std::size_t mode) { return "labels_" + std::to_string(mode); }

inline bool is_numbered(std::string_view name, std::string_view stem) {
  return name.starts_with(stem) && name.size() > stem.size() &&
         name.find_first_not_of("0123456789", stem.size()) == std::string_view::npos;
}

inline bool is_model_member(std::string_view name) {
  return name == kVersionMember || name == kWeightsMember || name == kModeNamesMember ||
         is_numbered(name, "factor_") || is_numbered(name, "labels_");
}

}  // namespace swarmfac::io
