# The five libraries that the solver needs, with their minimum versions.
find_package(TBB 2021 REQUIRED)
find_package(Boost 1.74 REQUIRED CONFIG)
find_package(hwy 1.0 REQUIRED)
find_package(fmt 9 REQUIRED)

# Eigen 5 refuses a request for 3.4, and Eigen 3.4 refuses a range that reaches 5.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "swarmfac needs Eigen 3.4 or later, and ${Eigen3_DIR} has ${Eigen3_VERSION}")
endif()
