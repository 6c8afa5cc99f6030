#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "io/src/arrays/stored_array.hpp"
#include "swarmfac/io/labels.hpp"
#include "swarmfac/tensor.hpp"

namespace swarmfac::io {

/// Something named in a binary file. Its content is read when one of the functions is called.
struct Entry {
  Shape shape;
  std::function<DenseTensor()> dense;
  std::function<StoredArray()> slabs;  ///< `dense` a slab at a time, where the file allows that
  std::function<SparseTensor()> sparse;
  std::function<std::vector<std::string>()> strings;
  std::function<Labels()> labels;
  std::string description;   ///< what it is if it has no real numbers, as in "a struct"
  std::string matlab_class;  ///< of an entry with members: "struct", "cell", "tensor" and so on
  std::vector<std::string> warnings;  ///< for whoever reads it as a tensor
  bool internal = false;              ///< part of an object, so read only when asked for by name
};

/// What every binary format is read into. MATLAB members are named "s.field", "s(2).field", "c{3}".
struct Archive {
  [[nodiscard]] const Entry* find(const std::string& name) const;
  /// Throws InputError unless there is such a dense array.
  [[nodiscard]] const Entry& numbers(const std::string& name) const;

  std::string format;
  std::map<std::string, Entry> entries;
  std::vector<std::string> unreadable{};  ///< entries that might have been candidates
};

inline constexpr std::size_t kMaxEntries = 1'000'000;
inline constexpr int kMaxNesting = 32;

/// For an array that has been read already.
Entry entry_of(const DenseTensor& tensor);

/// Counts as a candidate, so that its reader learns why it is refused.
Entry complex_entry(Shape shape);

/// Records that something could not be listed, so that the file's other arrays can still be read.
void add_unreadable(Archive& archive, const std::string& name, const std::string& reason);

/// What the archive's other entries say of this one's axes: `mode_names` and `labels_<n>`, as we
/// write them, or vectors called `emission` and `excitation`.
Labels labels_beside(const Archive& archive, const Shape& shape);

/// The name of the entry that `variable` asks for, or else of the only candidate.
std::string choose_entry(const Archive& archive, std::string variable, const Shape& reshape);

/// Whether the file is best described as a model.
bool holds_model(const Archive& archive);

}  // namespace swarmfac::io
