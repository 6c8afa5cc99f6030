#include "results/src/text/evidence.hpp"

#include <gmock/gmock.h>

namespace swarmfac::results {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::StartsWith;

std::string evidence_for(int finds, bool confident, StopReason reason) {
  Summary summary;
  summary.independent_searches = 9;
  summary.independent_finds = finds;
  summary.confident = confident;
  summary.stop_reason = reason;
  summary.agreeing_particles = 8;
  return describe_evidence(summary);
}

TEST(Evidence, ConfirmsOnlyAConfidentFit) {
  EXPECT_EQ(evidence_for(4, true, StopReason::stagnation),
            "Confirmed: 4 of 9 independent searches ended at this fit.");
  EXPECT_THAT(evidence_for(4, false, StopReason::stagnation),
              AllOf(StartsWith("Not confirmed: 4 of 9"), HasSubstr("--patience or --population")));
}

TEST(Evidence, NamesTheLimitThatEndedTheRun) {
  EXPECT_THAT(evidence_for(1, false, StopReason::time_limit),
              AllOf(HasSubstr("found only once"), HasSubstr("raise --time-limit")));
  EXPECT_THAT(evidence_for(1, false, StopReason::round_limit), HasSubstr("raise --rounds"));
  EXPECT_THAT(evidence_for(1, false, StopReason::target_error), HasSubstr("--target-error"));
}

TEST(Evidence, DoesNotAskForPatienceWithAFaintComponent) {
  Summary summary;
  summary.stop_reason = StopReason::stagnation;
  summary.has_faint_component = true;
  EXPECT_THAT(describe_evidence(summary),
              AllOf(StartsWith("Not confirmed: a component is too faint"), HasSubstr("--rank")));
}

TEST(Evidence, ListsTheRanksOfAScanThatWereFoundOnce) {
  analysis::Scan scan;
  for (const int finds : {6, 1, 1}) {
    analysis::RankEvidence& row = scan.ranks.emplace_back();
    row.rank = static_cast<int>(scan.ranks.size());
    row.independent_finds = finds;
    row.result.summary.confident = finds > 1;
  }
  EXPECT_THAT(describe_evidence(scan), HasSubstr("at ranks 2, 3 the fit was found only once"));
  scan.ranks[1].independent_finds = 2;
  scan.ranks[2].gain_over_noise = 0.5;
  EXPECT_THAT(describe_evidence(scan), AllOf(HasSubstr("at rank 2 too little speaks"),
                                             HasSubstr("No fit is confirmed at rank 3")));
  scan.ranks.resize(1);
  EXPECT_EQ(describe_evidence(scan), "");
}

}  // namespace
}  // namespace swarmfac::results
