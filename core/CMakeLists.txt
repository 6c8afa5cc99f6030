set(simd_sources
  src/simd_combine_rows.cpp src/simd_dot_rows.cpp src/simd_row_problems.cpp src/simd_sparse.cpp
  src/simd_residual.cpp src/simd_vectors.cpp)
swarmfac_add_library(core ${simd_sources}
  src/assignment.cpp src/buffer.cpp src/cholesky.cpp src/compressed_data.cpp src/crew.cpp
  src/dense_data.cpp src/dimension_tree.cpp src/domain.cpp src/gappy_data.cpp src/gauss_newton.cpp src/generate.cpp
  src/khatri_rao.cpp src/memory.cpp src/model.cpp src/normal_equations.cpp src/objective.cpp
  src/packing.cpp src/penalty.cpp src/relative_error.cpp src/scatter.cpp src/sparse_data.cpp
  src/survey.cpp src/tensor.cpp src/tucker.cpp)
target_link_libraries(swarmfac_core PRIVATE fmt::fmt TBB::tbb Eigen3::Eigen hwy::hwy)

# The kernels keep arrays of vectors, which the sizeless SVE and RVV types cannot form. They unroll
# by hand, so -O3 would only add compile time.
set_source_files_properties(${simd_sources} PROPERTIES
  COMPILE_DEFINITIONS "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_AVX3_DL|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)"
  COMPILE_OPTIONS "$<$<NOT:$<CONFIG:Debug,Sanitize>>:-O2>")
