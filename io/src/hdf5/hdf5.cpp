// HDF5 files, and the .mat files of MATLAB 7.3, which are HDF5 with reversed dimensions.

#include <hdf5.h>

#include <algorithm>
#include <mutex>

#include "io/src/arrays/dense.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "io/src/formats.hpp"
#include "io/src/matlab/objects.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::io {
namespace {

/// HDF5 may be built without thread safety, and prints its errors unless told not to.
class Session {
 public:
  Session() : lock_(mutex()) {
    H5Eget_auto2(H5E_DEFAULT, &printer_, &printer_data_);
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  }
  Session(const Session&) = delete;
  ~Session() { H5Eset_auto2(H5E_DEFAULT, printer_, printer_data_); }

 private:
  static std::recursive_mutex& mutex() {
    static std::recursive_mutex instance;
    return instance;
  }

  std::lock_guard<std::recursive_mutex> lock_;
  H5E_auto2_t printer_ = nullptr;
  void* printer_data_ = nullptr;
};

/// Throws the innermost message of a call that failed.
template <class Result>
Result checked(Result result) {
  if (result >= 0) return result;
  std::string reason;
  const H5E_walk2_t keep = [](unsigned, const H5E_error2_t* error, void* out) -> herr_t {
    auto& text = *static_cast<std::string*>(out);
    const bool about_plugins = error->maj_num == H5E_PLUGIN;  // the next one names the filter
    if (text.empty() && error->desc != nullptr && !about_plugins) text = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep, &reason);
  fail("HDF5 cannot read it: {}", printable(reason));
}

/// Any HDF5 identifier. An open object keeps its file open.
class Handle {
 public:
  explicit Handle(hid_t id)
      : id_(new hid_t(checked(id)), [](const hid_t* owned) {
          const Session session;
          H5Idec_ref(*owned);
          delete owned;
        }) {}
  operator hid_t() const { return *id_; }

 private:
  std::shared_ptr<const hid_t> id_;
};

bool has_attribute(hid_t object, const char* name) { return H5Aexists(object, name) > 0; }

/// Reads an attribute of one value; HDF5 converts it to `type`.
void read_attribute(hid_t object, const char* name, hid_t type, void* out) {
  const Handle attribute(H5Aopen(object, name, H5P_DEFAULT));
  if (H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute))) != 1) {
    fail("the attribute {} is damaged", name);
  }
  checked(H5Aread(attribute, type, out));
}

std::string matlab_class_of(hid_t object) {
  if (!has_attribute(object, "MATLAB_class")) return "";
  const Handle type(H5Aget_type(Handle(H5Aopen(object, "MATLAB_class", H5P_DEFAULT))));
  if (H5Tget_class(type) != H5T_STRING || H5Tis_variable_str(type) != 0) return "";
  std::string name(std::min<std::size_t>(H5Tget_size(type), 256) + 1, '\0');
  const Handle text(H5Tcopy(type));
  checked(H5Tset_size(text, name.size()));
  read_attribute(object, "MATLAB_class", text, name.data());
  return printable(name.substr(0, name.find('\0')));
}

Shape stored_shape(hid_t dataset) {
  const Handle space(H5Dget_space(dataset));
  if (H5Sget_simple_extent_type(space) == H5S_NULL) return {0};
  std::vector<hsize_t> lengths(
      static_cast<std::size_t>(checked(H5Sget_simple_extent_ndims(space))));
  checked(H5Sget_simple_extent_dims(space, lengths.data(), nullptr));
  return {lengths.begin(), lengths.end()};
}

DenseTensor read_dataset(hid_t dataset, const Shape& shape, Layout layout) {
  const Session session;
  const Handle stored(H5Dget_type(dataset));
  const bool real = H5Tget_class(stored) == H5T_FLOAT;
  const hid_t real_type = H5Tget_size(stored) <= 4 ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE;
  const Handle type(real ? H5Tcopy(real_type) : H5Tget_native_type(stored, H5T_DIR_ASCEND));
  Element element{.size = H5Tget_size(type)};
  if (!real) {
    element.kind = H5Tget_sign(type) == H5T_SGN_2 ? Element::Kind::signed_integer
                                                  : Element::Kind::unsigned_integer;
  }
  if (!element.supported()) fail("its numbers have {} bytes each", element.size);
  return load_dense(element, shape, layout, [&](void* out) {
    checked(H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, out));
  });
}

bool is_complex(hid_t type) {
  if (H5Tget_class(type) != H5T_COMPOUND || H5Tget_nmembers(type) != 2) return false;
  return H5Tget_member_index(type, "i") >= 0 || H5Tget_member_index(type, "imag") >= 0;
}

Entry dataset_entry(const Handle& dataset, Layout layout) {
  Entry entry;
  entry.shape = stored_shape(dataset);
  if (layout == Layout::fortran) std::reverse(entry.shape.begin(), entry.shape.end());
  const Handle type(H5Dget_type(dataset));
  if (is_complex(type)) return complex_entry(entry.shape);
  const H5T_class_t kind = H5Tget_class(type);
  if (kind != H5T_FLOAT && kind != H5T_INTEGER && kind != H5T_ENUM) {  // h5py's bool is an enum
    entry.description = kind == H5T_STRING ? "text" : "structured records";
    return entry;
  }
  entry.dense = [dataset, layout, shape = entry.shape] {
    return read_dataset(dataset, shape, layout);
  };
  for (const char* name : {"_FillValue", "missing_value", "scale_factor", "add_offset"}) {
    if (has_attribute(dataset, name)) {
      entry.warning =
          fmt::format("values are read as stored: the attribute {} is not applied", name);
    }
  }
  return entry;
}

/// The paths of the hard links in a group, or at any depth below it.
std::vector<std::string> links_in(hid_t group, bool recursive) {
  std::vector<std::string> names;
  const H5L_iterate_t keep = [](hid_t, const char* name, const H5L_info_t* link,
                                void* out) -> herr_t {
    if (link->type == H5L_TYPE_HARD)
      static_cast<std::vector<std::string>*>(out)->emplace_back(name);
    return 0;
  };
  checked(recursive ? H5Lvisit(group, H5_INDEX_NAME, H5_ITER_NATIVE, keep, &names)
                    : H5Literate(group, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, keep, &names));
  return names;
}

Entry empty_array() {
  Entry entry;
  entry.shape = {0, 0};
  entry.dense = [] { return DenseTensor(std::vector<double>(), {0, 0}); };
  return entry;
}

class MatlabWalker {
 public:
  explicit MatlabWalker(Archive& archive) : archive_(archive) {}

  void add(const std::string& name, const Handle& object, int depth) {
    if (depth > kMaxNesting) fail("structs and cells are nested too deeply");
    if (++visited_ > kMaxEntries) fail("it has more than {} arrays", kMaxEntries);
    const std::string kind = matlab_class_of(object);
    if (H5Iget_type(object) == H5I_GROUP) return group(name, object, kind, depth);
    if (H5Iget_type(object) != H5I_DATASET) return;
    Entry entry = has_attribute(object, "MATLAB_empty") ? empty_array()
                                                        : dataset_entry(object, Layout::fortran);
    if (H5Tequal(Handle(H5Dget_type(object)), H5T_STD_REF_OBJ) > 0) {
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
    for (const std::string& field : links_in(object, false)) {
      add(name + "." + printable(field), Handle(H5Oopen(object, field.c_str(), H5P_DEFAULT)),
          depth + 1);
    }
    if (!has_attribute(object, "MATLAB_sparse")) {
      archive_.entries[name] = container_entry(kind.empty() ? "struct" : kind, {1, 1});
      return;
    }
    std::uint64_t rows = 0;
    read_attribute(object, "MATLAB_sparse", H5T_NATIVE_UINT64, &rows);
    const std::size_t columns = entry_count(archive_.numbers(name + ".jc").shape) - 1;
    archive_.entries[name] = container_entry("sparse", {rows, columns});
    for (const char* field : {".ir", ".data"})
      archive_.entries.emplace(name + field, empty_array());
  }

  void cell(const std::string& name, const Handle& object, const Shape& shape, int depth) {
    if (entry_count(shape) > kMaxEntries) fail("it has more than {} arrays", kMaxEntries);
    archive_.entries[name] = container_entry("cell", shape);
    std::vector<hobj_ref_t> references(entry_count(stored_shape(object)));
    if (references.empty()) return;
    checked(H5Dread(object, H5T_STD_REF_OBJ, H5S_ALL, H5S_ALL, H5P_DEFAULT, references.data()));
    for (std::size_t k = 0; k < references.size(); ++k) {
      add(fmt::format("{}{{{}}}", name, k + 1),
          Handle(H5Rdereference2(object, H5P_DEFAULT, H5R_OBJECT, &references[k])), depth + 1);
    }
  }

  Archive& archive_;
  std::size_t visited_ = 0;
};

Handle open_file(const Input& input) {
  const Handle access(H5Pcreate(H5P_FILE_ACCESS));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 11, 0))
  checked(H5Pset_file_locking(access, true, true));  // cluster file systems may have no locks
#endif
  const std::string* memory = input.memory();
  if (memory == nullptr) return Handle(H5Fopen(input.path().c_str(), H5F_ACC_RDONLY, access));
  require_memory(3.0 * static_cast<double>(memory->size()), "opening HDF5 data in memory");
  checked(H5Pset_fapl_core(access, 1 << 16, false));
  checked(H5Pset_file_image(access, const_cast<char*>(memory->data()), memory->size()));
  static std::size_t images = 0;  // HDF5 takes open images of one name for the same file
  return Handle(
      H5Fopen(fmt::format("swarmfac image {}", ++images).c_str(), H5F_ACC_RDONLY, access));
}

/// The signature is at the start, or after a user block of 512 bytes times a power of two.
bool is_hdf5(const Source& source, const ReadOptions&) {
  const Input& input = source.bytes();
  for (std::uint64_t offset = 0; offset < input.size(); offset = offset == 0 ? 512 : 2 * offset) {
    if (input.excerpt(offset, 8) == "\x89HDF\r\n\x1a\n") return true;
  }
  return false;
}

Archive open_hdf5(const Input& input, bool from_matlab) {
  const Session session;
  const Handle file = open_file(input);
  Archive archive{from_matlab ? "MATLAB v7.3" : "HDF5", {}};
  MatlabWalker walker(archive);
  for (const std::string& path : links_in(file, !from_matlab)) {
    const Handle object(H5Oopen(file, path.c_str(), H5P_DEFAULT));
    if (from_matlab) {
      if (!path.starts_with('#')) walker.add(printable(path), object, 0);
    } else if (H5Iget_type(object) == H5I_DATASET) {
      archive.entries[printable(path)] = dataset_entry(object, Layout::c);
    } else {
      archive.entries[printable(path)].description = "a group";
    }
  }
  if (from_matlab) interpret_matlab_objects(archive);
  return archive;
}

}  // namespace

Format mat73_format() {
  return {.about = {"MATLAB v7.3", ".mat"},
          .matches = [](const Source& source,
                        const ReadOptions&) { return mat_version(source.start()) == 2; },
          .open = [](const Source& source) { return open_hdf5(source.bytes(), true); }};
}

Format hdf5_format() {
  return {.about = {"HDF5", ".h5 .hdf5"}, .matches = is_hdf5, .open = [](const Source& source) {
            return open_hdf5(source.bytes(), false);
          }};
}

}  // namespace swarmfac::io
