find_package(PkgConfig REQUIRED)
find_package(ZLIB REQUIRED)
find_package(Iconv REQUIRED)
pkg_search_module(HDF5 REQUIRED IMPORTED_TARGET GLOBAL hdf5-serial hdf5)
pkg_check_modules(MATIO REQUIRED IMPORTED_TARGET GLOBAL matio)
pkg_check_modules(LIBZIP REQUIRED IMPORTED_TARGET GLOBAL libzip>=1.7)
pkg_check_modules(UTF8PROC REQUIRED IMPORTED_TARGET GLOBAL libutf8proc)
pkg_check_modules(NETCDF REQUIRED IMPORTED_TARGET GLOBAL netcdf)
pkg_check_modules(LIBTIFF REQUIRED IMPORTED_TARGET GLOBAL libtiff-4>=4.5)
pkg_check_modules(EXPAT REQUIRED IMPORTED_TARGET GLOBAL expat)
find_path(FAST_FLOAT_INCLUDE_DIR fast_float/fast_float.h REQUIRED)

swarmfac_add_library(io
  src/formats.cpp
  src/arrays/archive.cpp src/arrays/axes.cpp src/arrays/dense.cpp src/arrays/packing.cpp
  src/bytes/encoding.cpp src/bytes/input.cpp src/bytes/output.cpp src/bytes/source.cpp
  src/bytes/words.cpp src/bytes/zip.cpp
  src/entries/reader.cpp src/entries/writer.cpp
  src/fluorescence/cary.cpp src/fluorescence/hitachi.cpp src/fluorescence/horiba.cpp
  src/fluorescence/matrix.cpp src/fluorescence/modes.cpp src/fluorescence/scatter.cpp
  src/hdf5/hdf5.cpp src/hdf5/library.cpp
  src/images/envi.cpp src/images/tiff.cpp
  src/matlab/mat5.cpp src/matlab/mat73.cpp src/matlab/mat_writer.cpp src/matlab/objects.cpp
  src/model/openfluor.cpp src/model/reader.cpp src/model/writer.cpp
  src/netcdf/classic_header.cpp src/netcdf/netcdf.cpp
  src/numpy/npy.cpp src/numpy/npz.cpp src/numpy/scipy_sparse.cpp
  src/arrays/stored_array.cpp src/slabs/slab_file.cpp
  src/stack/files.cpp src/stack/stack.cpp src/stack/strays.cpp
  src/tables/cell.cpp src/tables/csv.cpp src/tables/grid.cpp src/tables/grid_labels.cpp
  src/tables/grid_layout.cpp src/tables/grid_or_entries.cpp src/tables/long_columns.cpp
  src/tables/long_rows.cpp src/tables/long_table.cpp src/tables/values.cpp
  src/tensor/labels.cpp src/tensor/mask.cpp src/tensor/reader.cpp src/tensor/writer.cpp
  src/tensor/entry_weights.cpp src/tensor/placement.cpp src/tensor/writers.cpp
  src/tensor/entry_share.cpp
  src/tensor_text/coordinates.cpp src/tensor_text/frostt.cpp src/tensor_text/toolbox.cpp
  src/workbooks/sheet.cpp src/workbooks/xlsx.cpp src/workbooks/xml.cpp)
target_include_directories(swarmfac_io SYSTEM PRIVATE ${FAST_FLOAT_INCLUDE_DIR})
target_link_libraries(swarmfac_io PUBLIC swarmfac::core PRIVATE
  fmt::fmt ZLIB::ZLIB Iconv::Iconv PkgConfig::HDF5 PkgConfig::MATIO PkgConfig::LIBZIP
  PkgConfig::UTF8PROC PkgConfig::NETCDF PkgConfig::LIBTIFF PkgConfig::EXPAT)
target_compile_options(swarmfac_io PRIVATE $<$<CONFIG:Release>:-O2>) # -O3 only adds compile time
