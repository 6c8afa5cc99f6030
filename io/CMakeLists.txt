find_package(PkgConfig REQUIRED)
find_package(ZLIB REQUIRED)
find_package(Iconv REQUIRED)
pkg_search_module(HDF5 REQUIRED IMPORTED_TARGET GLOBAL hdf5-serial hdf5)
pkg_check_modules(MATIO REQUIRED IMPORTED_TARGET GLOBAL matio)
pkg_check_modules(LIBZIP REQUIRED IMPORTED_TARGET GLOBAL libzip>=1.7)
pkg_check_modules(UTF8PROC REQUIRED IMPORTED_TARGET GLOBAL libutf8proc)
find_path(FAST_FLOAT_INCLUDE_DIR fast_float/fast_float.h REQUIRED)

swarmfac_add_library(io
  src/formats.cpp
  src/arrays/archive.cpp src/arrays/dense.cpp
  src/bytes/encoding.cpp src/bytes/input.cpp src/bytes/output.cpp src/bytes/source.cpp
  src/bytes/words.cpp
  src/fluorescence/modes.cpp src/fluorescence/scatter.cpp
  src/hdf5/hdf5.cpp
  src/matlab/mat5.cpp src/matlab/mat_writer.cpp src/matlab/objects.cpp
  src/model/openfluor.cpp src/model/reader.cpp src/model/writer.cpp
  src/numpy/npy.cpp src/numpy/npz.cpp
  src/stack/files.cpp src/stack/stack.cpp src/stack/strays.cpp
  src/tables/cell.cpp src/tables/csv.cpp src/tables/long_columns.cpp src/tables/long_table.cpp
  src/tensor/labels.cpp src/tensor/mask.cpp src/tensor/reader.cpp src/tensor/writer.cpp
  src/tensor/writers.cpp
  src/tensor_text/coordinates.cpp src/tensor_text/frostt.cpp src/tensor_text/toolbox.cpp)
target_include_directories(swarmfac_io SYSTEM PRIVATE ${FAST_FLOAT_INCLUDE_DIR})
target_link_libraries(swarmfac_io PUBLIC swarmfac::core PRIVATE
  fmt::fmt ZLIB::ZLIB Iconv::Iconv PkgConfig::HDF5 PkgConfig::MATIO PkgConfig::LIBZIP
  PkgConfig::UTF8PROC)
target_compile_options(swarmfac_io PRIVATE $<$<CONFIG:Release>:-O2>) # -O3 only adds compile time
