set_source_files_properties(src/boundary.cpp PROPERTIES
                            COMPILE_DEFINITIONS SWARMFAC_VERSION="${PROJECT_VERSION}")

# A shared library that holds the whole solver and exports only the C functions.
function(swarmfac_add_c_library name file)
  add_library(swarmfac_${name} SHARED src/boundary.cpp src/options.cpp src/result.cpp
                                      src/tensor.cpp ${ARGN})
  add_library(swarmfac::${name} ALIAS swarmfac_${name})
  swarmfac_configure(swarmfac_${name})
  target_include_directories(swarmfac_${name} PUBLIC
    $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  target_link_libraries(swarmfac_${name} PRIVATE swarmfac::swarm fmt::fmt)
  # Its callers need no C++ compiler.
  set_target_properties(swarmfac_${name} PROPERTIES OUTPUT_NAME ${file} EXPORT_NAME ${name}
                        SOVERSION 1 VERSION 1.${PROJECT_VERSION_MINOR}.${PROJECT_VERSION_PATCH}
                        INTERFACE_COMPILE_FEATURES "")
  if(NOT APPLE)
    set(exports ${CMAKE_CURRENT_SOURCE_DIR}/src/exports.map)
    target_link_options(swarmfac_${name} PRIVATE LINKER:--version-script=${exports})
    set_target_properties(swarmfac_${name} PROPERTIES LINK_DEPENDS ${exports})
  endif()
endfunction()

swarmfac_add_c_library(c swarmfac)
if(TARGET swarmfac_mpi)
  swarmfac_add_c_library(c_mpi swarmfac_c_mpi src/mpi.cpp)
  target_link_libraries(swarmfac_c_mpi PRIVATE swarmfac::mpi)
endif()
