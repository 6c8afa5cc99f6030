#pragma once

#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "cli/src/command.hpp"
#include "swarmfac/io/entry_weights.hpp"
#include "swarmfac/io/model_file.hpp"
#include "swarmfac/io/tensor_file.hpp"
#include "swarmfac/options.hpp"

namespace swarmfac::cli {

/// The position among `words` of a flag's value, if it is given. Throws InputError for another
/// word.
std::optional<std::size_t> word_position(const Arguments& arguments, std::string_view flag,
                                         const std::vector<std::string_view>& words);

/// What the value of a flag that takes one of a few words stands for.
template <class T>
std::optional<T> one_of(const Arguments& arguments, std::string_view flag,
                        std::initializer_list<std::pair<std::string_view, T>> choices) {
  std::vector<std::string_view> words;
  for (const auto& choice : choices) words.push_back(choice.first);
  const auto position = word_position(arguments, flag, words);
  return position ? std::optional(choices.begin()[*position].second) : std::nullopt;
}

/// A file, a folder, or several of them.
Operand input_operand(const std::string& name = "INPUT");

/// The flags that say how to read a tensor and its mask.
std::vector<Flag> input_flags();

/// What those flags say of the tensor itself.
io::ReadOptions read_options(const Arguments& arguments);
/// And of its mask. Throws InputError if they speak of one without --mask.
io::MaskOptions mask_options(const Arguments& arguments);

/// Reads the tensor at `path` as those flags say. The caller shows its warnings.
io::TensorFile load_tensor(const std::string& path, const Arguments& arguments);

/// The same for the values of an input_operand(), which are stacked if they are several.
io::TensorFile load_tensor(const std::vector<std::string>& paths, const Arguments& arguments);

/// --uncertainty, --entry-weights, and the flags that pick their array.
std::vector<Flag> weight_flags();

/// What those flags name, matched to the data, whose warnings it adds to. The result owns the
/// values that `options` then views.
[[nodiscard]] std::optional<io::MatchedWeights> load_weights(io::TensorFile& data,
                                                             const Arguments& arguments,
                                                             Options& options);

}  // namespace swarmfac::cli
