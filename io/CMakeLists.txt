find_package(PkgConfig REQUIRED)
find_package(ZLIB REQUIRED)
find_package(Iconv REQUIRED)
pkg_search_module(HDF5 REQUIRED IMPORTED_TARGET GLOBAL hdf5-serial hdf5)
pkg_check_modules(MATIO REQUIRED IMPORTED_TARGET GLOBAL matio)
pkg_check_modules(LIBZIP REQUIRED IMPORTED_TARGET GLOBAL libzip>=1.7)
find_path(FAST_FLOAT_INCLUDE_DIR fast_float/fast_float.h REQUIRED)

swarmfac_add_library(io
  src/archive.cpp src/cell.cpp src/content.cpp src/coordinates.cpp src/csv.cpp src/dense.cpp
  src/encoding.cpp src/hdf5.cpp src/input.cpp src/mask.cpp src/mat5.cpp src/mat_writer.cpp
  src/matlab.cpp src/model_reader.cpp src/model_writer.cpp src/npy.cpp src/npz.cpp src/output.cpp
  src/table.cpp src/table_columns.cpp src/tensor_reader.cpp src/tensor_writer.cpp src/text.cpp
  src/toolbox.cpp src/writers.cpp)
target_include_directories(swarmfac_io SYSTEM PRIVATE ${FAST_FLOAT_INCLUDE_DIR})
target_link_libraries(swarmfac_io PUBLIC swarmfac::core PRIVATE
  fmt::fmt ZLIB::ZLIB Iconv::Iconv PkgConfig::HDF5 PkgConfig::MATIO PkgConfig::LIBZIP)
target_compile_options(swarmfac_io PRIVATE $<$<CONFIG:Release>:-O2>) # -O3 only adds compile time
