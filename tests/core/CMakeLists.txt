swarmfac_add_test(core_tests
  SOURCES data/data_test.cpp data/gaps_test.cpp data/losses_test.cpp objective/shapes_test.cpp
          data/coded_mask_test.cpp data/entry_lists_test.cpp data/excerpts_test.cpp data/single_test.cpp
          kernels/every_target.cpp kernels/kernels_test.cpp kernels/single_kernels_test.cpp
          data/heavy_fibres_test.cpp data/listed_filling_test.cpp
          data/weakest_direction_test.cpp
          data/runs_test.cpp kernels/run_kernels_test.cpp kernels/table_kernels_test.cpp
          kernels/listed_kernels_test.cpp
          model/model_test.cpp model/redundancy_test.cpp objective/objective_test.cpp
          objective/residual_probe_test.cpp
          runtime/buffer_test.cpp runtime/control_groups_test.cpp runtime/number_text_test.cpp
  LIBRARIES swarmfac::core hwy::hwy)
set_source_files_properties(kernels/every_target.cpp
                            PROPERTIES COMPILE_OPTIONS "${SWARMFAC_KERNEL_FLAGS}")
