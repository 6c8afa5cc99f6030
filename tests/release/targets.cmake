# Runs with an example. The C++ one skips fit_file if the file libraries are not found, and uses
# only two of the released targets, so this asks for them all.
function(require_released_targets)
  foreach(name IN ITEMS swarmfac core integrators swarm analysis io results c)
    if(NOT TARGET swarmfac::${name})
      message(FATAL_ERROR "the installed package has lost swarmfac::${name}")
    endif()
  endforeach()
endfunction()

if(PROJECT_NAME STREQUAL "swarmfac_example_cpp")
  cmake_language(DEFER CALL require_released_targets)
endif()
