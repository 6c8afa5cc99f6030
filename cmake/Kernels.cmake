# SWARMFAC_KERNEL_FLAGS tells Highway which instruction sets to compile the kernels for.
#
# They are named one by one, so that a newer Highway adds none. Its later kinds of AVX-512 (DL, ZEN4,
# SPR) and of NEON have nothing more for doubles, so those processors run the AVX3 and NEON code.
# The sizeless vectors of SVE and RVV cannot form the arrays that the kernels keep.
set(instruction_sets HWY_AVX3 HWY_AVX2 HWY_SSE4 HWY_NEON HWY_EMU128 HWY_SCALAR)
if(hwy_VERSION VERSION_GREATER_EQUAL 1.0.4)
  list(APPEND instruction_sets HWY_SSE2 HWY_NEON_WITHOUT_AES)
endif()
list(JOIN instruction_sets "|" instruction_sets)
set(SWARMFAC_KERNEL_FLAGS "-DHWY_DISABLED_TARGETS=(~(${instruction_sets}))")

# Under a sanitizer only this processor's best set is compiled, to save time. ASan checks every load
# and store. The checks left out would keep the accumulators in memory, and run tens of times slower.
if(CMAKE_BUILD_TYPE STREQUAL "Sanitize")
  list(APPEND SWARMFAC_KERNEL_FLAGS -march=native -DHWY_COMPILE_ONLY_STATIC
       -fno-sanitize-address-use-after-scope
       -fno-sanitize=alignment,null,object-size,pointer-overflow)
endif()
