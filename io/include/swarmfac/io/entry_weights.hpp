#pragma once

#include <filesystem>

#include "swarmfac/io/tensor_file.hpp"
#include "swarmfac/loss.hpp"

namespace swarmfac::io {

/// Weights or uncertainties in the order of a tensor's entries. Copies share the values.
struct MatchedWeights {
  [[nodiscard]] EntryWeights view() const { return {values.view, kind}; }

  DenseTensor values;
  EntryWeights::Kind kind = EntryWeights::Kind::weight;
};

/// Matches `given` to the data as attach_mask() does a mask, and adds any warnings to the data's.
/// An entry for which `given` has no value gets NaN, which a fit refuses where the data is
/// observed. Only in sparse weights whose absent entries are zeros does it get the weight 0.
MatchedWeights match_weights(TensorFile& data, const TensorFile& given, EntryWeights::Kind kind);

/// The same for a file or a folder. Of `options`, those that tell of the file's form are read,
/// with its sheet and its variable, which messages call --weights-var.
MatchedWeights read_weights(TensorFile& data, const std::filesystem::path& path,
                            EntryWeights::Kind kind, ReadOptions options = {});

}  // namespace swarmfac::io
