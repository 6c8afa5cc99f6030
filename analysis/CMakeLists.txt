swarmfac_add_library(analysis
  src/compare.cpp src/core_consistency.cpp src/diagnostics.cpp src/fibers.cpp src/holdout.cpp
  src/losses.cpp src/normalise.cpp src/part.cpp
  src/predict.cpp src/project.cpp src/pseudo_inverse.cpp src/resample.cpp src/scan.cpp
  src/scan_options.cpp src/suggest.cpp src/warnings.cpp)
target_link_libraries(swarmfac_analysis PUBLIC swarmfac::swarm PRIVATE fmt::fmt Eigen3::Eigen)

# Eigen's SVD takes long to optimise, and sees only matrices as narrow as the rank.
set_source_files_properties(src/pseudo_inverse.cpp PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O1>)
