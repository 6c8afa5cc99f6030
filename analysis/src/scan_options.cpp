#include <algorithm>
#include <charconv>

#include "analysis/src/fibers.hpp"
#include "analysis/src/holdout.hpp"
#include "analysis/src/modes.hpp"
#include "swarmfac/analysis/scan.hpp"
#include "swarmfac/option_table.hpp"

namespace swarmfac::analysis {
namespace {

/// Also checks the rank, so that a mistyped range is not listed.
int parse_rank(std::string_view word, std::string_view text) {
  while (word.starts_with(' ')) word.remove_prefix(1);
  while (word.ends_with(' ')) word.remove_suffix(1);
  Options options;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), options.rank);
  if (error != std::errc() || end != word.data() + word.size() || options.rank < 1) {
    throw InputError(
        fmt::format("ranks is '{}', and it must list ranks from 1 up, as in 1-8 or 2,4,6-9", text));
  }
  validate(options);
  return options.rank;
}

}  // namespace

bool is_judged_by_holdout(const Options& fit) {
  return !fit.loss.is_squared() || fit.entry_weights || !fit.symmetric_modes.empty();
}

double default_holdout(const Options& fit) { return is_judged_by_holdout(fit) ? 0.1 : 0; }

std::vector<std::string_view> options_unfit_for_scan() {
  return {"target_error",   "target_loss", "fixed_modes",         "fixed_components",
          "trace_particle", "checkpoint",  "checkpoint_interval", "resume"};
}

std::vector<int> parse_ranks(std::string_view text) {
  std::vector<int> ranks;
  for (std::size_t start = 0; start <= text.size();) {
    const std::string_view item = text.substr(start, text.find(',', start) - start);
    const std::size_t dash = item.find('-');
    const int first = parse_rank(item.substr(0, dash), text);
    const int last =
        dash == std::string_view::npos ? first : parse_rank(item.substr(dash + 1), text);
    if (last < first) throw InputError(fmt::format("ranks has '{}', which runs backwards", item));
    for (int rank = first; rank <= last; ++rank) ranks.push_back(rank);
    start += item.size() + 1;
  }
  return ranks;
}

void validate(const ScanOptions& options) {
  if (options.ranks.empty()) throw InputError("ranks is empty, and it must list at least one rank");
  for (const std::string_view name : options_unfit_for_scan()) {
    if (get_option(options.fit, name) != get_option(Options(), name)) {
      throw InputError(fmt::format("{} belongs to a single fit, and a scan cannot use it", name));
    }
  }
  if (!options.fit.starts.empty()) throw InputError("a scan chooses its own starts");
  if (!(options.holdout >= 0 && options.holdout < 1)) {
    throw InputError(
        fmt::format("holdout is {}, and it must be at least 0 and below 1", options.holdout));
  }
  Options fit = options.fit;
  for (const int rank : options.ranks) {
    fit.rank = rank;
    validate(fit);
  }
}

void validate(const ScanOptions& options, const TensorView& tensor) {
  validate(options);
  const Shape& shape = shape_of(tensor);
  Options fit = options.fit;
  fit.rank = std::ranges::max(options.ranks);
  validate(fit, shape);
  const std::size_t mode = detail::checked_mode("split_mode", options.split_mode, shape.size());
  if (options.split_half && shape[mode] < 2) {
    throw InputError(fmt::format("split_mode is {}, which has only one slice to split", mode));
  }
  if (options.split_half && detail::lists(fit.symmetric_modes, mode)) {
    throw InputError(fmt::format(
        "split_mode is {}, which is one of symmetric_modes, so its halves would not be symmetric",
        mode));
  }
  if (options.holdout > 0 && detail::has_absent_zeros(tensor)) {
    detail::block_modes(shape, fit.symmetric_modes);
  }
}

}  // namespace swarmfac::analysis
