set(simd_sources
  src/kernels/simd_combine_rows.cpp src/kernels/simd_dot_rows.cpp src/kernels/simd_gaps.cpp
  src/kernels/simd_residual.cpp src/kernels/simd_row_problems.cpp src/kernels/simd_sparse.cpp
  src/kernels/simd_losses.cpp src/kernels/simd_single.cpp src/kernels/simd_single_residual.cpp
  src/kernels/simd_tables.cpp
  src/kernels/simd_listed.cpp src/kernels/simd_runs.cpp src/kernels/simd_vectors.cpp)
swarmfac_add_library(core ${simd_sources}
  src/data/coverage.cpp src/data/normal_equations.cpp src/data/relative_error.cpp
  src/data/survey.cpp src/data/survey_steps.cpp
  src/data/complete/complete_data.cpp src/data/complete/gram_curvature.cpp
  src/data/compressed/compressed_data.cpp src/data/compressed/orthonormal.cpp
  src/data/compressed/bases.cpp src/data/compressed/tucker.cpp
  src/data/compressed/weakest_direction.cpp
  src/data/dense/dense_data.cpp src/data/dense/dimension_tree.cpp
  src/data/incomplete/census.cpp src/data/incomplete/coded_mask.cpp
  src/data/incomplete/diffuse_gaps.cpp
  src/data/incomplete/filled_tucker.cpp src/data/incomplete/held_model.cpp
  src/data/incomplete/fibre_correction.cpp src/data/incomplete/heavy_fibres.cpp
  src/data/incomplete/gappy_data.cpp
  src/data/incomplete/filled_sketch.cpp src/data/incomplete/filling_choice.cpp
  src/data/incomplete/listed_census.cpp src/data/incomplete/listed_tucker.cpp
  src/data/incomplete/listed_data.cpp src/data/incomplete/mask_pattern.cpp
  src/data/incomplete/masked_curvature.cpp
  src/data/incomplete/outline.cpp src/data/incomplete/outline_tracing.cpp
  src/data/incomplete/row_metric.cpp src/data/incomplete/scattered_data.cpp
  src/data/incomplete/even_modes.cpp src/data/incomplete/shared_gaps.cpp
  src/data/incomplete/tile_contractor.cpp src/data/incomplete/weight_pattern.cpp
  src/data/losses/dense_entries.cpp src/data/losses/grouped_entries.cpp
  src/data/losses/listed_entries.cpp src/data/losses/loss_curvature.cpp
  src/data/losses/loss_data.cpp src/data/losses/loss_misfit.cpp src/data/losses/loss_survey.cpp
  src/data/losses/tuple_table.cpp
  src/data/weighted/row_scaled.cpp src/data/weighted/weighing.cpp
  src/data/weighted/weight_spread.cpp src/data/weighted/weighted_data.cpp
  src/data/runs/run_model.cpp src/data/runs/run_products.cpp src/data/runs/runs.cpp
  src/data/single/rounded_residual.cpp
  src/data/single/single_basis.cpp src/data/single/single_contractor.cpp
  src/data/single/single_matrix.cpp
  src/data/sparse/factor_table.cpp src/data/sparse/fibre_tree.cpp src/data/sparse/sparse_data.cpp
  src/data/sparse/densify.cpp src/data/sparse/sparse_excerpts.cpp
  src/data/streamed/holding.cpp src/data/streamed/pass_tucker.cpp src/data/streamed/slab_grid.cpp
  src/data/split/held_block.cpp src/data/split/joint_coverage.cpp src/data/split/joint_sample.cpp
  src/data/split/placing.cpp src/data/split/split_data.cpp src/data/split/split_survey.cpp
  src/data/split/split_holding.cpp src/data/split/split_tucker.cpp
  src/data/streamed/anchored_data.cpp src/data/streamed/damped_data.cpp
  src/data/streamed/filled_piece.cpp src/data/streamed/pass_shortening.cpp
  src/data/streamed/measurement.cpp src/data/streamed/pass_sketch.cpp
  src/data/streamed/rough_model.cpp
  src/data/streamed/slice_batch.cpp
  src/data/streamed/stand_in.cpp src/data/streamed/summed_data.cpp
  src/data/streamed/pass_survey.cpp src/data/streamed/sampled_census.cpp
  src/data/streamed/slab_stream.cpp src/data/streamed/streamed_data.cpp
  src/kernels/cholesky.cpp
  src/model/assignment.cpp src/model/generate.cpp src/model/khatri_rao.cpp src/model/model.cpp
  src/model/loss.cpp src/model/packing.cpp src/model/point.cpp src/model/row_lists.cpp
  src/model/redundancy.cpp src/model/tensor.cpp
  src/objective/domain.cpp src/objective/gap_guard.cpp src/objective/gauss_newton.cpp
  src/objective/objective.cpp src/objective/penalty.cpp src/objective/projections.cpp
  src/objective/residual_probe.cpp src/objective/row_blocks.cpp
  src/objective/single_newton.cpp src/objective/tied_equations.cpp
  src/runtime/buffer.cpp src/runtime/crew.cpp src/runtime/memory.cpp src/runtime/scatter.cpp
  src/runtime/control_groups.cpp src/runtime/number_text.cpp src/runtime/system.cpp)
target_link_libraries(swarmfac_core PRIVATE fmt::fmt TBB::tbb Eigen3::Eigen hwy::hwy)

# The kernels unroll by hand, so -O3 would only add compile time.
set_source_files_properties(${simd_sources} PROPERTIES
  COMPILE_OPTIONS "${SWARMFAC_KERNEL_FLAGS};$<$<CONFIG:,Release,Sanitize>:-O2>")
