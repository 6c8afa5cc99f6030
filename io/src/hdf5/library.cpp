#include "io/src/hdf5/library.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "io/src/arrays/dense.hpp"
#include "io/src/arrays/packing.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "swarmfac/memory.hpp"

namespace swarmfac::io::hdf5 {
namespace {

/// The type in which a dataset's numbers are read.
struct NativeType {
  Handle type;
  Element element;
};

NativeType native_type_of(hid_t dataset, const Shape& shape, std::uint64_t file_size) {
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
  check_declared_size(shape, element.size, file_size);
  return {type, element};
}

DenseTensor read_dataset(hid_t dataset, const Shape& shape, Layout layout,
                         std::uint64_t file_size) {
  const Session session;
  const NativeType native = native_type_of(dataset, shape, file_size);
  return load_dense(native.element, shape, layout, [&](void* out) {
    checked(H5Dread(dataset, native.type, H5S_ALL, H5S_ALL, H5P_DEFAULT, out));
  });
}

/// Between our sequence of modes and HDF5's, either way.
template <class To, class From>
std::vector<To> turned_for(Layout layout, const std::vector<From>& numbers) {
  return layout == Layout::c ? std::vector<To>(numbers.begin(), numbers.end())
                             : std::vector<To>(numbers.rbegin(), numbers.rend());
}

bool is_complex(hid_t type) {
  if (H5Tget_class(type) != H5T_COMPOUND || H5Tget_nmembers(type) != 2) return false;
  return H5Tget_member_index(type, "i") >= 0 || H5Tget_member_index(type, "imag") >= 0;
}

}  // namespace

void report_failure() {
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

/// It is at the start, or after a user block of 512 bytes times a power of two.
bool has_signature(const Input& input) {
  for (std::uint64_t offset = 0; offset < input.size(); offset = offset == 0 ? 512 : 2 * offset) {
    if (input.excerpt(offset, 8) == "\x89HDF\r\n\x1a\n") return true;
  }
  return false;
}

bool can_lock(const std::string& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return true;  // opening it in earnest will say why
  const bool has_locks = flock(descriptor, LOCK_SH | LOCK_NB) == 0 || errno == EWOULDBLOCK;
  close(descriptor);
  return has_locks;
}

Handle open_file(const Input& input) {
  const Handle access(H5Pcreate(H5P_FILE_ACCESS));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 11, 0))
  checked(H5Pset_file_locking(access, can_lock(input.path()), true));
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

bool has_attribute(hid_t object, const char* name) { return H5Aexists(object, name) > 0; }

std::string text_attribute(hid_t object, const char* name) {
  if (!has_attribute(object, name)) return "";
  const Handle attribute(H5Aopen(object, name, H5P_DEFAULT));
  const Handle stored(H5Aget_type(attribute));
  if (H5Tget_class(stored) != H5T_STRING ||
      H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute))) != 1) {
    return "";
  }
  const Handle type(H5Tcopy(stored));
  if (H5Tis_variable_str(stored) > 0) {
    char* text = nullptr;
    checked(H5Aread(attribute, type, static_cast<void*>(&text)));
    const std::unique_ptr<void, decltype(&H5free_memory)> owner(text, H5free_memory);
    return text != nullptr ? printable(text) : "";
  }
  std::string text(std::min<std::size_t>(H5Tget_size(stored), 256) + 1, '\0');
  checked(H5Tset_size(type, text.size()));
  checked(H5Aread(attribute, type, text.data()));
  return printable(text.substr(0, text.find('\0')));
}

std::vector<double> number_attribute(hid_t object, const char* name) {
  constexpr hssize_t kMostNumbers = 1000;
  if (!has_attribute(object, name)) return {};
  const Handle attribute(H5Aopen(object, name, H5P_DEFAULT));
  if (H5Tget_class(Handle(H5Aget_type(attribute))) == H5T_STRING) {
    return attribute_numbers(name, text_attribute(object, name));
  }
  const hssize_t count = checked(H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute))));
  if (count > kMostNumbers) fail("the attribute {} has {} numbers", name, count);
  std::vector<double> numbers(static_cast<std::size_t>(count));
  if (count > 0) checked(H5Aread(attribute, H5T_NATIVE_DOUBLE, numbers.data()));
  return numbers;
}

std::vector<std::string> links_in(hid_t group) {
  std::vector<std::string> names;
  const H5L_iterate_t keep = [](hid_t, const char* name, const H5L_info_t* link,
                                void* out) -> herr_t {
    if (link->type == H5L_TYPE_HARD)
      static_cast<std::vector<std::string>*>(out)->emplace_back(name);
    return 0;
  };
  checked(H5Literate(group, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, keep, &names));
  return names;
}

Shape stored_shape(hid_t dataset) {
  const Handle space(H5Dget_space(dataset));
  if (H5Sget_simple_extent_type(space) == H5S_NULL) return {0};
  std::vector<hsize_t> lengths(
      static_cast<std::size_t>(checked(H5Sget_simple_extent_ndims(space))));
  checked(H5Sget_simple_extent_dims(space, lengths.data(), nullptr));
  return {lengths.begin(), lengths.end()};
}

StoredArray dataset_slabs(const Handle& dataset, Layout layout, std::uint64_t file_size,
                          const Packing& packing) {
  const Session session;
  const Shape shape = turned_for<std::size_t>(layout, stored_shape(dataset));
  const NativeType native = native_type_of(dataset, shape, file_size);
  const auto read = [dataset, layout, type = native.type](const Slab& slab, void* out) {
    const Session reading;
    const auto origin = turned_for<hsize_t>(layout, slab.origin);
    const auto lengths = turned_for<hsize_t>(layout, slab.shape);
    const Handle part(H5Dget_space(dataset));
    checked(
        H5Sselect_hyperslab(part, H5S_SELECT_SET, origin.data(), nullptr, lengths.data(), nullptr));
    const Handle memory(
        H5Screate_simple(static_cast<int>(lengths.size()), lengths.data(), nullptr));
    checked(H5Dread(dataset, type, memory, part, H5P_DEFAULT, out));
  };
  StoredArray array = stored_array(native.element, shape, layout, packing, read);
  if (const Handle creation(H5Dget_create_plist(dataset)); H5Pget_layout(creation) == H5D_CHUNKED) {
    std::vector<hsize_t> chunk(shape.size());
    checked(H5Pget_chunk(creation, static_cast<int>(chunk.size()), chunk.data()));
    array.chunk = turned_for<std::size_t>(layout, chunk);
  }
  return array;
}

Entry dataset_entry(const Handle& dataset, Layout layout, std::uint64_t file_size) {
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
  entry.dense = [dataset, layout, file_size, shape = entry.shape] {
    return read_dataset(dataset, shape, layout, file_size);
  };
  entry.slabs = [=] { return dataset_slabs(dataset, layout, file_size, {}); };
  return entry;
}

}  // namespace swarmfac::io::hdf5
