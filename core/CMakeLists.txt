swarmfac_add_library(core src/assignment.cpp src/memory.cpp src/model.cpp src/tensor.cpp)
target_link_libraries(swarmfac_core PRIVATE fmt::fmt)
