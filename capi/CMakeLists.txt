# libswarmfac.so holds the whole solver and exports only the C functions.
add_library(swarmfac_c SHARED src/boundary.cpp src/options.cpp src/result.cpp src/tensor.cpp)
add_library(swarmfac::c ALIAS swarmfac_c)
swarmfac_configure(swarmfac_c)
target_include_directories(swarmfac_c PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(swarmfac_c PRIVATE swarmfac::swarm fmt::fmt)
set_source_files_properties(src/boundary.cpp PROPERTIES
                            COMPILE_DEFINITIONS SWARMFAC_VERSION="${PROJECT_VERSION}")
# Its callers need no C++ compiler.
set_target_properties(swarmfac_c PROPERTIES OUTPUT_NAME swarmfac EXPORT_NAME c SOVERSION 1
                      VERSION 1.${PROJECT_VERSION_MINOR}.${PROJECT_VERSION_PATCH}
                      INTERFACE_COMPILE_FEATURES "")
if(NOT APPLE)
  set(exports ${CMAKE_CURRENT_SOURCE_DIR}/src/exports.map)
  target_link_options(swarmfac_c PRIVATE LINKER:--version-script=${exports})
  set_target_properties(swarmfac_c PROPERTIES LINK_DEPENDS ${exports})
endif()
