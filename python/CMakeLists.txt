if(NOT SWARMFAC_BUILD_IO)
  message(FATAL_ERROR "The Python module reads and writes files, so it needs SWARMFAC_BUILD_IO")
endif()

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module
             ${SKBUILD_SABI_COMPONENT})
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

# One wheel serves every Python from 3.11, if nanobind's runtime comes from its own package.
if(SKBUILD_SABI_VERSION)
  set(stable_abi BACKEND_MODULE nanobind_backend)
endif()
nanobind_add_module(_native ${stable_abi} NB_SUPPRESS_WARNINGS
                    src/files.cpp src/native.cpp src/streamed.cpp)
swarmfac_configure(_native)
target_compile_definitions(_native PRIVATE SWARMFAC_VERSION="${PROJECT_VERSION}")
target_link_libraries(_native PRIVATE swarmfac::results)
# Keeps the static libraries' symbols apart from those of other modules in the process.
target_link_options(_native PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:--exclude-libs,ALL>)
install(TARGETS _native LIBRARY DESTINATION swarmfac COMPONENT python EXCLUDE_FROM_ALL)
install(TARGETS swarmfac_program RUNTIME DESTINATION _swarmfac_program COMPONENT python
        EXCLUDE_FROM_ALL)
