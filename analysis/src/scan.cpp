#include "swarmfac/analysis/scan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <set>

#include "analysis/src/holdout.hpp"
#include "analysis/src/measures.hpp"
#include "analysis/src/resample.hpp"
#include "analysis/src/warnings.hpp"
#include "swarmfac/analysis/compare.hpp"

namespace swarmfac::analysis {
namespace {

constexpr std::size_t kSplits = 3;
/// Objectives that differ by less than this share count as one minimum.
constexpr double kSameMinimum = 2e-3;
constexpr double kSameCongruence = 0.95;
/// Below this share, a fit that went on from another has only settled it.
constexpr double kOnlySettled = 1e-4;
/// Far from the streams of the particles.
constexpr std::uint64_t kResamplingStream = std::uint64_t{1} << 62;

bool is_clearly_better(const Result& one, const Result& other) {
  return one.summary.objective < (1 - kSameMinimum) * other.summary.objective - 1e-16;
}

bool has_same_components(const Result& one, const Result& other) {
  return match_components(one.model, other.model).mean_congruence >= kSameCongruence;
}

/// Replaces a fit by one that started from it. If that stayed where it was, the searches that found
/// the earlier one have found it too. The two counts share a start, so they cannot be added.
void continue_with(Result& earlier, Result later) {
  const Summary& before = earlier.summary;
  Summary& after = later.summary;
  if (after.objective >= (1 - kOnlySettled) * before.objective - 1e-16 &&
      before.independent_finds >= after.independent_finds && has_same_components(earlier, later)) {
    after.independent_searches = before.independent_searches;
    after.independent_finds = before.independent_finds;
  }
  earlier = std::move(later);
}

/// The noise's variance comes from the residual of the larger model. With `by_loss`, which needs a
/// lower rank, the loss stands in for the squared error: a rough guide.
std::optional<double> gain_over_noise(const RankEvidence& row, const RankEvidence* lower,
                                      bool by_loss = false) {
  const Shape shape = row.result.model.shape();
  const double freedom =
      detail::degrees_of_freedom(shape, row.rank, row.result.summary.missing_entries);
  if (freedom <= 0 || row.result.summary.relative_error < detail::kExactError) return std::nullopt;
  const auto error_of = [&](const Summary& summary) {
    return by_loss ? std::sqrt(summary.loss_value) : summary.relative_error;
  };
  const double error = error_of(row.result.summary);
  const double before = lower != nullptr ? error_of(lower->result.summary) : 1;
  const int added = row.rank - (lower != nullptr ? lower->rank : 0);
  const double removed = std::max(0.0, before * before - error * error) / added;
  return removed / (error * error / freedom * detail::noise_reach(shape));
}

class Scanner {
 public:
  Scanner(const TensorView& tensor, const ScanOptions& options)
      : tensor_(tensor), options_(options), random_(options.fit.seed, kResamplingStream) {}

  Scan run() {
    fit_ranks();
    if (options_.split_half || options_.holdout > 0) {
      const detail::Part whole = detail::whole_of(tensor_, options_.fit.entry_weights);
      if (options_.split_half) measure_split_half(whole);
      if (options_.holdout > 0) measure_holdout(whole);
    }
    Scan scan;
    scan.judged_by_holdout = is_judged_by_holdout(options_.fit);
    scan.suggestion = scan.judged_by_holdout ? suggest_rank_by_holdout(rows_, shape_of(tensor_))
                                             : suggest_rank(rows_, shape_of(tensor_));
    scan.warnings = detail::about_the_data(rows_.front().result.summary.warnings);
    scan.complete = !stopped_;
    if (stopped_) {
      scan.warnings.emplace_back("The scan was stopped early, so some evidence is missing.");
    }
    scan.ranks = std::move(rows_);
    scan.seconds = seconds();
    return scan;
  }

 private:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

  [[nodiscard]] bool is_least_squares() const {
    return options_.fit.loss.is_squared() && !options_.fit.entry_weights;
  }

  void announce(std::string_view activity, int rank) const {
    if (options_.progress) options_.progress(fmt::format("{} rank {}", activity, rank));
  }

  [[nodiscard]] Options options_at(int rank, std::vector<Model> starts = {}) const {
    Options options = options_.fit;
    options.rank = rank;
    options.starts = std::move(starts);
    if (options.time_limit) options.time_limit = std::max(*options.time_limit - seconds(), 1e-9);
    return options;
  }

  Result run_fit(const PreparedTensor& tensor, const Options& options) {
    Result result = fit(tensor, options);
    const StopReason reason = result.summary.stop_reason;
    stopped_ = stopped_ || reason == StopReason::time_limit || reason == StopReason::callback ||
               reason == StopReason::interrupted ||
               (options.cancel != nullptr && options.cancel->load()) ||
               (options_.fit.time_limit && seconds() > *options_.fit.time_limit);
    return result;
  }

  /// In the first round, particles know nothing of each other. The last digits are not needed.
  Result first_round(const PreparedTensor& tensor, Options options) {
    options.rounds = 1;
    options.polish = false;
    return run_fit(tensor, options);
  }

  void fit_ranks() {
    const std::set<int> ranks(options_.ranks.begin(), options_.ranks.end());
    const PreparedTensor prepared(tensor_, options_at(*ranks.rbegin()));
    std::vector<Result> independent;
    for (const int rank : ranks) {
      announce("fitting", rank);
      RankEvidence row;
      row.rank = rank;
      row.result = first_round(prepared, options_at(rank));
      independent.push_back(row.result);
      if (!stopped_) improve_from_below(prepared, row, rows_.empty() ? nullptr : &rows_.back());
      if (!stopped_ || rows_.empty()) rows_.push_back(std::move(row));
      if (stopped_) break;
    }
    for (std::size_t k = rows_.size() - 1; k-- > 0 && !stopped_;) {
      improve_from_above(prepared, rows_[k], rows_[k + 1].result.model);
    }
    for (std::size_t k = 0; k < rows_.size(); ++k) {
      describe(rows_[k], independent[k], k > 0 ? &rows_[k - 1] : nullptr);
    }
  }

  /// The swarm is spared where a rank fits only noise, whose many minima tell nothing.
  void improve_from_below(const PreparedTensor& prepared, RankEvidence& row,
                          const RankEvidence* lower) {
    Options options = options_at(row.rank, {row.result.model});
    const auto fits_noise = [&] {
      return gain_over_noise(row, lower, !is_least_squares()).value_or(2) <= 1;
    };
    if (lower != nullptr) {
      options.starts.push_back(lower->result.model);
      options.population = std::max(options.population, 2);
      if (fits_noise()) {
        Options pair = options;
        pair.population = 2;
        continue_with(row.result, first_round(prepared, pair));
        if (fits_noise()) return;
        options.starts.front() = row.result.model;
      }
    }
    ++options.seed;  // the other particles try new starts
    continue_with(row.result, run_fit(prepared, options));
  }

  void improve_from_above(const PreparedTensor& prepared, RankEvidence& row, const Model& above) {
    announce("revisiting", row.rank);
    Options single = options_at(row.rank, {above});
    single.population = 1;
    const Result trial = first_round(prepared, single);
    if (stopped_ || !is_clearly_better(trial, row.result)) return;
    Result refit = run_fit(prepared, options_at(row.rank, {trial.model}));
    if (is_clearly_better(refit, row.result)) row.result = std::move(refit);
  }

  void describe(RankEvidence& row, const Result& independent, const RankEvidence* lower) const {
    const Summary& summary = row.result.summary;
    const bool was_reached =
        !is_clearly_better(row.result, independent) && has_same_components(independent, row.result);
    row.agreeing_particles = was_reached ? independent.summary.agreeing_particles : 0;
    // An exact fit ends a round at once, and the particles after it are not counted.
    row.particles = static_cast<int>(independent.summary.particle_errors.size());
    row.independent_searches = summary.independent_searches;
    row.independent_finds = summary.independent_finds;
    row.loss_value = summary.loss_value;
    if (is_least_squares())
      row.core_consistency = detail::core_consistency(tensor_, row.result.model);
    if (!is_judged_by_holdout(options_.fit)) row.gain_over_noise = gain_over_noise(row, lower);
    row.degenerate = detail::about_the_data(summary.warnings).size() < summary.warnings.size();
  }

  /// A model at each rank from part of the data. No start has seen the rest of it.
  std::vector<Model> fit_part(const detail::Part& part, std::string_view activity) {
    std::vector<Model> models;
    if (stopped_) return models;
    Options largest = options_at(rows_.back().rank);
    if (largest.compression == Compression::on) largest.compression = Compression::automatic;
    largest.entry_weights = part.entry_weights();
    const PreparedTensor prepared(part.tensor, largest);
    for (const RankEvidence& row : rows_) {
      announce(activity, row.rank);
      Options options = options_at(row.rank);
      options.entry_weights = largest.entry_weights;
      if (!models.empty()) options.starts = {models.back()};
      Result result = first_round(prepared, options);
      if (stopped_) break;
      models.push_back(std::move(result.model));
    }
    return models;
  }

  void measure_split_half(const detail::Part& whole) {
    std::vector<std::vector<double>> scores(rows_.size());
    for (std::size_t split = 0; split < kSplits && !stopped_; ++split) {
      const auto halves =
          detail::split_in_half(whole, static_cast<std::size_t>(options_.split_mode), random_);
      const std::string activity = fmt::format("split {} of {}:", split + 1, kSplits);
      const std::vector<Model> one = fit_part(halves[0], activity);
      const std::vector<Model> other = fit_part(halves[1], activity);
      if (stopped_) return;
      for (std::size_t k = 0; k < rows_.size(); ++k) {
        scores[k].push_back(
            compare(one[k], other[k], {.skip_modes = {options_.split_mode}}).factor_match_score);
      }
    }
    for (std::size_t k = 0; k < rows_.size() && !stopped_; ++k) {
      std::ranges::sort(scores[k]);
      rows_[k].split_half = scores[k][kSplits / 2];
    }
  }

  void measure_holdout(const detail::Part& whole) {
    // A stream of its own keeps the hidden entries the same with and without the splits.
    swarmfac::detail::Random random(options_.fit.seed, kResamplingStream + 1);
    const detail::Holdout holdout(whole, options_.holdout, options_.fit, random);
    const std::vector<Model> models = fit_part(holdout.kept(), "holdout:");
    for (std::size_t k = 0; k < models.size(); ++k) {
      if (!holdout.judge(models[k], options_at(rows_[k].rank), rows_[k])) stopped_ = true;
    }
  }

  const TensorView& tensor_;
  const ScanOptions& options_;
  swarmfac::detail::Random random_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::vector<RankEvidence> rows_;
  bool stopped_ = false;
};

}  // namespace

const RankEvidence& Scan::at(int rank) const {
  const auto found = std::ranges::find(ranks, rank, &RankEvidence::rank);
  if (found == ranks.end()) throw InputError(fmt::format("rank {} was not scanned", rank));
  return *found;
}

Scan scan(const TensorView& tensor, const ScanOptions& options) {
  validate(options, tensor);
  return Scanner(tensor, options).run();
}

}  // namespace swarmfac::analysis
