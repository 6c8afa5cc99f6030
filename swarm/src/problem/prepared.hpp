#pragma once

#include "core/src/data/survey.hpp"
#include "swarmfac/options.hpp"

namespace swarmfac::detail {

struct Prepared {
  /// Surveys the tensor, and compresses it if the options ask for that or it pays.
  Prepared(const TensorView& tensor, const Options& options, const Crew& crew);

  TensorView view;
  Survey found;
  std::optional<Sketch> sketch;
};

}  // namespace swarmfac::detail
