include(GNUInstallDirs)

# The language level and warnings of every target. Private headers are included by their path from
# the project's root, as in "core/src/kernels/kernels.hpp".
function(swarmfac_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target} PRIVATE ${swarmfac_SOURCE_DIR})
  target_compile_options(${target} PRIVATE -Wall -Wextra $<$<BOOL:${SWARMFAC_WERROR}>:-Werror>)
  # A parent project that sets no build type would otherwise get an unoptimised solver.
  target_compile_options(${target} PRIVATE $<$<CONFIG:>:-O3>)
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_EXTENSIONS OFF
                                             CXX_STANDARD 20)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${SWARMFAC_UNITY_BUILD}
                                             UNITY_BUILD_BATCH_SIZE 0)
endfunction()

# The static library swarmfac::<name>, with public headers in this folder's include/.
function(swarmfac_add_library name)
  add_library(swarmfac_${name} STATIC ${ARGN})
  add_library(swarmfac::${name} ALIAS swarmfac_${name})
  swarmfac_configure(swarmfac_${name})
  set_target_properties(swarmfac_${name} PROPERTIES EXPORT_NAME ${name})
  target_include_directories(swarmfac_${name} PUBLIC
    $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
endfunction()
