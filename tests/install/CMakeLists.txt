if(NOT SWARMFAC_INSTALL OR NOT TARGET swarmfac_program OR NOT TARGET swarmfac_c)
  return()
endif()

foreach(check IN ITEMS cmake_cpp cmake_c cmake_fortran cmake_mpi cmake_split pkg_config deb
                       subproject)
  add_test(NAME Install.${check} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/consume.sh ${check}
                                         ${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR})
  set_tests_properties(Install.${check} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 1200 LABELS install
    ENVIRONMENT "CC=${CMAKE_C_COMPILER};CXX=${CMAKE_CXX_COMPILER};WERROR=${SWARMFAC_WERROR}")
endforeach()
