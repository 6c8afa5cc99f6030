#include "swarmfac/dynamics.hpp"

#include <fmt/format.h>

#include "integrators/src/particle.hpp"
#include "swarmfac/error.hpp"

namespace swarmfac {
namespace {

void require_between(std::string_view name, double value, double low, double high) {
  if (!(value >= low && value <= high)) {
    throw InputError(
        fmt::format("{} is {}, and it must be from {:g} to {:g}", name, value, low, high));
  }
}

void validate_continuous(const Dynamics& dynamics) {
  if (dynamics.stepper == Stepper::implicit && dynamics.flow != Flow::projected) {
    throw InputError(
        "stepper implicit linearises flow projected only; the other flows work with stepper auto, "
        "split or dopri5");
  }
  if (dynamics.coupling == Coupling::jacobi &&
      (dynamics.stepper == Stepper::split || dynamics.stepper == Stepper::implicit)) {
    throw InputError(
        "coupling jacobi does not apply to steppers split and implicit; it works with stepper auto "
        "or dopri5, and with network explicit, semi-implicit or cubic");
  }
}

void validate_discrete(const Dynamics& dynamics) {
  if (dynamics.stepper != Stepper::automatic) {
    throw InputError(
        "a stepper applies to network continuous only; the other networks take their own steps and "
        "work with stepper auto");
  }
  if (dynamics.network == Network::hals || dynamics.network == Network::mur) {
    if (dynamics.flow != Flow::projected || dynamics.coupling != Coupling::gauss_seidel) {
      throw InputError(
          "networks hals and mur have their own update, so leave flow and coupling at projected "
          "and "
          "gauss-seidel; those options work with network continuous, explicit, semi-implicit or "
          "cubic");
    }
  } else if (dynamics.flow == Flow::barrier) {
    throw InputError(
        "flow barrier works with network continuous only; the discrete networks work with flow "
        "projected, clipped, hals or gradient (no preconditioner)");
  }
}

}  // namespace

void validate(const Dynamics& dynamics) {
  if (dynamics.time_constants.empty()) throw InputError("time_constants needs at least one value");
  for (const double value : dynamics.time_constants) {
    require_between("time_constants", value, 1e-9, 1e9);
  }
  require_between("step_size", dynamics.step_size, 1e-9, 1e9);
  require_between("ode_tolerance", dynamics.ode_tolerance, 1e-14, 0.1);
  (dynamics.network == Network::continuous ? validate_continuous : validate_discrete)(dynamics);
}

Stepper detail::resolve_stepper(const Dynamics& dynamics, bool has_plain_rows) {
  if (dynamics.stepper != Stepper::automatic) return dynamics.stepper;
  if (dynamics.coupling == Coupling::jacobi) return Stepper::dopri5;
  return dynamics.flow == Flow::projected && has_plain_rows ? Stepper::automatic : Stepper::split;
}

}  // namespace swarmfac
