#include <hdf5.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>

#include "tests/io/support.hpp"

namespace {
int lock_error = 0;
}

/// Stands in for the C library's, to play a file system without locks.
extern "C" int flock(int descriptor, int operation) {
  if (lock_error == 0) return static_cast<int>(syscall(SYS_flock, descriptor, operation));
  errno = lock_error;
  return -1;
}

namespace swarmfac::io {
namespace {

class Hdf5 : public FileTest {
 protected:
  /// Each dataset is 2 x 3, deflated, and has the values 1 to 6.
  std::string file_of(const Strings& names, hid_t type) {
    const hid_t file = H5Fcreate(path("made").c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
    const std::vector<hsize_t> shape{2, 3};
    const hid_t space = H5Screate_simple(2, shape.data(), nullptr);
    const hid_t links = H5Pcreate(H5P_LINK_CREATE);
    const hid_t storage = H5Pcreate(H5P_DATASET_CREATE);
    H5Pset_create_intermediate_group(links, 1);
    H5Pset_chunk(storage, 2, shape.data());
    H5Pset_deflate(storage, 4);
    for (const std::string& name : names) {
      const hid_t set = H5Dcreate2(file, name.c_str(), type, space, links, storage, H5P_DEFAULT);
      H5Dwrite(set, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, six().data());
      H5Dclose(set);
    }
    for (const hid_t id : {storage, links, space, file}) H5Idec_ref(id);
    return contents_of(path("made"));
  }
};

TEST_F(Hdf5, DatasetsAreInCOrderWhateverTheirType) {
  for (const hid_t type : {H5T_IEEE_F64BE, H5T_IEEE_F32LE, H5T_STD_I32BE, H5T_STD_U8LE}) {
    EXPECT_TRUE(holds(read(file_of({"run/x"}, type)), {2, 3}, {1, 2, 3, 4, 5, 6}));
  }
}

TEST_F(Hdf5, DatasetsAreChosenByPath) {
  const std::string bytes = file_of({"run/x", "y"}, H5T_NATIVE_DOUBLE);
  EXPECT_TRUE(refuses(bytes, "run/x (2 x 3), y (2 x 3)"));
  EXPECT_EQ(read(bytes, with_variable("/run/x")).variable, "run/x");
  EXPECT_EQ(read(bytes, with_variable("run")).variable, "run/x");
  EXPECT_EQ(read(deflated(bytes, true), with_variable("y")).format, "HDF5");
}

TEST_F(Hdf5, ATruncatedFileIsRefusedWithoutPrinting) {
  const std::string bytes = file_of({"x"}, H5T_NATIVE_DOUBLE);
  testing::internal::CaptureStderr();
  EXPECT_TRUE(refuses(bytes.substr(0, bytes.size() - 10), "truncated"));
  EXPECT_EQ(testing::internal::GetCapturedStderr(), "");
}

TEST_F(Hdf5, NeedsNoLocksButHeedsAWriters) {
  const std::string bytes = file_of({"x"}, H5T_NATIVE_DOUBLE);
  for (const int error : {ENOLCK, EOPNOTSUPP, ENOSYS}) {
    lock_error = error;
    EXPECT_NO_THROW(EXPECT_TRUE(holds(read(bytes), {2, 3}, {1, 2, 3, 4, 5, 6}))) << error;
  }
  lock_error = EWOULDBLOCK;
  EXPECT_TRUE(refuses(bytes, "lock"));
  lock_error = 0;
}

}  // namespace
}  // namespace swarmfac::io
