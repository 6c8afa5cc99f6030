swarmfac_add_library(integrators
  src/dynamics.cpp src/narrowing_particle.cpp src/particle.cpp src/progress.cpp
  src/flows/barrier_flow.cpp src/flows/clipped_flow.cpp src/flows/flow_system.cpp
  src/flows/gradient_flow.cpp src/flows/multiplicative_flow.cpp src/flows/newton_direction.cpp
  src/flows/column_sweeps.cpp src/flows/projected_flow.cpp
  src/steppers/auto_stepper.cpp src/steppers/discrete_network.cpp src/steppers/dopri5_stepper.cpp
  src/steppers/implicit_stepper.cpp src/steppers/split_stepper.cpp)
target_link_libraries(swarmfac_integrators PUBLIC swarmfac::core PRIVATE fmt::fmt Boost::headers)
