# The programs, libraries and headers, the CMake and pkg-config packages, and the .deb.
include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/swarmfac)

# Each component is exported on its own, so that a user needs only the dependencies of those that
# they ask for.
function(swarmfac_install component)
  set(targets "")
  foreach(name IN LISTS ARGN)
    if(NOT TARGET swarmfac_${name})
      continue()
    endif()
    list(APPEND targets swarmfac_${name})
    # Header-only libraries are compiled in, and no public header includes them.
    get_target_property(links swarmfac_${name} INTERFACE_LINK_LIBRARIES)
    if(links)
      list(FILTER links EXCLUDE REGEX "LINK_ONLY:(Eigen3|Boost|FastFloat|nlohmann_json)::")
      # The package finds these under names that cannot clash with a user's own.
      list(TRANSFORM links REPLACE "^(.*LINK_ONLY:)PkgConfig::([A-Z0-9]+)>$"
           "$<BUILD_INTERFACE:\\0>;$<INSTALL_INTERFACE:\\1PkgConfig::SWARMFAC_\\2>>")
      set_target_properties(swarmfac_${name} PROPERTIES INTERFACE_LINK_LIBRARIES "${links}")
    endif()
    get_target_property(folder swarmfac_${name} SOURCE_DIR)
    if(EXISTS ${folder}/include)
      install(DIRECTORY ${folder}/include/ TYPE INCLUDE)
    endif()
  endforeach()
  if(targets)
    install(TARGETS ${targets} EXPORT swarmfac-${component})
    install(EXPORT swarmfac-${component} NAMESPACE swarmfac:: DESTINATION ${package_dir}
            FILE ${component}-targets.cmake)
  endif()
endfunction()

swarmfac_install(solver core integrators swarm analysis swarmfac)
swarmfac_install(c c)
swarmfac_install(io io results)
swarmfac_install(mpi mpi)
swarmfac_install(c_mpi c_mpi)

foreach(program IN ITEMS swarmfac_program swarmfac_mpi_program)
  if(TARGET ${program})
    install(TARGETS ${program})
  endif()
endforeach()
if(TARGET swarmfac_c)
  install(FILES capi/fortran/swarmfac.f90 TYPE INCLUDE)
endif()
if(TARGET swarmfac_c_mpi)
  install(FILES capi/fortran/swarmfac_mpi.f90 TYPE INCLUDE)
endif()
install(FILES LICENSE TYPE DOC RENAME copyright)

configure_package_config_file(cmake/swarmfac-config.cmake.in swarmfac-config.cmake
  INSTALL_DESTINATION ${package_dir} PATH_VARS CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(swarmfac-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/swarmfac-config.cmake
              ${PROJECT_BINARY_DIR}/swarmfac-config-version.cmake DESTINATION ${package_dir})

set(pkg_config_libraries "")
foreach(name IN ITEMS c analysis swarm integrators core)
  if(TARGET swarmfac_${name})
    string(APPEND pkg_config_libraries " -l$<TARGET_FILE_BASE_NAME:swarmfac_${name}>")
  endif()
endforeach()
# Its paths are relative to the file itself, so that --prefix and moved installations work.
file(RELATIVE_PATH pkg_config_include ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/swarmfac.pc.in swarmfac.pc.in @ONLY)
file(GENERATE OUTPUT swarmfac.pc INPUT ${PROJECT_BINARY_DIR}/swarmfac.pc.in)
install(FILES ${PROJECT_BINARY_DIR}/swarmfac.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The swarmfac project")
  set(CPACK_PACKAGE_DESCRIPTION "The swarmfac program, and its C++, C and Fortran interfaces.")
  set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  # What linking the static libraries takes.
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "libfmt-dev, libhwy-dev, libtbb-dev")
  string(JOIN ", " CPACK_DEBIAN_PACKAGE_SUGGESTS libexpat1-dev libhdf5-dev libmatio-dev
         libnetcdf-dev libtiff-dev libutf8proc-dev libzip-dev libopenmpi-dev)
  if(TARGET swarmfac_mpi_program)
    set(CPACK_DEBIAN_PACKAGE_RECOMMENDS openmpi-bin)
  endif()
  include(CPack)
endif()
