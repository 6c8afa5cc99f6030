find_package(CLI11 2.1 REQUIRED)

# What the swarmfac and swarmfac-mpi programs share.
add_library(swarmfac_cli STATIC
  src/arguments.cpp
  src/command_line.cpp
  src/fit_command.cpp
  src/inputs.cpp
  src/outputs.cpp
  src/signals.cpp
  src/solver_flags.cpp
  src/spelling.cpp
  src/stored_models.cpp
  src/streaming.cpp
  src/terminal.cpp)
swarmfac_configure(swarmfac_cli)
target_link_libraries(swarmfac_cli PUBLIC swarmfac::results fmt::fmt PRIVATE CLI11::CLI11)
# Optimising CLI11 would take longer than all the parsing that it saves.
set_source_files_properties(src/command_line.cpp PROPERTIES COMPILE_OPTIONS -O0
                            COMPILE_DEFINITIONS SWARMFAC_VERSION="${PROJECT_VERSION}")
target_compile_options(swarmfac_cli PUBLIC $<$<CONFIG:Release>:-O1>) # none of it is hot

add_executable(swarmfac_program
  src/compare_command.cpp
  src/convert_command.cpp
  src/diagnose_command.cpp
  src/export_command.cpp
  src/generate_command.cpp
  src/info_command.cpp
  src/main.cpp
  src/predict_command.cpp
  src/project_command.cpp
  src/reconstruct_command.cpp
  src/scan_command.cpp
  src/table.cpp)
swarmfac_configure(swarmfac_program)
target_link_libraries(swarmfac_program PRIVATE swarmfac_cli swarmfac::swarmfac)
set_target_properties(swarmfac_program PROPERTIES OUTPUT_NAME swarmfac)

if(TARGET swarmfac_mpi)
  add_executable(swarmfac_mpi_program src/mpi_main.cpp src/split_input.cpp)
  swarmfac_configure(swarmfac_mpi_program)
  target_link_libraries(swarmfac_mpi_program PRIVATE swarmfac_cli swarmfac::mpi)
  set_target_properties(swarmfac_mpi_program PROPERTIES OUTPUT_NAME swarmfac-mpi)
endif()
