find_package(nlohmann_json 3.9 REQUIRED)

swarmfac_add_library(results src/json.cpp src/stored_fit.cpp)
target_link_libraries(swarmfac_results PUBLIC swarmfac::swarm swarmfac::io
                      PRIVATE fmt::fmt $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
target_compile_options(swarmfac_results PRIVATE $<$<CONFIG:Release>:-O1>) # none of it is hot
