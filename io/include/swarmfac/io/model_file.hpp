#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "swarmfac/io/labels.hpp"
#include "swarmfac/model.hpp"

namespace swarmfac::io {

/// The `format_version` that write_model() stores, and the newest that read_model() opens.
inline constexpr int kModelFormatVersion = 1;

/// Numbers in C order. An empty shape is a scalar.
struct NumericArray {
  bool operator==(const NumericArray&) const = default;

  Shape shape;
  std::vector<double> values;
};

/// A model and what is stored with it. Each extra entry is an .npz member of the same name, so
/// `format_version`, `weights`, `mode_names`, `factor_<n>` and `labels_<n>` are taken.
struct ModelFile {
  Model model;
  Labels labels;
  std::map<std::string, NumericArray> arrays;  ///< float64 in NumPy
  std::map<std::string, std::string> texts;    ///< UTF-8; str(npz[name]) in NumPy

  std::string format;                 ///< set by read_model(), for people
  std::vector<std::string> warnings;  ///< set by read_model()
};

/// Writes the .npz atomically, with the model as it is given. Equal contents give equal bytes.
void write_model(const std::filesystem::path& path, const ModelFile& file);

/// Reads, by content, our .npz or .mat, any .npz of `factor_<n>` with optional `weights`, a
/// Tensor Toolbox ktensor in a .mat file, or ktensor text. The model is valid and as stored.
ModelFile read_model(const std::filesystem::path& path);

enum class FileKind { tensor, model };

/// Whether read_model() or read_tensor() is the one to call. Throws InputError if it cannot tell
/// because the file is unreadable.
FileKind file_kind(const std::filesystem::path& path);

enum class ModelFormat { npz, mat, ktensor, csv, openfluor };

/// By the extension: .npz, .mat, .csv, .openfluor or .openfluor.txt, or .ktensor, .tns and .txt.
/// Throws InputError for any other.
ModelFormat model_format_for(const std::filesystem::path& path);

/// The files that export_model() writes: `path` itself, except that for CSV "m.csv" stands for
/// m_weights.csv, m_factor_0.csv, m_factor_1.csv and so on.
std::vector<std::filesystem::path> export_paths(const std::filesystem::path& path,
                                                ModelFormat format, std::size_t order);

/// Writes each of export_paths() atomically. OpenFluor's format needs fluorescence_modes().
void export_model(const std::filesystem::path& path, const ModelFile& file, ModelFormat format);

}  // namespace swarmfac::io
