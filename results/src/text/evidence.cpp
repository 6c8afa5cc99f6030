#include "results/src/text/evidence.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <vector>

namespace swarmfac::results {
namespace {

constexpr const char* kSearchHarder = "Raise --patience or --population.";

std::string tally(int finds, int searches) {
  if (searches == 0) return "no independent search is on record";
  if (searches == 1 && finds == 1) return "this fit was found only once, by a single search";
  if (finds == 1) {
    return fmt::format("this fit was found only once in {} independent searches", searches);
  }
  return fmt::format("{} of {} independent search{} ended at this fit", finds, searches,
                     searches == 1 ? "" : "es");
}

std::string remedy(StopReason reason) {
  switch (reason) {
    case StopReason::round_limit:
      return "The round limit ended the run: raise --rounds, and then --patience or --population.";
    case StopReason::time_limit:
      return "The time limit ended the run: raise --time-limit, and then --patience or "
             "--population.";
    case StopReason::target_error:
      return "The run ended at its target: lower --target-error, or leave it out, to search on.";
    case StopReason::callback:
    case StopReason::interrupted:
      return "The run was stopped early: let it finish.";
    case StopReason::exact_fit:
    case StopReason::stagnation:
      break;
  }
  return kSearchHarder;
}

}  // namespace

std::string describe_evidence(const Summary& summary) {
  if (summary.stop_reason == StopReason::exact_fit) {
    return "The fit is exact, so no better one exists.";
  }
  const std::string count = tally(summary.independent_finds, summary.independent_searches);
  if (summary.confident) return fmt::format("Confirmed: {}.", count);
  return fmt::format("Not confirmed: {}, so a better fit may exist. {}", count,
                     remedy(summary.stop_reason));
}

std::string describe_evidence(const analysis::Scan& scan) {
  std::vector<int> ranks;
  for (const analysis::RankEvidence& row : scan.ranks) {
    if (row.independent_finds < 2 && row.result.summary.stop_reason != StopReason::exact_fit) {
      ranks.push_back(row.rank);
    }
  }
  if (ranks.empty()) return "";
  return fmt::format(
      "Not confirmed: at rank{} {} the fit was found only once, so a better one may exist. {}",
      ranks.size() == 1 ? "" : "s", fmt::join(ranks, ", "),
      scan.complete ? kSearchHarder
                    : "The scan was stopped early: raise --time-limit, or let it finish.");
}

}  // namespace swarmfac::results
