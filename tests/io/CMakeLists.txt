if(NOT TARGET swarmfac::io)
  return()
endif()
find_package(rapidcheck REQUIRED)
find_package(ZLIB REQUIRED)

swarmfac_add_test(io_test
  SOURCES round_trip_test.cpp samples_test.cpp support.cpp
          bytes/output_test.cpp
          fluorescence/fluorescence_test.cpp
          hdf5/hdf5_test.cpp
          images/envi_test.cpp
          matlab/matlab_test.cpp
          model/model_file_test.cpp
          numpy/numpy_test.cpp
          stack/stack_test.cpp
          tables/grid_test.cpp
          tables/long_table_test.cpp
          tensor/mask_test.cpp
          tensor_text/text_test.cpp
  LIBRARIES swarmfac::io rapidcheck ZLIB::ZLIB PkgConfig::HDF5 PkgConfig::MATIO)
target_compile_definitions(io_test PRIVATE SWARMFAC_DEFAULT_DATA="${swarmfac_SOURCE_DIR}/../shared")
target_compile_options(io_test PRIVATE -O0) # nothing here is hot, and it halves the compile time
