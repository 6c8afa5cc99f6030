if(NOT TARGET swarmfac_mpi)
  return()
endif()
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)

set(launch ${CMAKE_CURRENT_SOURCE_DIR}/launch.sh ${MPIEXEC_EXECUTABLE})

add_executable(mpi_test mpi_test.cpp split_test.cpp)
swarmfac_configure(mpi_test)
target_compile_options(mpi_test PRIVATE $<$<CONFIG:Release>:-O1>)
target_link_libraries(mpi_test PRIVATE swarmfac::mpi GTest::gtest)
set_target_properties(mpi_test PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
foreach(ranks IN ITEMS 1 2 3)
  add_test(NAME Mpi.Library.${ranks}Ranks
           COMMAND ${launch} -n ${ranks} $<TARGET_FILE:mpi_test> --gtest_filter=Mpi.*)
  set_tests_properties(Mpi.Library.${ranks}Ranks PROPERTIES TIMEOUT 600 PROCESSORS ${ranks})
endforeach()
add_test(NAME Mpi.Split COMMAND ${launch} -n 4 $<TARGET_FILE:mpi_test>
                                --gtest_filter=Split.*:Mpi.AnErrorInARound*)
set_tests_properties(Mpi.Split PROPERTIES TIMEOUT 600 PROCESSORS 4)

if(TARGET swarmfac_mpi_program)
  add_test(NAME Mpi.Program
           COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/program_test.sh $<TARGET_FILE:swarmfac_program>
                   $<TARGET_FILE:swarmfac_mpi_program> ${launch})
  set_tests_properties(Mpi.Program PROPERTIES TIMEOUT 600 PROCESSORS 3)
endif()
