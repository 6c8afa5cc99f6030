swarmfac_add_library(integrators
  src/auto_stepper.cpp src/barrier_flow.cpp src/clipped_flow.cpp src/discrete_network.cpp
  src/dopri5_stepper.cpp src/dynamics.cpp src/flow_system.cpp src/gradient_flow.cpp
  src/implicit_stepper.cpp src/multiplicative_flow.cpp src/newton_direction.cpp src/particle.cpp
  src/progress.cpp src/projected_flow.cpp src/split_stepper.cpp)
target_link_libraries(swarmfac_integrators PUBLIC swarmfac::core PRIVATE fmt::fmt Boost::headers)
