// Plain HDF5 files: every dataset, by its path.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "io/src/arrays/packing.hpp"
#include "io/src/bytes/encoding.hpp"
#include "io/src/fail.hpp"
#include "io/src/formats.hpp"
#include "io/src/hdf5/library.hpp"

namespace swarmfac::io {
namespace hdf5 {
namespace {

std::vector<double> default_fill_of(hid_t dataset) {
  const Handle type(H5Dget_type(dataset));
  Element element{.size = H5Tget_size(type)};
  if (H5Tget_class(type) == H5T_INTEGER) {
    element.kind = H5Tget_sign(type) == H5T_SGN_2 ? Element::Kind::signed_integer
                                                  : Element::Kind::unsigned_integer;
  }
  return netcdf_default_fill(element);
}

Entry unpacked_entry(const Handle& dataset, std::uint64_t file_size, bool netcdf_fills) {
  Entry entry = dataset_entry(dataset, Layout::c, file_size);
  if (!entry.dense || !entry.description.empty()) return entry;
  std::vector<std::string_view> present;
  for (const char* name : {"_FillValue", "missing_value", "valid_range", "valid_min", "valid_max",
                           "scale_factor", "add_offset"}) {
    if (has_attribute(dataset, name)) present.emplace_back(name);
  }
  if (!present.empty()) {
    entry.warnings.push_back(
        fmt::format("these attributes are applied as in NetCDF: {}", fmt::join(present, ", ")));
  }
  const auto packing = [dataset, netcdf_fills] {
    const Session session;
    return packing_of([&](const char* name) { return number_attribute(dataset, name); },
                      netcdf_fills ? default_fill_of(dataset) : std::vector<double>());
  };
  entry.dense = [packing, load = entry.dense] {
    const Packing found = packing();
    return unpack(load(), found);
  };
  entry.slabs = [=] { return dataset_slabs(dataset, Layout::c, file_size, packing()); };
  return entry;
}

/// HDF5's own walk enters each group once, but gives up at the first damaged object.
bool visit_all(hid_t file, std::vector<std::string>& paths) {
  const H5L_iterate_t keep = [](hid_t, const char* name, const H5L_info_t* link,
                                void* out) -> herr_t {
    if (link->type == H5L_TYPE_HARD)
      static_cast<std::vector<std::string>*>(out)->emplace_back(name);
    return 0;
  };
  return H5Lvisit(file, H5_INDEX_NAME, H5_ITER_NATIVE, keep, &paths) >= 0;
}

}  // namespace

Archive list_datasets(const Input& input, bool netcdf_fills) {
  const Session session;
  const Handle file = open_file(input);
  Archive archive{"HDF5", {}};
  std::vector<std::string> paths;
  const bool complete = visit_all(file, paths);
  if (!complete) paths = links_in(file);
  for (std::size_t next = 0; next < paths.size(); ++next) {
    if (next > kMaxEntries) fail("it has more than {} arrays", kMaxEntries);
    const std::string path = paths[next];
    try {
      const Handle object(H5Oopen(file, path.c_str(), H5P_DEFAULT));
      const bool is_group = H5Iget_type(object) == H5I_GROUP;
      if (H5Iget_type(object) == H5I_DATASET) {
        archive.entries[printable(path)] = unpacked_entry(object, input.size(), netcdf_fills);
      } else {
        archive.entries[printable(path)].description = is_group ? "a group" : "a type";
      }
      if (complete || !is_group || std::ranges::count(path, '/') >= kMaxNesting) continue;
      for (const std::string& name : links_in(object))
        paths.push_back(fmt::format("{}/{}", path, name));
    } catch (const InputError& error) {
      add_unreadable(archive, printable(path), error.what());
    }
  }
  return archive;
}

}  // namespace hdf5

Format hdf5_format() {
  return {.about = {"HDF5", ".h5 .hdf5"},
          .matches = [](const Source& source,
                        const ReadOptions&) { return hdf5::has_signature(source.bytes()); },
          .open = [](const Source& source) { return hdf5::list_datasets(source.bytes(), false); },
          .has_slabs = true};
}

}  // namespace swarmfac::io
