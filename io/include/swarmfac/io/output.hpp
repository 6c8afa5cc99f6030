#pragma once

#include <filesystem>
#include <string_view>
#include <vector>

namespace swarmfac::io {

/// Throws InputError unless a file can be written at `path` and it is none of `inputs`, under any
/// name, nor a sample in a folder among them. Empty inputs are ignored. It leaves nothing behind.
void check_output(const std::filesystem::path& path,
                  const std::vector<std::filesystem::path>& inputs = {});

/// Writes a temporary file in the same folder, syncs it and renames it, so that `path` is either
/// whole or as it was. Like every writer here, it throws InputError if the file cannot be created
/// and std::runtime_error if writing fails, as on a full disk.
void write_atomically(const std::filesystem::path& path, std::string_view bytes);

}  // namespace swarmfac::io
