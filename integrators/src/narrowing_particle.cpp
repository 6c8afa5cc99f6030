#include "integrators/src/narrowing_particle.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/src/model/vectors.hpp"
#include "integrators/src/flows/flow_system.hpp"

namespace swarmfac::detail {
namespace {

/// With fewer rows in all, cutting an excerpt costs about what it saves.
constexpr std::size_t kLeastRows = 2000;
/// An excerpt has at most one row in this many, and one entry for these flops of a whole sweep.
constexpr std::size_t kRowsForEach = 4;
constexpr double kFlopsForEntry = 1e4;
// Shares of a column's squared norm: that of a row which the first excerpt takes, of all that it
// may leave out, and of a row whose neighbours a later one takes.
constexpr double kHeavy = 1e-3;
constexpr double kMostLeft = 0.3;
constexpr double kFaint = 1e-8;
/// Components gather within this many steps, or seldom at all.
constexpr int kWatchedSteps = 6;

std::size_t all_rows(const Packing& packing) {
  return std::accumulate(packing.shape().begin(), packing.shape().end(), std::size_t{0});
}

bool allows_excerpts(const Domain& domain) {
  return domain.has_only_signs() && all_rows(domain.packing()) >= kLeastRows;
}

bool includes(const RowLists& rows, const RowLists& others) {
  return std::ranges::equal(rows, others, std::ranges::includes);
}

/// One call of Particle::advance().
class Descent {
 public:
  Descent(Objective& objective, const Excerpts& excerpts, Buffer& x,
          std::span<const double> time_constants, const Goal& goal, const Watcher& watcher)
      : objective_(objective),
        packing_(objective.packing()),
        excerpts_(excerpts),
        x_(x),
        time_constants_(time_constants),
        goal_(goal),
        watcher_(watcher) {}

  Outcome run(Particle& wide, const Dynamics& dynamics) {
    if (!has_gathered()) {
      Watcher gathering = watcher_;
      gathering.should_abandon = [&] {
        return (watcher_.should_abandon && watcher_.should_abandon()) || has_gathered();
      };
      book(wide.advance(x_, time_constants_, goal_, gathering));
    }
    for (double before = std::numeric_limits<double>::infinity(); excerpt_;
         before = outcome_.score.objective) {
      const std::optional<RowLists> occupied = descend_on_excerpt(dynamics);
      const bool has_ended =
          outcome_.ending != Ending::at_rest && outcome_.ending != Ending::outpaced;
      if (has_ended || outcome_.score.objective >= (1 - goal_.tolerance) * before) break;
      RowLists near = excerpts_.with_neighbours(occupied.value_or(rows_));
      if (includes(rows_, near)) break;
      if (!cut(std::move(near))) book(wide.advance(x_, time_constants_, goal_, watcher_));
    }
    return outcome_;
  }

 private:
  void book(const Outcome& stint) {
    outcome_ = {stint.ending, stint.score, outcome_.sweeps + stint.sweeps, stint.pace};
    goal_.sweeps -= stint.sweeps;
  }

  /// Returns whether the excerpt is small enough to have.
  bool cut(RowLists rows) {
    rows_ = std::move(rows);
    const double most_entries = sweep_flops(objective_.data(), packing_) / kFlopsForEntry;
    excerpt_ =
        kRowsForEach * count_rows(rows_) > all_rows(packing_)
            ? nullptr
            : excerpts_.cut(rows_, static_cast<std::size_t>(most_entries), objective_.crew());
    return excerpt_ != nullptr;
  }

  /// Cuts the first excerpt if so. Rows that are too full for one will not soon be otherwise.
  bool has_gathered() {
    if (looks_left_ == 0) return false;
    std::optional<RowLists> heavy = heavy_rows(packing_, x_, kHeavy, kMostLeft);
    looks_left_ = heavy ? 0 : looks_left_ - 1;
    return heavy && cut(std::move(*heavy));
  }

  /// Leaves x zero outside the excerpt, and returns the rows that it lies in, if any.
  std::optional<RowLists> descend_on_excerpt(const Dynamics& dynamics) {
    const Domain domain = objective_.domain().reshaped({excerpt_->shape(), packing_.rank()});
    const Packing& part = domain.packing();
    Objective objective(*excerpt_, domain, objective_.penalty(), objective_.crew());
    Buffer values = take_rows(packing_, x_, rows_, part);
    Outcome stint =
        make_particle(objective, dynamics)->advance(values, time_constants_, goal_, watcher_);
    stint.sweeps *= sweep_flops(*excerpt_, part) / sweep_flops(objective_.data(), packing_);
    book(stint);
    clear(objective_.crew(), x_.data(), x_.size());
    put_rows(part, values, rows_, packing_, x_);
    std::optional<RowLists> occupied = heavy_rows(part, values, kFaint, 1);
    for (std::size_t mode = 0; occupied && mode < packing_.order(); ++mode) {
      for (std::size_t& row : (*occupied)[mode]) row = rows_[mode][row];
    }
    return occupied;
  }

  Objective& objective_;
  const Packing& packing_;
  const Excerpts& excerpts_;
  Buffer& x_;
  std::span<const double> time_constants_;
  Goal goal_;  ///< with what is left of the budget
  const Watcher& watcher_;
  Outcome outcome_;
  int looks_left_ = kWatchedSteps;
  RowLists rows_;
  std::unique_ptr<const Data> excerpt_;
};

class NarrowingParticle final : public Particle {
 public:
  NarrowingParticle(Objective& objective, const Dynamics& dynamics,
                    std::unique_ptr<Excerpts> excerpts)
      : objective_(objective),
        dynamics_(dynamics),
        excerpts_(std::move(excerpts)),
        wide_(make_particle(objective, dynamics)) {}

  Outcome advance(Buffer& x, std::span<const double> time_constants, const Goal& goal,
                  const Watcher& watcher) override {
    if (!goal.may_narrow) return wide_->advance(x, time_constants, goal, watcher);
    return Descent(objective_, *excerpts_, x, time_constants, goal, watcher).run(*wide_, dynamics_);
  }

 private:
  Objective& objective_;
  Dynamics dynamics_;
  std::unique_ptr<Excerpts> excerpts_;
  std::unique_ptr<Particle> wide_;
};

}  // namespace

std::unique_ptr<Particle> make_narrowing_particle(Objective& objective, const Dynamics& dynamics) {
  std::unique_ptr<Excerpts> excerpts =
      allows_excerpts(objective.domain()) ? objective.data().excerpts() : nullptr;
  if (!excerpts) return make_particle(objective, dynamics);
  return std::make_unique<NarrowingParticle>(objective, dynamics, std::move(excerpts));
}

}  // namespace swarmfac::detail
