#include "results/src/text/evidence.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <vector>

namespace swarmfac::results {
namespace {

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
      return "The run ended at its target: lower --target-error or --target-loss, or leave it out, "
             "to search on.";
    case StopReason::callback:
    case StopReason::interrupted:
      return "The run was stopped early: let it finish.";
    case StopReason::exact_fit:
    case StopReason::stagnation:
      break;
  }
  return "Raise --patience or --population.";
}

bool adds_only_noise(const analysis::Scan& scan, const analysis::RankEvidence& row) {
  return scan.judged_by_holdout ? scan.suggestion.clear && row.rank > scan.suggestion.rank
                                : row.gain_over_noise.value_or(2) <= 1;
}

std::string remedy(const analysis::Scan& scan) {
  if (!scan.complete) return "The scan was stopped early: raise --time-limit, or let it finish.";
  const auto ran_out = [&](const analysis::RankEvidence& row) {
    const Summary& summary = row.result.summary;
    return !summary.confident && summary.stop_reason == StopReason::round_limit &&
           !adds_only_noise(scan, row);
  };
  return remedy(std::ranges::any_of(scan.ranks, ran_out) ? StopReason::round_limit
                                                         : StopReason::stagnation);
}

std::string at_ranks(const std::vector<int>& ranks) {
  return fmt::format("at rank{} {}", ranks.size() == 1 ? "" : "s", fmt::join(ranks, ", "));
}

}  // namespace

std::string describe_evidence(const Summary& summary) {
  if (summary.stop_reason == StopReason::exact_fit) {
    return "The fit is exact, so no better one exists.";
  }
  const std::string count = tally(summary.independent_finds, summary.independent_searches);
  if (summary.confident) return fmt::format("Confirmed: {}.", count);
  if (summary.has_faint_component) {
    return "Not confirmed: a component is too faint for the compression to judge, as when the "
           "rank is too high, or far too low. Change --rank, or search the tensor itself with "
           "--compression off.";
  }
  return fmt::format("Not confirmed: {}, so a better fit may exist. {}", count,
                     remedy(summary.stop_reason));
}

std::string describe_evidence(const analysis::Scan& scan) {
  std::vector<int> once, weak, noise;
  for (const analysis::RankEvidence& row : scan.ranks) {
    if (row.result.summary.confident) continue;
    const bool fits_noise = adds_only_noise(scan, row) && &row != scan.ranks.data();
    (fits_noise ? noise : row.independent_finds < 2 ? once : weak).push_back(row.rank);
  }
  std::vector<std::string> doubts;
  if (!once.empty()) doubts.push_back(at_ranks(once) + " the fit was found only once");
  if (!weak.empty()) doubts.push_back(at_ranks(weak) + " too little speaks for the fit");
  std::vector<std::string> sentences;
  if (!doubts.empty()) {
    sentences.push_back(fmt::format("Not confirmed: {}, so a better one may exist. {}",
                                    fmt::join(doubts, ", and "), remedy(scan)));
  }
  if (!noise.empty()) {
    sentences.push_back(fmt::format("No fit is confirmed {}, where more components fit only noise.",
                                    at_ranks(noise)));
  }
  return fmt::format("{}", fmt::join(sentences, " "));
}

}  // namespace swarmfac::results
