// The .mat files of MATLAB 7.3, which are HDF5 with reversed dimensions.

#include <cmath>

#include "io/src/arrays/dense.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "io/src/formats.hpp"
#include "io/src/hdf5/library.hpp"
#include "io/src/matlab/objects.hpp"

namespace swarmfac::io {
namespace hdf5 {
namespace {

Entry empty_array() {
  Entry entry;
  entry.shape = {0, 0};
  entry.dense = [] { return DenseTensor(std::vector<double>(), {0, 0}); };
  return entry;
}

bool holds_references(hid_t object) {
  return H5Iget_type(object) == H5I_DATASET &&
         H5Tequal(Handle(H5Dget_type(object)), H5T_STD_REF_OBJ) > 0;
}

class MatlabWalker {
 public:
  MatlabWalker(Archive& archive, std::uint64_t file_size)
      : archive_(archive), file_size_(file_size) {}

  void add(const std::string& name, const Handle& object, int depth) {
    if (depth > kMaxNesting) fail("structs and cells are nested too deeply");
    if (++visited_ > kMaxEntries) fail("it has more than {} arrays", kMaxEntries);
    const std::string kind = text_attribute(object, "MATLAB_class");
    if (H5Iget_type(object) == H5I_GROUP) return group(name, object, kind, depth);
    if (H5Iget_type(object) != H5I_DATASET) return;
    Entry entry = has_attribute(object, "MATLAB_empty")
                      ? empty_array()
                      : dataset_entry(object, Layout::fortran, file_size_);
    if (holds_references(object)) {
      return cell(name, object, entry.shape, depth);
    }
    if (has_attribute(object, "MATLAB_object_decode")) {
      entry = {};
      entry.description = "an object that only MATLAB can decode";
    } else if (kind == "char" && entry.dense) {
      entry.strings = [load = std::exchange(entry.dense, {})] { return char_rows(load().view); };
      entry.description = "text";
    }
    archive_.entries[name] = std::move(entry);
  }

 private:
  void group(const std::string& name, const Handle& object, const std::string& kind, int depth) {
    for (const std::string& link : links_in(object)) {
      const Handle member(H5Oopen(object, link.c_str(), H5P_DEFAULT));
      // A cell has a class. The field of a struct array has none, and a reference per element.
      if (holds_references(member) && !has_attribute(member, "MATLAB_class")) {
        struct_array_field(name, printable(link), member, depth + 1);
      } else {
        add(name + "." + printable(link), member, depth + 1);
      }
    }
    if (!has_attribute(object, "MATLAB_sparse")) {
      archive_.entries[name] = container_entry(kind.empty() ? "struct" : kind, {1, 1});
      return;
    }
    const std::vector<double> height = number_attribute(object, "MATLAB_sparse");
    const std::size_t rows =
        whole_number(height.empty() ? NAN : height[0], 0, kMaxDimension, "the number of rows");
    const std::size_t columns = entry_count(archive_.numbers(name + ".jc").shape) - 1;
    archive_.entries[name] = container_entry("sparse", {rows, columns});
    for (const char* field : {".ir", ".data"})
      archive_.entries.emplace(name + field, empty_array());
  }

  /// Calls visit(k, element) with k counted from 1.
  template <class Visit>
  static void for_each_referent(const Handle& object, Visit visit) {
    const Shape shape = stored_shape(object);
    if (combinations(shape) > kMaxEntries) fail("it has more than {} arrays", kMaxEntries);
    std::vector<hobj_ref_t> references(entry_count(shape));
    if (references.empty()) return;
    checked(H5Dread(object, H5T_STD_REF_OBJ, H5S_ALL, H5S_ALL, H5P_DEFAULT, references.data()));
    for (std::size_t k = 0; k < references.size(); ++k) {
      visit(k + 1, Handle(H5Rdereference2(object, H5P_DEFAULT, H5R_OBJECT, &references[k])));
    }
  }

  void cell(const std::string& name, const Handle& object, const Shape& shape, int depth) {
    archive_.entries[name] = container_entry("cell", shape);
    for_each_referent(object, [&](std::size_t k, const Handle& element) {
      add(fmt::format("{}{{{}}}", name, k), element, depth + 1);
    });
  }

  /// s(2).x may also be asked for as s.x{2}.
  void struct_array_field(const std::string& owner, const std::string& field, const Handle& object,
                          int depth) {
    const bool single = combinations(stored_shape(object)) == 1;
    for_each_referent(object, [&](std::size_t k, const Handle& element) {
      const std::string name =
          single ? owner + "." + field : fmt::format("{}({}).{}", owner, k, field);
      add(name, element, depth + 1);
      if (const Entry* entry = archive_.find(name)) {
        Entry& alias = archive_.entries[fmt::format("{}.{}{{{}}}", owner, field, k)] = *entry;
        alias.internal = true;
      }
    });
  }

  Archive& archive_;
  std::uint64_t file_size_;
  std::size_t visited_ = 0;
};

Archive open_mat73(const Source& source) {
  const Session session;
  const Handle file = open_file(source.bytes());
  Archive archive{"MATLAB v7.3", {}};
  MatlabWalker walker(archive, source.bytes().size());
  for (const std::string& name : links_in(file)) {
    if (name.starts_with('#')) continue;
    try {
      walker.add(printable(name), Handle(H5Oopen(file, name.c_str(), H5P_DEFAULT)), 0);
    } catch (const InputError& error) {
      add_unreadable(archive, printable(name), error.what());
    }
  }
  interpret_matlab_objects(archive);
  return archive;
}

}  // namespace
}  // namespace hdf5

Format mat73_format() {
  return {.about = {"MATLAB v7.3", ".mat"},
          .matches = [](const Source& source,
                        const ReadOptions&) { return mat_version(source.start()) == 2; },
          .open = hdf5::open_mat73,
          .has_slabs = true};
}

}  // namespace swarmfac::io
