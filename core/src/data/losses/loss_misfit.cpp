#include <cmath>
#include <numeric>

#include "core/src/data/incomplete/row_metric.hpp"
#include "core/src/data/losses/tuple_table.hpp"

namespace swarmfac::detail {
namespace {

/// While no model value falls below this share, a Newton step lowers the Poisson loss.
constexpr double kLeastKept = 0.32;
/// A tuple's expansion serves the next mode too while its models have changed by about this share.
constexpr double kTrustedChange = 0.25;

/// A pass expands the loss around each tuple of a group, and the expansions fold into the equations
/// of each of its modes. Under squared error they are exact.
class LossMisfit final : public PerRowMisfit {
 public:
  LossMisfit(const LossData& data, Point& point, const Crew& crew)
      : PerRowMisfit(point),
        data_(data),
        entries_(data.entries()),
        crew_(crew),
        table_(data, point, crew),
        size_(kernels::expansion_size(packing_.rank())),
        stride_(padded(size_ + std::max(kPad, packing_.rank() + 1))),
        folded_(crew.threads() * stride_),
        floors_(packing_.size()),
        gradient_(packing_.largest_block()),
        scales_(packing_.largest_block()) {
    for (const ModeGroup& group : entries_.groups())
      records_.emplace_back(group.tuples() * stride_);
    is_expanded_.resize(records_.size());
    losses_.resize(entries_.groups().back().tuples());
  }

  void changed(std::size_t mode) override {
    table_.changed(mode);
    value_.reset();
    for (std::size_t group = 0; group < is_expanded_.size(); ++group) {
      if (!entries_.groups()[group].holds(mode)) is_expanded_[group] = false;
    }
  }

  [[nodiscard]] bool is_local() const override { return !data_.rule().loss.is_squared(); }
  [[nodiscard]] double least_kept() const override { return is_local() ? kLeastKept : 0; }

  NormalEquations equations(std::size_t mode) override {
    NormalEquations normal = PerRowMisfit::equations(mode);
    if (!is_local()) return normal;
    normal.floor = floors_.data() + packing_.offset(mode);
    normal.mean_diagonal = typical_diagonal(normal);
    return normal;
  }

  double estimate(std::size_t mode, const NormalEquations& normal) override {
    if (!is_local()) return PerRowMisfit::estimate(mode, normal);
    if (!value_) value_ = measure(data_.rule().least_model);
    return *value_;
  }

  double exact() override { return measure(0); }

  std::unique_ptr<Curvature> curvature() override {
    return make_loss_curvature(data_, point_, table_, crew_);
  }

 private:
  /// The product of component r's column sums outside one mode. The order stands for no mode.
  [[nodiscard]] double mass(std::size_t r, std::size_t skipped) const {
    double product = 1;
    for (std::size_t mode = 0; mode < packing_.order(); ++mode) {
      const double* const column = point_.data() + packing_.column(mode, r);
      if (mode != skipped) product *= std::accumulate(column, column + packing_.rows(mode), 0.0);
    }
    return product;
  }

  double measure(double least_model) {
    table_.refresh();
    const std::size_t last = entries_.groups().size() - 1;
    const std::size_t first_row = entries_.groups()[last].first_row;
    entries_.for_tuples(last, crew_, data_.pass_flops(1), [&](std::size_t tuple, std::size_t part) {
      kernels::LossContext context = table_.context(part);
      context.rule.least_model = least_model;
      losses_[tuple] =
          kernels::sum_loss(context, table_.list(last, tuple, part), table_.row(first_row + tuple));
    });
    double sum = std::accumulate(losses_.begin(), losses_.end(), 0.0);
    for (std::size_t r = 0; data_.rule().omits_model && r < packing_.rank(); ++r)
      sum += mass(r, packing_.order());
    return sum < 0 ? 0 : 2 * data_.gain() * sum;
  }

  /// A record is an expansion, the u at which it was taken, and u H u'.
  [[nodiscard]] bool is_trusted(const double* record, const double* u) const {
    double energy = 0;
    for (std::size_t r = 0; r < packing_.rank(); ++r) {
      const double change = u[r] - record[size_ + r];
      energy += change * change * record[pair_index(r, r)];
    }
    return energy <= kTrustedChange * kTrustedChange * record[size_ + packing_.rank()];
  }

  void expand(std::size_t index) {
    const bool was_expanded = is_expanded_[index];
    if (was_expanded && !is_local()) return;
    is_expanded_[index] = true;
    const std::size_t rank = packing_.rank();
    const std::size_t first_row = entries_.groups()[index].first_row;
    entries_.for_tuples(index, crew_, data_.pass_flops(was_expanded ? 1 : rank),
                        [&](std::size_t tuple, std::size_t part) {
                          double* const record = records_[index].data() + tuple * stride_;
                          const double* const u = table_.row(first_row + tuple);
                          if (was_expanded && is_trusted(record, u)) return;
                          record[size_ + rank] = kernels::expand_loss(
                              table_.context(part), table_.list(index, tuple, part), u, record);
                          std::copy_n(u, rank, record + size_);
                        });
  }

  const double* expansion_of(std::size_t index, std::size_t mode, std::size_t row,
                             std::size_t part) {
    const ModeGroup& group = entries_.groups()[index];
    if (group.modes == 1) return records_[index].data() + row * stride_;
    const std::size_t own = mode - group.first_mode;
    const auto& [starts, tuples] = group.incidences[own];
    double* const folded = folded_.data() + part * stride_;
    kernels::fold_expansions(table_.context(part),
                             {{records_[index].data(), stride_},
                              tuples.data() + starts[row],
                              starts[row + 1] - starts[row],
                              group.members.data(),
                              group.modes,
                              own},
                             folded);
    return folded;
  }

  void write_equations(std::size_t mode, double* m, double* p) override {
    table_.refresh();
    const std::size_t index = entries_.group_of(mode);
    expand(index);
    const std::size_t pairs = pair_count(packing_.rank());
    const std::size_t stride = packing_.stride(mode);
    const double gain = data_.gain();
    crew_.divide(packing_.rows(mode), 1, static_cast<double>(10 * records_[index].size()),
                 [&](std::size_t begin, std::size_t end, std::size_t part) {
                   for (std::size_t row = begin; row < end; ++row) {
                     const double* const own = expansion_of(index, mode, row, part);
                     for (std::size_t k = 0; k < pairs; ++k) p[k * stride + row] = gain * own[k];
                     for (std::size_t k = pairs; k < size_; ++k)
                       m[(k - pairs) * stride + row] = gain * own[k];
                   }
                 });
    if (is_local()) set_floors(mode, p);
    if (data_.rule().omits_model) add_zeros(mode, m, p);
  }

  /// a^2 P[r][r] bounds the square of the share that an entry a has in any model value. Where that
  /// is small, the entry may go to 0 at once.
  void set_floors(std::size_t mode, const double* p) {
    const std::size_t rank = packing_.rank();
    const std::size_t stride = packing_.stride(mode);
    const double negligible =
        std::max(data_.least_energy() / static_cast<double>(4 * rank * rank), 1e-30);
    for (std::size_t r = 0; r < rank; ++r) {
      const double* const column = point_.data() + packing_.column(mode, r);
      const double* const diagonal = p + pair_index(r, r) * stride;
      double* const floor = floors_.data() + packing_.column(mode, r);
      for (std::size_t row = 0; row < stride; ++row) {
        const double a = column[row];
        floor[row] = a * a * diagonal[row] > negligible ? kLeastKept * a : 0;
      }
    }
  }

  /// The sum of the model adds c to the gradient, of which the counts take s. From a model far too
  /// low, Newton's step only doubles it. Scaled by c / s, the curvature gives the exact step where
  /// one entry moves alone, and is unchanged where the gradient vanishes.
  void add_zeros(std::size_t mode, double* m, double* p) {
    const NormalEquations normal(packing_, mode, m, p, true);
    const std::size_t stride = normal.stride;
    normal.gradient(point_.factor(mode), gradient_.data());
    std::fill_n(scales_.data(), normal.size(), 1.0);
    for (std::size_t r = 0; r < normal.rank; ++r) {
      const double c = data_.gain() * mass(r, mode);
      for (std::size_t k = r * stride; k < r * stride + normal.rows; ++k) {
        if (-gradient_[k] > c) scales_[k] = std::sqrt(std::max(c / -gradient_[k], 1e-12));
        gradient_[k] += c;
      }
      for (std::size_t s = 0; s <= r; ++s) {
        double* const entries = p + pair_index(r, s) * stride;
        kernels::multiply(entries, &scales_[r * stride], entries, stride);
        kernels::multiply(entries, &scales_[s * stride], entries, stride);
      }
    }
    normal.multiply(point_.factor(mode), m);
    kernels::add_scaled(1, m, -1, gradient_.data(), m, normal.size());
  }

  /// Curvatures span many powers of ten, so this is near their geometric mean.
  static double typical_diagonal(const NormalEquations& normal) {
    double exponents = 0;
    double count = 0;
    for (std::size_t r = 0; r < normal.rank; ++r) {
      for (std::size_t row = 0; row < normal.rows; row += 1 + normal.rows / 64) {
        const double entry = normal.entry(row, r, r);
        if (!(entry > 1e-12) || std::isinf(entry)) continue;
        exponents += std::ilogb(entry);
        ++count;
      }
    }
    return count > 0 ? std::exp2(exponents / count) : 1e-12;
  }

  const LossData& data_;
  const GroupedEntries& entries_;
  const Crew& crew_;
  TupleTable table_;
  std::size_t size_;
  std::size_t stride_;
  std::vector<Buffer> records_;  ///< for each group, one for each tuple
  std::vector<bool> is_expanded_;
  Buffer folded_;  ///< one for each thread
  Buffer floors_;
  Buffer gradient_;
  Buffer scales_;
  Buffer losses_;  ///< for each tuple of the last group
  std::optional<double> value_;
};

}  // namespace

std::unique_ptr<Misfit> LossData::misfit(Point& point, const Crew& crew) const {
  return std::make_unique<LossMisfit>(*this, point, crew);
}

}  // namespace swarmfac::detail
