#pragma once

#include <cstddef>
#include <vector>

#include "swarmfac/model.hpp"

namespace swarmfac::analysis {

struct CompareOptions {
  /// Whether a pair's score is multiplied by the ratio of its smaller weight to its larger.
  bool use_weights = true;
  /// Modes that are left out, and whose lengths may differ. Weights then do not count.
  std::vector<int> skip_modes{};
};

struct ComponentPair {
  std::size_t a = 0;
  std::size_t b = 0;
  double score = 0;
  /// The product of the cosines, without its sign.
  double congruence = 0;
  /// Between the two columns, in each mode. NaN in a mode that is skipped.
  std::vector<double> cosines{};
};

struct Comparison {
  /// The pairs' mean score: 1 if the models are equal up to order and scaling.
  double factor_match_score = 0;
  /// The matching with the highest score, by ascending `a`. There are as many as the lower rank.
  std::vector<ComponentPair> pairs;
  std::vector<std::size_t> unmatched_a;
  std::vector<std::size_t> unmatched_b;
};

/// Matches the components of two models of one shape and any ranks.
Comparison compare(const Model& a, const Model& b, const CompareOptions& options = {});

}  // namespace swarmfac::analysis
