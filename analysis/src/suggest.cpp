#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/src/measures.hpp"
#include "swarmfac/analysis/scan.hpp"

namespace swarmfac::analysis {
namespace {

constexpr double kConsistent = 80;
constexpr double kInconsistent = 50;
constexpr double kStable = 0.9;
constexpr double kMuchBetter = 0.9;  ///< as a ratio of held-out errors
/// A rank's fall in log error, as a multiple of the largest fall at a higher rank.
constexpr double kFaintElbow = 2;
constexpr double kElbow = 3;
constexpr double kSharpElbow = 10;
/// A component that fits only noise lowers the held-out deviance by t times the dispersion only in
/// a deviation of sqrt(t) sigma, whatever its number of parameters. This is three sigma.
constexpr double kByChance = 9;
constexpr double kPerhapsByChance = 2;
/// Held-out losses closer than this share differ only in how far their fits were taken.
constexpr double kSameLoss = 1e-3;

std::string joined(const std::vector<std::string>& clauses) {
  std::string text;
  for (const std::string& clause : clauses) text += (text.empty() ? "" : "; ") + clause;
  return text;
}

/// Questions about the k-th row of a scan.
class Evidence {
 public:
  Evidence(const std::vector<RankEvidence>& rows, const Shape& shape) : rows_(rows), shape_(shape) {
    std::erase(shape_, 1);
  }

  /// Of the ranks that are called for, the highest that is decisive, or else the highest.
  [[nodiscard]] std::size_t likeliest() const {
    for (std::size_t k = rows_.size(); k-- > 0;) {
      if (is_called_for(k) && is_decisive(k)) return k;
    }
    std::size_t k = rows_.size() - 1;
    while (k > 0 && !is_called_for(k)) --k;
    return k;
  }

  [[nodiscard]] bool is_decisive(std::size_t k) const {
    const std::size_t signs = support(k).size();
    return signs >= 2 && signs > doubts(k).size();
  }

  /// Signs that rank k is enough, and that more is too much.
  [[nodiscard]] std::vector<std::string> support(std::size_t k) const {
    std::vector<std::string> signs;
    if (k + 1 == rows_.size()) return signs;
    const RankEvidence& row = rows_[k];
    const RankEvidence& next = rows_[k + 1];
    if (elbow(k) >= kElbow) {
      signs.push_back(fmt::format("the error falls from {:.3g} to {:.3g} and then levels off",
                                  error(k - 1), error(k)));
    }
    if (is_at_noise(k)) signs.emplace_back("further components explain no more than noise would");
    // Any fit of one component is consistent, so there a collapse can only confirm the noise level.
    if ((row.rank > 1 || is_at_noise(k)) && consistency(k) >= kConsistent &&
        consistency(k + 1).value_or(100) < kInconsistent) {
      signs.push_back(fmt::format("core consistency is {:.1f} and collapses at rank {}",
                                  consistency(k).value_or(0), next.rank));
    }
    if (next.degenerate) {
      signs.push_back(
          fmt::format("rank {} has a vanished, duplicate or undetermined component", next.rank));
    }
    if (row.split_half >= kStable && next.split_half.value_or(1) < kStable) {
      signs.push_back(fmt::format("halves of the data agree, and at rank {} do not", next.rank));
    }
    if (row.holdout_error && predicts_better(k) && last_to_predict_better() == k) {
      signs.emplace_back("no higher rank predicts held-out entries better");
    }
    return signs;
  }

  /// The doubts that hold under any loss.
  [[nodiscard]] std::vector<std::string> flaws(std::size_t k) const {
    std::vector<std::string> signs;
    if (rows_[k].degenerate) {
      signs.emplace_back("a component has vanished, is a duplicate, diverges or lies in the gaps");
    }
    if (!is_reproduced(k)) signs.emplace_back("this fit was found only once");
    if (const double value = rows_[k].split_half.value_or(1); value < kStable) {
      signs.push_back(fmt::format("halves of the data match only to {:.2f}", value));
    }
    return signs;
  }

  [[nodiscard]] std::vector<std::string> doubts(std::size_t k) const {
    const RankEvidence& row = rows_[k];
    std::vector<std::string> signs;
    if (!beats_noise(k)) signs.emplace_back("the model explains no more than noise would");
    if (const double value = consistency(k).value_or(100); value < kConsistent) {
      signs.push_back(fmt::format("core consistency is only {:.1f}", value));
    }
    std::ranges::move(flaws(k), std::back_inserter(signs));
    if (!predicts_better(k)) signs.emplace_back("a lower rank predicts held-out entries as well");
    if (k + 1 < rows_.size() && elbow(k) < kElbow &&
        rows_[k + 1].holdout_error.value_or(1) < kMuchBetter * row.holdout_error.value_or(0)) {
      signs.push_back(
          fmt::format("rank {} predicts held-out entries much better", rows_[k + 1].rank));
    }
    return signs;
  }

  /// Why a rank without any support was chosen.
  [[nodiscard]] std::string weak_ground(std::size_t k) const {
    const int rank = rows_[k].rank;
    if (!is_called_for(k)) return fmt::format("No rank passes the checks; {} is the lowest.", rank);
    if (elbow(k) >= kFaintElbow)
      return fmt::format("The error falls more slowly after rank {}.", rank);
    return fmt::format("Rank {} is the highest that passes the checks.", rank);
  }

  /// What keeps a scan from deciding, whatever it shows.
  [[nodiscard]] std::string blind_spot(std::size_t k) const {
    const int rank = rows_[k].rank;
    if (rank > 1 && (k == 0 || rows_[k - 1].rank != rank - 1)) {
      return fmt::format("Rank {} was not scanned.", rank - 1);
    }
    if (error(k) < detail::kExactError) return "";
    if (k + 1 == rows_.size()) return "No higher rank was scanned.";
    return rows_[k + 1].rank == rank + 1 ? "" : fmt::format("Rank {} was not scanned.", rank + 1);
  }

  [[nodiscard]] double error(std::size_t k) const { return rows_[k].result.summary.relative_error; }

  [[nodiscard]] bool is_at_noise(std::size_t k) const {
    for (std::size_t higher = k + 1; higher < rows_.size(); ++higher) {
      if (beats_noise(higher)) return false;
    }
    return k + 1 < rows_.size();
  }

 private:
  /// A sharp elbow speaks for itself. Otherwise a rank must pass every check, except that a faint
  /// elbow or agreeing halves stand in for core consistency, which is low where factors are alike.
  [[nodiscard]] bool is_called_for(std::size_t k) const {
    if (!beats_noise(k) || rows_[k].degenerate) return false;
    if (elbow(k) >= kSharpElbow) return true;
    if (!is_reproduced(k) || rows_[k].split_half.value_or(1) < kStable || !predicts_better(k)) {
      return false;
    }
    if (elbow(k) >= kFaintElbow || rows_[k].split_half) return true;
    return consistency(k) ? consistency(k) >= kConsistent : k == 0 || is_called_for(k - 1);
  }

  /// Core consistency says nothing of a matrix, or where the core is not determined.
  [[nodiscard]] std::optional<double> consistency(std::size_t k) const {
    const auto rank = static_cast<std::size_t>(rows_[k].rank);
    if (shape_.size() < 3 || rank > std::ranges::min(shape_)) return std::nullopt;
    return rows_[k].core_consistency;
  }

  [[nodiscard]] bool beats_noise(std::size_t k) const {
    return rows_[k].gain_over_noise.value_or(0) > 1;
  }

  /// Evidence that a caller filled in may have only the count of particles.
  [[nodiscard]] bool is_reproduced(std::size_t k) const {
    const RankEvidence& row = rows_[k];
    if (row.independent_searches > 0) return row.independent_finds >= 2 || row.particles == 1;
    return row.agreeing_particles >= std::min(2, row.particles);
  }

  /// By 1%, than every lower rank. True if nothing was held out.
  [[nodiscard]] bool predicts_better(std::size_t k) const {
    const std::optional<double>& own = rows_[k].holdout_error;
    for (std::size_t lower = 0; own && lower < k; ++lower) {
      if (*own > 0.99 * rows_[lower].holdout_error.value_or(2 * *own)) return false;
    }
    return true;
  }

  [[nodiscard]] std::size_t last_to_predict_better() const {
    std::size_t k = rows_.size() - 1;
    while (!predicts_better(k)) --k;
    return k;
  }

  [[nodiscard]] double fall(std::size_t k) const {
    return std::log(error(k - 1) / error(k)) / (rows_[k].rank - rows_[k - 1].rank);
  }

  /// The first rank has none: in nonnegative data, one component always takes most of the norm.
  [[nodiscard]] double elbow(std::size_t k) const {
    if (k == 0 || k + 1 == rows_.size()) return 0;
    double later = 1e-12;
    for (std::size_t higher = k + 1; higher < rows_.size(); ++higher) {
      later = std::max(later, fall(higher));
    }
    return fall(k) / later;
  }

  const std::vector<RankEvidence>& rows_;
  Shape shape_;  ///< without modes of length 1
};

/// A model with as many parameters as there are entries can fit anything.
bool is_saturated(const RankEvidence& row, const Shape& shape) {
  return detail::degrees_of_freedom(shape, row.rank, row.result.summary.missing_entries) <= 0;
}

Suggestion conclude(int rank, bool clear, std::string reason, const std::string& blind_spot) {
  if (!blind_spot.empty()) reason += " " + blind_spot;
  clear = clear && blind_spot.empty();
  return {rank, clear, clear ? std::move(reason) : "The evidence is unclear. " + reason};
}

std::optional<Suggestion> lowest_exact(const std::vector<RankEvidence>& ranks, const Shape& shape) {
  if (ranks.empty() || shape.empty()) throw InputError("there is no evidence to suggest a rank by");
  const Evidence evidence(ranks, shape);
  for (std::size_t k = 0; k < ranks.size() && !is_saturated(ranks[k], shape); ++k) {
    if (evidence.error(k) >= detail::kExactError) continue;
    return conclude(ranks[k].rank, true,
                    fmt::format("Rank {} is the lowest that fits exactly.", ranks[k].rank),
                    evidence.blind_spot(k));
  }
  return std::nullopt;
}

/// Whether `next` fits far more than noise, yet misses held-out entries wildly. It does so where
/// a component shows in few entries of a slice, and then the held-out loss says nothing against it.
bool fails_only_to_extrapolate(const RankEvidence& row, const RankEvidence& next,
                               const Shape& shape) {
  constexpr double kWildly = 10;
  const double observed = detail::degrees_of_freedom(shape, 0, row.result.summary.missing_entries);
  const double by_noise = (next.rank - row.rank) * detail::noise_reach(shape) / observed;
  return next.holdout_loss > kWildly * row.loss_value / observed &&
         next.loss_value < row.loss_value * std::exp(-2 * by_noise);
}

/// The row after which the fall in log loss slows most, or the first.
std::size_t sharpest_bend(const std::vector<RankEvidence>& ranks) {
  const auto fall = [&](std::size_t k) {
    return std::log(ranks[k - 1].loss_value / ranks[k].loss_value) /
           (ranks[k].rank - ranks[k - 1].rank);
  };
  std::size_t sharpest = 0;
  double most = 1;
  for (std::size_t k = 1; k + 1 < ranks.size(); ++k) {
    if (const double bend = fall(k) / std::max(fall(k + 1), kSameLoss); bend > most) {
      most = bend;
      sharpest = k;
    }
  }
  return sharpest;
}

}  // namespace

Suggestion suggest_rank_by_holdout(const std::vector<RankEvidence>& ranks, const Shape& shape) {
  if (const auto exact = lowest_exact(ranks, shape)) return *exact;
  const Evidence evidence(ranks, shape);
  if (std::ranges::any_of(ranks, [](const RankEvidence& row) { return !row.holdout_loss; })) {
    const int rank = ranks[sharpest_bend(ranks)].rank;
    return conclude(rank, false, fmt::format("The loss's fall slows most after rank {}.", rank),
                    "Only a held-out loss at every rank can tell a component from noise here.");
  }
  const auto loss_of = [](const RankEvidence& row) { return row.holdout_loss.value_or(0); };
  const RankEvidence& best = *std::ranges::min_element(ranks, {}, loss_of);
  // The dispersion is at most about the deviance for each entry that is not zero.
  const double unit = 1 / std::max(1.0, static_cast<double>(best.holdout_nonzeros));
  const auto is_beaten = [&](std::size_t k, double margin) {
    return loss_of(ranks[k]) > (1 + std::max(margin * unit, kSameLoss)) * loss_of(best);
  };
  std::size_t k = 0;
  while (is_beaten(k, kByChance)) ++k;

  std::string reason = fmt::format("The held-out loss is least at rank {}.", best.rank);
  if (&ranks[k] != &best) {
    reason = fmt::format(
        "No rank has a lower held-out loss than rank {} by more than chance would.", ranks[k].rank);
  }
  std::vector<std::string> doubts = evidence.flaws(k);
  if (is_beaten(k, kPerhapsByChance)) {
    doubts.push_back(fmt::format("rank {} predicts somewhat better", best.rank));
  }
  if (k + 1 < ranks.size() && fails_only_to_extrapolate(ranks[k], ranks[k + 1], shape)) {
    doubts.push_back(fmt::format(
        "rank {} fits much better, and may miss held-out entries only because the others do not "
        "determine them",
        ranks[k + 1].rank));
  }
  if (kByChance * unit > 1 - kMuchBetter) {
    doubts.push_back(fmt::format("only {} held-out entries are not zero", best.holdout_nonzeros));
  }
  if (!doubts.empty()) reason += fmt::format(" Against it: {}.", joined(doubts));
  return conclude(ranks[k].rank, doubts.empty(), std::move(reason), evidence.blind_spot(k));
}

Suggestion suggest_rank(const std::vector<RankEvidence>& ranks, const Shape& shape) {
  if (const auto exact = lowest_exact(ranks, shape)) return *exact;
  const Evidence evidence(ranks, shape);
  const std::size_t k = evidence.likeliest();
  const int rank = ranks[k].rank;
  const std::vector<std::string> support = evidence.support(k);
  const std::vector<std::string> doubts = evidence.doubts(k);
  std::string reason = fmt::format("At rank {}, {}.", rank, joined(support));
  if (support.empty()) {
    reason = evidence.weak_ground(k);
  }
  if (!doubts.empty()) reason += fmt::format(" Against it: {}.", joined(doubts));
  const bool clear = evidence.is_decisive(k);
  if (!clear && k + 1 < ranks.size() && !evidence.is_at_noise(k)) {
    const std::vector<std::string> above = evidence.doubts(k + 1);
    reason += " Higher ranks still explain more than noise would";
    reason += above.empty() || !support.empty()
                  ? "."
                  : fmt::format(", but at rank {}, {}.", ranks[k + 1].rank, joined(above));
  }
  return conclude(rank, clear, std::move(reason), evidence.blind_spot(k));
}

}  // namespace swarmfac::analysis
