#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "io/src/bytes/atomic_file.hpp"
#include "io/src/matlab/mat_writer.hpp"
#include "swarmfac/io/labels.hpp"

/// What the writers of tensors and of models share.
namespace swarmfac::io {

/// In lower case, with its dot.
std::string extension_of(const std::filesystem::path& path);

/// Throws InputError unless the labels fit the shape.
void check_labels(const Labels& labels, const Shape& shape);

/// The names and labels as table cells, with "mode_<n>" and 0-based indices for absent ones.
Labels label_cells(const Labels& labels, const Shape& shape);

/// Excel needs a byte-order mark to read text beyond ASCII as UTF-8.
void mark_if_unicode(AtomicFile& file, const Labels& cells);

/// `mode_names` and `labels_<n>`, as a model file has them.
std::vector<std::pair<std::string, std::vector<std::string>>> label_members(const Labels& labels);

/// The type, order and dimensions that start Tensor Toolbox text.
std::string toolbox_header(std::string_view type, const Shape& shape);

}  // namespace swarmfac::io
