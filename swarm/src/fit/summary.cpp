#include "swarmfac/summary.hpp"

namespace swarmfac {

std::string_view to_string(StopReason reason) {
  switch (reason) {
    case StopReason::target_error:
      return "target_error";
    case StopReason::exact_fit:
      return "exact_fit";
    case StopReason::stagnation:
      return "stagnation";
    case StopReason::round_limit:
      return "round_limit";
    case StopReason::time_limit:
      return "time_limit";
    case StopReason::callback:
      return "callback";
    case StopReason::interrupted:
      break;
  }
  return "interrupted";
}

}  // namespace swarmfac
