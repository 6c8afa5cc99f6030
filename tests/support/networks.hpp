#pragma once

#include <ostream>
#include <string>
#include <vector>

#include "swarmfac/dynamics.hpp"

namespace swarmfac::testing {

struct NamedDynamics {
  std::string name;
  Dynamics dynamics;
  /// False for the clipped flow, whose rest points need not be KKT points.
  bool rests_at_kkt = true;
  /// Whether no step may raise the objective.
  bool descends = true;

  friend std::ostream& operator<<(std::ostream& out, const NamedDynamics& item) {
    return out << item.name;
  }
};

/// Every combination of network, flow, stepper and coupling that the solver accepts.
inline std::vector<NamedDynamics> all_dynamics() {
  const std::vector<std::string> networks{"continuous", "explicit", "semi_implicit", "cubic"};
  const std::vector<std::string> flows{"projected", "clipped", "gradient", "hals", "barrier"};
  std::vector<NamedDynamics> all{{"default", {}},
                                 {"implicit", {.stepper = Stepper::implicit}},
                                 {"plain_hals", {.network = Network::hals}},
                                 {"plain_mur", {.network = Network::mur}}};
  for (std::size_t f = 0; f < flows.size(); ++f) {
    const auto flow = static_cast<Flow>(f);
    const bool is_kkt = flow != Flow::clipped;
    all.push_back({flows[f] + "_split",
                   {.flow = flow, .stepper = Stepper::split},
                   is_kkt,
                   is_kkt && flow != Flow::barrier});
    for (const Coupling coupling : {Coupling::gauss_seidel, Coupling::jacobi}) {
      const std::string name = flows[f] + (coupling == Coupling::jacobi ? "_jacobi_" : "_seidel_");
      all.push_back({name + "dopri5",
                     {.flow = flow, .stepper = Stepper::dopri5, .coupling = coupling},
                     is_kkt,
                     false});
      for (std::size_t n = 1; flow != Flow::barrier && n < networks.size(); ++n) {
        all.push_back({name + networks[n],
                       {.network = static_cast<Network>(n), .flow = flow, .coupling = coupling},
                       is_kkt});
      }
    }
  }
  return all;
}

}  // namespace swarmfac::testing
