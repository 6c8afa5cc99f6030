#include "swarm/src/fit/warnings.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace swarmfac::detail {
namespace {

/// Of the largest norm on the observed entries.
constexpr double kVanished = 1e-6;
/// Of the share of its norm that a flat component has on the observed entries.
constexpr double kHidden = 0.3;
constexpr double kDuplicateCongruence = 0.98;
constexpr double kCancelling = -0.85;  ///< a congruence
constexpr double kOutsized = 3;        ///< times the data's norm
constexpr std::size_t kMostListed = 8;

template <class Item>
std::string listed(const std::vector<Item>& items) {
  const auto shown = static_cast<std::ptrdiff_t>(std::min(items.size(), kMostListed));
  const std::string text = fmt::format("{}", fmt::join(items.begin(), items.begin() + shown, ", "));
  return items.size() > kMostListed ? fmt::format("{} and {} more", text, items.size() - shown)
                                    : text;
}

const char* plural(std::size_t count) { return count == 1 ? "" : "s"; }

std::string missing_entries(const Survey& found) {
  const char* const rest = "the fit and its error cover the others.";
  if (found.missing == std::numeric_limits<std::size_t>::max())
    return fmt::format("Nearly all entries are missing; {}", rest);
  return fmt::format("{} of {} entries ({:.3g}%) {} missing; {}", found.missing,
                     entry_count(found.data->shape()), 100 * (1 - found.observed_share),
                     found.missing == 1 ? "is" : "are", rest);
}

void add_coverage_warnings(const Problem& problem, std::vector<std::string>& warnings) {
  const Coverage& coverage = problem.found().coverage;
  const auto is_fixed = [&](std::size_t mode) { return problem.domain().set(mode).is_fixed(); };
  if (const auto& modes = coverage.unlinked_modes;
      modes && std::ranges::none_of(*modes, is_fixed)) {
    warnings.push_back(fmt::format(
        "The observed entries do not determine the gaps: modes {} and {} fall into blocks of rows "
        "that never meet, so nothing relates one block's scale to another's.",
        (*modes)[0], (*modes)[1]));
  }
  for (std::size_t mode = 0; mode < coverage.row_counts.size(); ++mode) {
    const std::vector<std::size_t>& counts = coverage.row_counts[mode];
    double whole = 1;
    for (std::size_t other = 0; other < coverage.row_counts.size(); ++other) {
      if (other != mode) whole *= static_cast<double>(coverage.row_counts[other].size());
    }
    std::vector<std::size_t> rows;
    for (std::size_t row = 0; row < counts.size() && !is_fixed(mode); ++row) {
      if (counts[row] > 0 && counts[row] < problem.packing().rank() &&
          static_cast<double>(counts[row]) < whole)
        rows.push_back(row);
    }
    if (rows.empty()) continue;
    warnings.push_back(
        fmt::format("The observed entries do not determine the gaps in row{} {} of mode {}: there "
                    "are fewer of them than components.",
                    plural(rows.size()), listed(rows), mode));
  }
}

const char* why_components_vanish(const Problem& problem) {
  const Penalty& penalty = problem.penalty();
  if (!penalty.is_active()) return "the rank may be too high";
  const bool has_l1 = std::ranges::max(penalty.l1) > 0;
  if (!has_l1 && penalty.ridge == 0) return "the smoothing may be too strong, or the rank too high";
  return has_l1 ? "the l1 penalty may be too strong"
                : "the ridge penalty may be too strong, or the rank too high";
}

/// Signed components can grow without bound while they cancel, and then no best fit exists.
void add_divergence_warning(const Problem& problem, const Matrix& congruences,
                            const std::vector<double>& visible,
                            std::vector<std::string>& warnings) {
  const double floor = kVanished * std::ranges::max(visible);
  std::vector<std::size_t> diverging;
  for (std::size_t r = 0; r < visible.size(); ++r) {
    bool cancels = visible[r] > kOutsized * problem.found().norm;
    for (std::size_t s = 0; s < visible.size(); ++s)
      cancels |= std::min(visible[r], visible[s]) > floor && congruences(r, s) <= kCancelling;
    if (cancels) diverging.push_back(r);
  }
  if (diverging.size() < 2) return;
  const std::size_t last = diverging.back();
  diverging.pop_back();
  warnings.push_back(fmt::format(
      "Components {} and {} are diverging: they nearly cancel, and may grow without bound, so do "
      "not interpret them. A lower rank, a ridge or fewer free modes may help.",
      listed(diverging), last));
}

}  // namespace

std::vector<std::string> data_warnings(const Problem& problem) {
  const Survey& found = problem.found();
  std::vector<std::string> warnings;
  if (found.missing > 0) warnings.push_back(missing_entries(found));
  for (std::size_t mode = 0; mode < found.empty_rows.size(); ++mode) {
    if (const auto& rows = found.empty_rows[mode]; !rows.empty()) {
      const bool is_zero = problem.domain().set(mode).empty_rows == rows;
      warnings.push_back(fmt::format(
          "Nothing is observed in row{} {} of mode {}, so {}.", plural(rows.size()), listed(rows),
          mode,
          is_zero ? "the factor is zero there" : "only its constraints set the factor there"));
    }
  }
  add_coverage_warnings(problem, warnings);
  if (found.minimum < 0 && !problem.domain().signed_mode()) {
    warnings.push_back(
        fmt::format("The tensor has negative values, down to {:.6g}; they are fitted as they are.",
                    found.minimum));
  }
  return warnings;
}

void add_model_warnings(const Problem& problem, const Model& model,
                        const std::vector<double>& visible, std::vector<std::string>& warnings) {
  const double floor = kVanished * std::ranges::max(visible);
  const double typical = std::sqrt(problem.found().observed_share);
  const double limit = problem.penalty().guard.limit() * problem.found().norm;
  const Matrix congruences = congruence(model, model);
  std::vector<std::size_t> vanished;
  std::vector<std::size_t> hidden;
  std::vector<std::string> duplicates;
  for (std::size_t r = 0; r < model.rank(); ++r) {
    const double seen = visible[r] / (typical * model.weights[r]);
    if (model.weights[r] > floor && seen < (model.weights[r] > limit ? 1 : kHidden)) {
      hidden.push_back(r);
    } else if (visible[r] <= floor) {
      vanished.push_back(r);
      continue;
    }
    for (std::size_t s = r + 1; s < model.rank(); ++s) {
      if (visible[s] > floor && congruences(r, s) >= kDuplicateCongruence) {
        duplicates.push_back(fmt::format("{} and {}", r, s));
      }
    }
  }
  if (problem.domain().signed_mode())
    add_divergence_warning(problem, congruences, visible, warnings);
  if (!hidden.empty()) {
    warnings.push_back(fmt::format(
        "Component{} {} lie{} mostly in the gaps, where the observed entries do not determine {}: "
        "do not trust filled values. A lower rank, or cutting more at the gaps' edges, may help.",
        plural(hidden.size()), listed(hidden), hidden.size() == 1 ? "s" : "",
        hidden.size() == 1 ? "it" : "them"));
  }
  if (!vanished.empty()) {
    warnings.push_back(fmt::format("Component{} {} vanished: {}.", plural(vanished.size()),
                                   listed(vanished), why_components_vanish(problem)));
  }
  if (!duplicates.empty()) {
    warnings.push_back(fmt::format("Components {} are near duplicates: the rank may be too high.",
                                   listed(duplicates)));
  }
}

}  // namespace swarmfac::detail
