#pragma once

#include <hdf5.h>

#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "io/src/arrays/archive.hpp"
#include "io/src/bytes/input.hpp"

/// What the formats that are built on HDF5 share.
namespace swarmfac::io::hdf5 {

/// Neither HDF5 nor libnetcdf need be thread-safe, and HDF5 prints its errors unless told not to.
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

/// Throws the innermost message of the call that has just failed.
[[noreturn]] void report_failure();

template <class Result>
Result checked(Result result) {
  if (result < 0) report_failure();
  return result;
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

bool has_signature(const Input& input);

/// False on a file system without locks, as some clusters have.
bool can_lock(const std::string& path);

Handle open_file(const Input& input);

bool has_attribute(hid_t object, const char* name);

/// Empty if the attribute is absent or is not one string.
std::string text_attribute(hid_t object, const char* name);

/// None if it is absent. Throws InputError if it holds no numbers.
std::vector<double> number_attribute(hid_t object, const char* name);

/// The names of the hard links in a group.
std::vector<std::string> links_in(hid_t group);

Shape stored_shape(hid_t dataset);

/// The numbers as they are stored. Fortran order reverses the dimensions.
Entry dataset_entry(const Handle& dataset, Layout layout, std::uint64_t file_size);

/// The same a slab at a time, and unpacked.
StoredArray dataset_slabs(const Handle& dataset, Layout layout, std::uint64_t file_size,
                          const Packing& packing);

/// Every dataset of a file, with the attributes of packing_of() applied.
Archive list_datasets(const Input& input, bool netcdf_fills);

}  // namespace swarmfac::io::hdf5
