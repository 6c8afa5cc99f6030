#pragma once

#include "core/src/data/survey.hpp"
#include "swarmfac/options.hpp"

namespace swarmfac::detail {

struct Prepared {
  using Fingerprint = std::function<std::uint64_t(const Crew&)>;

  /// Surveys the tensor, and compresses it if the options ask for that or it pays. Any `check` runs
  /// in between.
  Prepared(const TensorView& tensor, const Options& options, const Crew& crew,
           const std::function<void(const Survey&)>& check = {});

  /// For a tensor that is not all in this process's memory. The caller adds any sketch.
  Prepared(Survey survey, double held_bytes, Fingerprint print)
      : found(std::move(survey)), bytes(held_bytes), fingerprint(std::move(print)) {}

  [[nodiscard]] bool is_in_memory() const { return !fingerprint; }

  TensorView view;  ///< empty unless the whole tensor is in memory
  Survey found;
  double bytes;                 ///< what this process holds of the tensor
  Fingerprint fingerprint;      ///< stands in for that of an empty view
  std::function<int()> passes;  ///< over a streamed tensor so far; unset for any other
  std::optional<Sketch> sketch;
};

}  // namespace swarmfac::detail
