find_package(nlohmann_json 3.9 REQUIRED)

swarmfac_add_library(results
  src/json/analyses.cpp src/json/json.cpp
  src/labelled/alignment.cpp src/labelled/entry_columns.cpp src/labelled/entry_lookup.cpp
  src/labelled/entry_names.cpp src/labelled/label_index.cpp src/labelled/projection.cpp
  src/model_file/stored_fit.cpp src/model_file/stored_loss.cpp src/model_file/stored_scan.cpp
  src/text/evidence.cpp)
target_link_libraries(swarmfac_results PUBLIC swarmfac::analysis swarmfac::io
                      PRIVATE fmt::fmt $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
target_compile_options(swarmfac_results PRIVATE $<$<CONFIG:Release>:-O1>) # none of it is hot
